package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"repdos/int21"
	"repdos/internal/config"
	"repdos/internal/disk"
	"repdos/internal/fault"
	"repdos/internal/pair"
	"repdos/pcnet"
)

// homes returns the segment of each address that is served, if there are two.
func (c *Cluster) homes() map[string]int {
	homes := c.Config.Homes()
	if len(homes) > 0 && c.Config.NeedsArbiter() {
		homes[config.ArbiterName] = 1
	}
	return homes
}

// cablePairs finds the shared disks of the pairs that have a server here.
func (c *Cluster) cablePairs() error {
	for _, set := range c.Config.DiskSets() {
		here := slices.DeleteFunc([]string{set.Primary, set.Backup}, func(name string) bool { return c.Node(name) == nil || !c.Node(name).serves })
		if len(here) == 0 {
			continue
		}
		if len(here) == 1 && c.Data == "" {
			return fmt.Errorf("%s and %s share their disks, so in separate processes both need the same --data DIR", set.Primary, set.Backup)
		}
		disks, err := pair.Cable(c.Config, set, c.Data)
		if err != nil {
			return err
		}
		c.Pairs = append(c.Pairs, disks)
	}
	return nil
}

func (c *Cluster) releasePairs() (err error) {
	for _, disks := range c.Pairs {
		err = errors.Join(err, disks.Mirrors.Release())
	}
	return err
}

func (n *Node) sharedDisks() []pair.Disks {
	return slices.DeleteFunc(slices.Clone(n.cluster.Pairs), func(d pair.Disks) bool { return !n.serves || d.Primary != n.Name && d.Backup != n.Name })
}

// impersonable reports whether the node's address goes with a pair's disks.
func (n *Node) impersonable() bool {
	return slices.ContainsFunc(n.sharedDisks(), func(d pair.Disks) bool { return d.Primary == n.Name })
}

func (c *Cluster) spare(host *pcnet.Host, address string) *pcnet.Adapter {
	if c.Real != nil {
		return c.tcp.Spare(host, address)
	}
	return c.wire.Spare(host, address)
}

func (n *Node) startPair() {
	c, host, shared := n.cluster, n.Host(), n.sharedDisks()
	if len(shared) == 0 {
		return
	}
	var standby *pcnet.Adapter
	if c.Real != nil {
		standby = c.tcp.Attach(host)
	} else {
		standby = c.wire.Spare(host, pair.Standby(n.Name))
		_ = standby.SwitchOn() // on a wire it cannot fail
	}
	n.life.pair = pair.Start(pair.Config{
		Cluster: c.Config, Disks: shared, Costs: n.Disk, Adapter: n.Adapter(), Standby: standby,
		Spare:  func(address string) *pcnet.Adapter { return c.spare(host, address) },
		Client: n.Client(), Trace: c.Trace, Date: c.Date, Halt: n.halt,
	})
}

// cutSharedPower loses what the node had not synced to the disks that it holds.
func (n *Node) cutSharedPower() (err error) {
	for _, disks := range n.sharedDisks() {
		if disks.Mirrors.Holder() == n.Host() {
			err = errors.Join(err, disks.Mirrors.CutPower(n.cluster.Scheduler.Random()))
		}
	}
	return err
}

// SurveyPair is what polling a disk set's servers would find, had it no delay.
func (c *Cluster) SurveyPair(set config.DiskSet) pair.Survey {
	survey := pair.Survey{DiskSet: set, Statuses: map[string]*pair.Status{}}
	for _, name := range []string{set.Primary, set.Backup} {
		if node := c.Node(name); node != nil && node.Running() && node.life.pair != nil {
			survey.Statuses[name] = node.life.pair.Status(set.Primary)
		}
	}
	return survey
}

// pairsStarted reports whether each primary here serves its disks.
func (c *Cluster) pairsStarted() bool {
	return !slices.ContainsFunc(c.Pairs, func(d pair.Disks) bool {
		status := c.SurveyPair(d.DiskSet).Statuses[d.Primary]
		return status != nil && !status.Serving
	})
}

// settlePairs lets take-overs, re-integration and resynchronisation finish, for
// as long as they make progress.
func (c *Cluster) settlePairs() {
	for _, disks := range c.Pairs {
		settled := func() bool {
			survey := c.SurveyPair(disks.DiskSet)
			return survey.Settled() || len(survey.Statuses) == 0
		}
		for before := disks.Mirrors.Progress; !c.await(3*c.Config.Times.Lease, settled) && disks.Mirrors.Progress != before; {
			before = disks.Mirrors.Progress
		}
	}
}

func (n *Node) flush() {
	if n.life.pair != nil {
		n.life.pair.Flush()
	}
	n.server().Flush()
}

// tidySharedDisks is tidyDisk for the sets that a server still holds.
func (n *Node) tidySharedDisks() {
	for _, disks := range n.sharedDisks() {
		if disks.Mirrors.Holder() == n.Host() && slices.Contains(disks.Mirrors.States(), disk.Current) {
			n.tidyDisk(disks.Mirrors.Disk)
		}
	}
}

// mirrorsOf returns the disks that a fault on a server means, or nil.
func (c *Cluster) mirrorsOf(server string) *disk.Mirrors {
	set, _ := c.Config.DiskSetOf(server)
	if i := slices.IndexFunc(c.Pairs, func(d pair.Disks) bool { return d.Primary == set.Primary }); i >= 0 {
		return c.Pairs[i].Mirrors
	}
	return nil
}

// sharedFile finds a file of the tree on the disks that a node is cabled to.
func (n *Node) sharedFile(path int21.Path) (*disk.Mirrors, string) {
	domain, _ := n.cluster.Config.DomainOf(path)
	if domain.Scheme != config.Pair || !slices.Contains(domain.Servers, n.Name) {
		return nil, ""
	}
	return n.cluster.mirrorsOf(domain.Server), string(domain.OnDisk(path))
}

// sufferInPair does a fault's part on the shared disks, and reports whether that was all of it.
func (n *Node) sufferInPair(f fault.Fault) (done bool, err error) {
	switch mirrors := n.cluster.mirrorsOf(n.Name); {
	case mirrors == nil:
	case f.Kind == fault.DiskFail:
		mirrors.Fail(f.Number)
	case f.Kind == fault.DiskFix:
		mirrors.Fix(f.Number)
	case f.Kind == fault.Restart || f.Kind == fault.Wipe:
		mirrors.Full = mirrors.Full && (f.Kind == fault.Restart || !n.impersonable())
		for i := range mirrors.States() {
			mirrors.Fix(i + 1)
		}
	case (f.Kind == fault.DiskFull || f.Kind == fault.DiskFree) && n.impersonable():
		mirrors.Full = f.Kind == fault.DiskFull
	case f.Kind == fault.Seize && n.Running():
		for _, disks := range n.sharedDisks() {
			_ = n.life.pair.Seize(disks.Primary) // blank disks are left alone
		}
	case f.Kind == fault.Corrupt:
		if mirrors, name := n.sharedFile(f.Path); mirrors != nil {
			if err := mirrors.Corrupt(name, n.Host()); err != nil {
				return true, fmt.Errorf("cannot corrupt %s on %s: %w", f.Path, n.Name, err)
			}
			return true, nil
		}
	}
	return false, nil
}

// failedMirrors returns the diskfail faults that are in force.
func (c *Cluster) failedMirrors() (faults []fault.Fault) {
	for _, disks := range c.Pairs {
		for i, state := range disks.Mirrors.States() {
			if state == disk.Failed {
				faults = append(faults, fault.Fault{Kind: fault.DiskFail, Nodes: []string{disks.Primary}, Number: i + 1})
			}
		}
	}
	return faults
}

// sparesAMirror judges a fault that may destroy a copy on shared disks, if it is one.
func (c *Cluster) sparesAMirror(f fault.Fault) (spares, judged bool) {
	var mirrors *disk.Mirrors
	switch f.Kind {
	case fault.DiskFail:
		if mirrors = c.mirrorsOf(f.Nodes[0]); mirrors.States()[f.Number-1] != disk.Current {
			return true, true
		}
	case fault.Corrupt:
		var name string
		if node := c.Node(f.Nodes[0]); node != nil {
			mirrors, name = node.sharedFile(f.Path)
		}
		if mirrors == nil {
			return false, false
		}
		if info, err := mirrors.Stat(name); err != nil || info.IsDir() || info.Size() == 0 {
			return false, true
		}
	default:
		return false, false
	}
	// Only one mirror at a time is ever corrupted, so those that agree are whole.
	current := slices.DeleteFunc(mirrors.Inspect(), func(m disk.Mirror) bool { return m.State != disk.Current })
	differs := func(m disk.Mirror) bool { return mirrors.Corrupted && !holdsAll(m.Disk, current[0].Disk, "") }
	return len(current) > 1 && !slices.ContainsFunc(current[1:], differs), true
}

// holdsAll reports whether one disk has the same files as another has in a folder.
func holdsAll(one, other *disk.Disk, folder string) bool {
	names, _ := other.Names(folder + "/")
	return !slices.ContainsFunc(names, func(name string) bool {
		name = folder + "/" + name
		if info, err := other.Stat(name); err == nil && info.IsDir() {
			return !holdsAll(one, other, name)
		}
		want, _ := other.ReadFile(name)
		got, _ := one.ReadFile(name)
		return !bytes.Equal(got, want)
	})
}
