package chain

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"repdos/internal/config"
	"repdos/internal/proto"
)

// A repNFS group is one partition whose head updates the others in parallel.
// They have overheard a write's data on its way to the head, so it crosses the
// wire once, and the head sends only its place in the order.

const (
	// leastOmitted is the least data that is worth leaving out of an update.
	leastOmitted = 32
	// keptOverheard is enough for as many workstations writing at once.
	keptOverheard = 64
)

// overheard is a write's data, waiting for its update.
type overheard struct {
	sum  uint64
	data []byte
}

// Overhear keeps the data of a call that was multicast to the head.
func (r *Replica) Overhear(call *proto.Call) {
	if len(call.Data) >= leastOmitted {
		r.overheard = append(r.overheard[max(0, len(r.overheard)+1-keptOverheard):], overheard{xxhash.Sum64(call.Data), call.Data})
	}
}

// spread sends an update to the followers in the scheme's way. It returns a wait
// for the name of one that failed, or "".
func (r *Replica) spread(op proto.Op, seq uint64, followers []string, record *proto.Record) func() string {
	epoch, whole := record.Position.Epoch, proto.Relay{Records: []*proto.Record{record}, Covered: r.Covered()}
	if r.Dir.Scheme == config.Chain {
		return r.relay(op, seq, epoch, followers, whole)
	}
	brief := whole
	if r.Dir.Scheme == config.Group && len(record.Changes) == 1 && len(record.Changes[0].Data) >= leastOmitted && r.Adapter.Multicasts() {
		bare := *record
		bare.Changes = slices.Clone(record.Changes)
		bare.Changes[0].Data = nil
		brief.Records, brief.Omitted = []*proto.Record{&bare}, xxhash.Sum64(record.Changes[0].Data)
	}
	failed, pending := "", len(followers)
	for _, follower := range followers {
		r.host.Go(func() {
			outcome, lacking := r.deliver(op, seq, epoch, []string{follower}, brief)
			if lacking {
				outcome, _ = r.deliver(op, seq, epoch, []string{follower}, whole)
			}
			if pending--; failed == "" {
				failed = outcome
			}
			r.changed.Broadcast()
		})
	}
	return func() string {
		r.await(func() bool { return pending == 0 })
		return failed
	}
}

// restoreOmitted gives an update its data, and reports whether that was at hand.
func (r *Replica) restoreOmitted(relay *proto.Relay) bool {
	if relay.Omitted == 0 {
		return true
	}
	i := slices.IndexFunc(r.overheard, func(o overheard) bool { return o.sum == relay.Omitted })
	if i < 0 || len(relay.Records) != 1 || relay.Records[0] == nil || len(relay.Records[0].Changes) != 1 {
		return false
	}
	relay.Records[0].Changes[0].Data = r.overheard[i].data
	r.overheard = slices.Delete(r.overheard, i, i+1)
	return true
}
