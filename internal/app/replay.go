package app

import (
	"errors"
	"fmt"

	"repdos/internal/scenario"
	"repdos/internal/trace"
)

// ReplayOptions are the flags of replay.
type ReplayOptions struct {
	*Options
	// SeedGiven says that --seed overrides the scenario's.
	SeedGiven bool
}

// Replay runs scenarios. It reads them all first, so a bad one stops it early.
func (o ReplayOptions) Replay(names []string) (status Status, err error) {
	var scenarios []*scenario.Scenario
	for _, name := range names {
		s, err := scenario.Load(name, o.Cluster)
		if err != nil {
			return BadInput, err
		}
		if scenarios = append(scenarios, s); o.SeedGiven {
			s.Seed = o.Seed
		}
	}
	observers, closeTrace, err := o.openTrace()
	if err != nil {
		return BadInput, err
	}
	defer func() { err = errors.Join(err, closeTrace()) }()
	for _, s := range scenarios {
		result, err := s.Run(scenario.Options{Data: o.Data, Observers: append(observers, o.showNotices)})
		if err != nil {
			return BadInput, err
		}
		for _, output := range result.Outputs {
			fmt.Fprint(o.Stdout, trace.Printable(output.Text))
		}
		for _, failure := range result.Failures {
			o.Warn("%s: %s", s.Name, failure)
			status = Failure
		}
	}
	return status, nil
}
