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
	var err error
	if operator := (admin.Operator{Client: p.station.Client}); call.Verb == calls.Migrate {
		err = operator.Migrate(call.Dir, call.Node)
	} else {
		err = operator.ChangeRing(call.Dir, call.Node, call.Verb == calls.Join)
	}
	if err != nil {
		result = err.Error()
	}
	fmt.Fprintf(p, "%s: %s\n", call, result)
}
