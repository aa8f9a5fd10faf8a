package chain

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"repdos/internal/arbiter"
	"repdos/internal/proto"
	"repdos/internal/trace"
	"repdos/pcnet"
	"repdos/recovery"
)

// run is the replica's main task: it leads, or watches whoever does.
func (r *Replica) run() {
	if r.view == nil {
		r.consultArbiter()
	} else if r.Unfenced {
		r.poll(r.view.Servers()) // nobody else can say that it has been replaced
	}
	for {
		view := r.view
		changed := func() bool { return r.view != view || r.isHead() }
		switch silence := r.host.Now() - r.heardAt; {
		case r.isHead():
			r.leadWhileHead()
		case view != nil && !slices.Contains(view.Servers(), r.name):
			r.retire()
			r.await(changed)
		case view == nil && silence < r.times.Takeover: // its fellows may be starting too
			r.changed.Await(r.host, r.times.Lease/16, changed)
			if r.view == nil && r.name == r.founder() {
				r.consultArbiter()
			}
		case silence < r.times.Lease:
			r.changed.Await(r.host, r.times.Lease-silence, changed)
		default:
			started := r.host.Now()
			r.actOnSilence(silence)
			r.changed.Await(r.host, started+r.times.Lease/4-r.host.Now(), changed)
		}
	}
}

func (r *Replica) await(done func() bool) { r.changed.Await(r.host, pcnet.Forever, done) }

func (r *Replica) willing() bool {
	return r.whole() && (r.view.IsMember(r.name) || r.view.IsBackup(r.name) && r.heardHead && !r.Dir.Manual)
}

// actOnSilence lets members succeed the head in their order, and then back-ups
// in the partitions' order.
func (r *Replica) actOnSilence(silence time.Duration) {
	view := r.view
	if !r.whole() || !view.Includes(r.name) || view.IsBackup(r.name) && r.Dir.Manual {
		r.consultArbiter()
		return
	}
	if rank := slices.Index(view.Members, r.name); rank > 0 {
		if silence >= r.times.Lease+time.Duration(rank-1)*r.times.Lease/4 {
			r.propose(r.excluding(view.Members[:rank], r.Volume.Position()))
		}
		return
	}
	earlier := view.Backups[:slices.Index(view.Backups, r.name)]
	if silence < r.times.Takeover+time.Duration(len(earlier))*r.times.Lease/4 {
		r.consultArbiter()
		return
	}
	if !r.primaryIsLost(view.Members, earlier) {
		r.consultArbiter()
	} else if r.view == view && r.host.Now()-r.heardAt >= r.times.Takeover {
		r.propose(r.seizing())
	}
}

// primaryIsLost reports whether nobody could go on with less loss. A back-up that
// has restarted believes that only of members that have come back empty.
func (r *Replica) primaryIsLost(members, earlier []string) bool {
	statuses := r.poll(slices.Concat(members, earlier))
	return !slices.ContainsFunc(slices.Collect(maps.Values(statuses)), func(s *proto.Status) bool { return s.Willing }) &&
		(r.heardHead || !slices.ContainsFunc(members, func(server string) bool { return statuses[server] == nil }))
}

// draft returns a copy of the view with the next epoch.
func (r *Replica) draft() *proto.View {
	next := *r.view
	next.Epoch++
	next.Members, next.Backups = slices.Clone(next.Members), slices.Clone(next.Backups)
	next.Away = map[string]recovery.Position{}
	maps.Copy(next.Away, r.view.Away)
	return &next
}

// excluding returns the next view without some servers, which left at a position.
func (r *Replica) excluding(servers []string, left recovery.Position) *proto.View {
	next := r.draft()
	for _, server := range servers {
		exclude(next, server, left)
	}
	return next
}

func exclude(view *proto.View, server string, left recovery.Position) {
	if view.Includes(server) {
		view.Members, view.Backups, view.Away[server] = without(view.Members, server), without(view.Backups, server), left
	}
}

// seizing returns the view in which this replica goes on alone from what it has.
func (r *Replica) seizing() *proto.View {
	next := r.excluding(r.view.Servers(), r.Volume.Position())
	delete(next.Away, r.name)
	next.Members, next.Era = []string{r.name}, next.Epoch
	if _, partition := next.Layout.Find(r.name); partition >= 0 {
		next.Primary = partition
	}
	return next
}

// outcome is how a proposal ended.
type outcome uint8

const (
	unanswered outcome = iota
	declined
	accepted
)

// propose asks the arbiter to replace the view that next was drafted from.
func (r *Replica) propose(next *proto.View) outcome {
	old := r.view
	answer, err := r.swap(next.Epoch-1, proto.Swap{Next: next})
	switch {
	case err != nil:
		return unanswered
	case answer.Swapped:
		if old != nil && old.Configured != next.Configured {
			r.notice(fmt.Sprintf("the cluster file has changed the replicas of %s from %s to %s", r.Dir.Dir, old.Layout, next.Layout))
		}
		return accepted
	case answer.View == nil && !r.rebuild(answer.Blank), answer.View != nil && answer.View.Epoch < next.Epoch:
		r.overtakeArbiter(answer.View)
		return unanswered
	}
	return declined
}

func (r *Replica) swap(epoch uint64, swap proto.Swap) (arbiter.Answer, error) {
	r.swapping++
	answer, err := r.Arbiter.Swap(r.Dir.Volume(), epoch, swap)
	r.swapping--
	if view := answer.View; answer.Swapped {
		r.spent = min(r.spent, view.Epoch-1)
		r.Trace(trace.Event{Kind: trace.View, Node: r.name, Dir: r.Dir.Dir, Epoch: view.Epoch, Members: view.Members, Backups: view.Backups})
		if view.Head() != r.name {
			r.announce(view.Head(), view)
		}
	}
	r.learn(answer.View)
	return answer, err
}

// announce tells a server of a view that its head will not tell it of.
func (r *Replica) announce(server string, view *proto.View) {
	r.host.Go(func() {
		message := proto.Message{Epoch: view.Epoch, Heartbeat: &proto.Heartbeat{View: view}}
		_, _ = r.ask(server, proto.OpView, view.Epoch, message, r.patience(nil)) // else it will ask the arbiter
	})
}

// consultArbiter learns the newest view, and reports whether the arbiter has one.
func (r *Replica) consultArbiter() bool {
	known := r.view.Number()
	answer, err := r.Arbiter.Get(r.Dir.Volume())
	switch {
	case err != nil:
		return false
	case r.Unfenced && r.view != nil:
		return true
	case answer.View == nil:
		return r.rebuild(answer.Blank)
	case answer.View.Epoch < known:
		r.overtakeArbiter(answer.View)
	}
	r.learn(answer.View)
	return true
}

// overtakeArbiter treats an arbiter that was restored from an old copy of its
// disk as it would a wiped one.
func (r *Replica) overtakeArbiter(old *proto.View) {
	if old != nil && old.Epoch < r.view.Number() && r.survey() {
		_, _ = r.swap(old.Epoch, proto.Swap{Next: r.draft()}) // the next consultation tries again
	}
}

// rebuild gives a blank arbiter the highest view, or the first one.
func (r *Replica) rebuild(blank uint64) bool {
	if r.view == nil && r.name != r.founder() && !r.Unfenced || !r.survey() {
		return false
	}
	next := r.firstView()
	if r.view != nil {
		if r.Unfenced {
			return true
		}
		next = r.draft()
	} else if r.name != r.founder() || r.found() != nil {
		return false
	}
	answer, err := r.swap(0, proto.Swap{Next: next, Blank: blank})
	return err == nil && answer.View != nil
}

// survey learns the highest view, and reports whether it is sure of it: whoever
// could have made a later one has said that it did not.
func (r *Replica) survey() bool {
	for {
		view, servers := r.view, r.Dir.Layout.Servers()
		if view != nil {
			servers = slices.Concat(view.Members, view.Backups)
		}
		statuses := r.poll(servers)
		if r.view == view {
			return r.swapping == 0 && !slices.ContainsFunc(r.others(servers), func(server string) bool {
				return statuses[server] == nil || statuses[server].Swapping
			})
		}
	}
}

// founder is the replica that makes the first view: the home server if it has
// a copy, since files that are there already become the volume's.
func (r *Replica) founder() string {
	replicas := r.Dir.Layout.Replicas()
	for _, replica := range replicas {
		if replica.Path == r.Dir.Dir {
			return replica.Server
		}
	}
	return replicas[0].Server
}

func (r *Replica) firstView() *proto.View {
	return &proto.View{Epoch: 1, Members: []string{r.name}, Layout: r.Dir.Layout, Configured: r.Dir.Layout.String()}
}
