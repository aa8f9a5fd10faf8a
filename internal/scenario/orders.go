package scenario

import (
	"fmt"

	"repdos/internal/admin"
	"repdos/internal/calls"
)

// order gives a raw call that is an operator's. It does not wait for the data to
// move, so that the next calls meet that.
func (p *performance) order(call calls.Call) {
	result := "ok"
	if err := (admin.Operator{Client: p.station.Client}).ChangeRing(call.Ring, call.Node, call.Verb == calls.Join); err != nil {
		result = err.Error()
	}
	fmt.Fprintf(p, "%s: %s\n", call, result)
}
