package scenario

import (
	"cmp"
	"fmt"

	"repdos/internal/trace"
)

// schedule is the state of a run's faults.
type schedule struct {
	armed bool
	// counts holds the requests that each trigger has seen.
	counts []int
}

func (r *run) armFaults() {
	r.schedule = schedule{armed: true, counts: make([]int, len(r.Faults))}
	for i, f := range r.Faults {
		if f.On == nil && f.At > 0 {
			r.cluster.Scheduler.After(f.At, func() { r.fire(i) })
		}
	}
}

// fireAtOnce injects the faults at time 0, before any client has taken a step.
func (r *run) fireAtOnce() {
	for i, f := range r.Faults {
		if f.On == nil && f.At == 0 {
			r.fire(i)
		}
	}
}

func (r *run) countRequest(event trace.Event) {
	if !r.schedule.armed || event.Reply {
		return
	}
	node := cmp.Or(event.ToMachine, event.To)
	if event.Kind == trace.Send {
		node = cmp.Or(event.FromMachine, event.From)
	}
	for i := range r.Faults {
		if on := r.Faults[i].On; on != nil && on.Event == event.Kind && on.Node == node && (on.Op == "" || string(on.Op) == event.Op) {
			if r.schedule.counts[i]++; r.schedule.counts[i] == on.Count {
				r.fire(i)
			}
		}
	}
}

func (r *run) fire(i int) {
	f := r.Faults[i]
	if !r.schedule.armed {
		return
	}
	if r.Fired[i] = true; f.SpareLastCopy && !r.cluster.Survivable(f.Do) {
		return
	}
	if f.Say != "" {
		r.cluster.Trace(trace.Event{Kind: trace.Remark, Text: f.Say})
	}
	if err := r.cluster.Inject(f.Do); err != nil {
		r.fail(BadFault, "%v", err)
	}
	if f.For > 0 {
		r.cluster.Scheduler.After(f.For, func() {
			if !r.schedule.armed {
				return
			}
			if err := r.cluster.Undo(f.Do); err != nil {
				r.fail(BadFault, "%v", err)
			}
		})
	}
}

func (r *run) disarmFaults(finished bool) {
	r.schedule.armed = false
	for i, f := range r.Faults {
		if r.Fired[i] || !finished {
			continue
		}
		why := fmt.Sprintf("the clients ended before %s", f.At)
		if on := f.On; on != nil {
			why = fmt.Sprintf("it waits for %s's %s of %s request number %d, and there were %d", on.Node, on.Event, on.Op, on.Count, r.schedule.counts[i])
		}
		r.fail(NeverFired, "%q: %s", f.Do, why)
	}
}
