package client

import (
	"errors"
	"slices"

	"repdos/internal/config"
	"repdos/internal/proto"
)

// entriesPerRound is how many of a ring's other nodes a call tries before it goes
// back to the head.
const entriesPerRound = 3

// candidates lists whom a call is to try, the head first. On a ring any node is an
// entry node, which names the head or passes the call on, so each round of a call
// that goes unanswered moves on to other ones.
func (r *route) candidates(turn int) []string {
	servers := r.servers()
	domain, _ := r.Cluster.DomainOf(r.top)
	if !r.replicated || domain.Scheme != config.Ring {
		return servers
	}
	entries := slices.Clone(domain.Servers)
	if r.view != nil {
		entries = append(entries, r.view.Joined...)
	}
	entries = slices.DeleteFunc(entries, func(node string) bool { return slices.Contains(servers, node) })
	count := min(entriesPerRound, len(entries))
	first := max(0, slices.Index(entries, r.detour)) + turn/(len(servers)+count)*count
	for i := range count {
		servers = append(servers, entries[(first+i)%len(entries)])
	}
	return servers
}

// OrderExtra gives the head an order of its scheme's own.
func (r *route) OrderExtra(extra []byte) (*proto.Reply, error) {
	reply, _, err := r.exchange(proto.OpControl, r.nextSeq(), proto.Message{Extra: extra}, r.newLimit())
	if err == nil && reply.Verdict != proto.Done {
		err = errors.New(reply.Reason)
	}
	return reply, err
}
