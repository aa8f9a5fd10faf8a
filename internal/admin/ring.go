package admin

import (
	"errors"
	"fmt"
	"slices"

	"repdos/int21"
	"repdos/internal/chord"
	"repdos/internal/config"
	"repdos/internal/ring"
)

// ringAt returns the catalogue of a ring.
func (o Operator) ringAt(prefix int21.Path) (config.Replicated, error) {
	dir, _ := o.Cluster.ReplicatedDir(prefix)
	if dir.Scheme != config.Ring {
		return dir, fmt.Errorf("%s is not the prefix of a ring; PREFIX lists them", prefix)
	}
	return dir, nil
}

// ChangeRing has a node join or leave a ring. The chunks move afterwards.
func (o Operator) ChangeRing(prefix int21.Path, name string, joins bool) error {
	dir, err := o.ringAt(prefix)
	if err != nil {
		return err
	}
	node, found := o.Cluster.Node(name)
	if !found {
		return fmt.Errorf("the cluster file has no node %q", name)
	}
	order := ring.Order{Leave: node.Name}
	if joins {
		order = ring.Order{Join: node.Name}
	}
	_, err = ring.Command(o.Replicated(dir), order)
	return err
}

// ChangeRingAndWait is ChangeRing, but returns only once the chunks have moved.
func (o Operator) ChangeRingAndWait(prefix int21.Path, name string, joins bool) error {
	if err := o.ChangeRing(prefix, name, joins); err != nil {
		return err
	}
	dir, _ := o.Cluster.ReplicatedDir(prefix)
	node, _ := o.Cluster.Node(name)
	_, err := o.awaitRing(dir, 0)
	if err == nil && !joins {
		err = o.checkGone(dir, node.Name)
	}
	if err != nil {
		return fmt.Errorf("the change is made, but %w", err)
	}
	return nil
}

// checkGone reports why a node that has left cannot be thrown away yet.
func (o Operator) checkGone(dir config.Replicated, node string) error {
	domain, _ := o.Cluster.DomainOf(dir.Dir)
	switch standing := ring.Poll(o.Client, dir, []string{node}, ring.Order{Count: true})[node]; {
	case standing == nil && domain.Copies == 1:
		return fmt.Errorf("%s is down with the only copy of its chunks; it hands them on when it returns", node)
	case standing != nil && (standing.Chunks > 0 || slices.Contains(o.Replicated(dir).Layout().Servers(), node)):
		return fmt.Errorf("%s is needed until more of the ring's nodes are running and have room; see WHERE", node)
	}
	return nil
}

// settleRing has every node review all of its chunks. That comes after the work in
// hand, which might otherwise leave garbage behind the review.
func (o Operator) settleRing(dir config.Replicated) error {
	if dir.Scheme != config.Ring {
		return nil
	}
	if _, err := o.awaitRing(dir, 0); err != nil {
		return err
	}
	standings, err := o.awaitRing(dir, o.host().Random().Uint64()|1)
	for _, node := range o.Cluster.Names() {
		if standing := standings[node]; standing != nil && standing.Damaged > 0 {
			err = errors.Join(err, fmt.Errorf("a file of %s, in %d chunk(s) on %s, %w", dir.Dir, standing.Damaged, node, ErrDamaged))
		}
	}
	return err
}

// awaitRing waits, for as long as there is progress, until two polls in a row find
// the running nodes idle.
func (o Operator) awaitRing(dir config.Replicated, ticket uint64) (map[string]*ring.Standing, error) {
	domain, _ := o.Cluster.DomainOf(dir.Dir)
	times, order := o.Cluster.Times, ring.Order{Ticket: ticket}
	var progress uint64
	wasIdle := false
	for deadline := o.host().Now() + times.GiveUp; ; {
		survey, err := o.awaitPlaced(dir)
		if err != nil || !survey.Serving() {
			return nil, err
		}
		holders := ring.Holders(o.Cluster, domain, survey.View)
		wasIdle, order.View = wasIdle && order.View.Number() == survey.View.Epoch, survey.View
		standings := ring.Poll(o.Client, dir, holders, order)
		order.Down = slices.DeleteFunc(slices.Clone(holders), func(node string) bool { return standings[node] != nil })
		busy := slices.DeleteFunc(slices.Clone(holders), func(node string) bool { return standings[node] == nil || !standings[node].Busy })
		if len(busy) == 0 && wasIdle {
			return standings, nil
		}
		var total uint64
		for _, standing := range standings {
			total += standing.Progress
		}
		if wasIdle = len(busy) == 0; total != progress {
			progress, deadline = total, o.host().Now()+chord.Pace(times.GiveUp, len(holders))
		}
		if !wasIdle && o.host().Now() >= deadline {
			return nil, fmt.Errorf("the repair of %s has made no progress for %s on %v", dir.Dir, times.GiveUp, busy)
		}
		o.host().Sleep(chord.Pace(times.Lease/4, len(holders)))
	}
}

// RingNodeReport is one node of a ring.
type RingNodeReport struct {
	Server string `json:"server"`
	State  State  `json:"state"`
	Chunks int    `json:"chunks"`
	// OfFile counts those of the file that was asked about. Indices has the first few.
	OfFile  int      `json:"-"`
	Indices []uint32 `json:"-"`
}

// The states of a ring's node, besides Down.
const (
	OnRing    State = "on the ring"
	Repairing State = "on the ring, checking its chunks"
	Leaving   State = "leaving"
)

// RingNodes reports on a ring's nodes, and on their chunks of a file if path, which
// starts at the ring's top, is one. For any other directory it returns nil.
func (o Operator) RingNodes(dir config.Replicated, path int21.Path) []RingNodeReport {
	if dir.Scheme != config.Ring {
		return nil
	}
	domain, _ := o.Cluster.DomainOf(dir.Dir)
	survey, order := Poll(o.Replicated(dir)), ring.Order{Count: true}
	if path != int21.Root && survey.Serving() {
		order.File, _ = ring.Command(o.Replicated(dir), ring.Order{Find: path}) // the ring is shown all the same
	}
	holders, members := ring.Holders(o.Cluster, domain, survey.View), ring.Members(o.Cluster, domain, survey.View)
	standings := ring.Poll(o.Client, dir, holders, order)
	var reports []RingNodeReport
	for _, node := range holders {
		report, standing := RingNodeReport{Server: node, State: Down}, standings[node]
		if standing != nil {
			report = RingNodeReport{node, OnRing, standing.Chunks, standing.OfFile, standing.Indices}
		}
		switch member := slices.Contains(members, node); {
		case !member && report.Chunks == 0:
			continue
		case !member:
			report.State = Leaving
		case standing != nil && standing.Busy:
			report.State = Repairing
		}
		reports = append(reports, report)
	}
	return reports
}
