package cluster

import (
	"slices"
	"time"

	"repdos/int21"
	"repdos/internal/config"
	"repdos/internal/fault"
	"repdos/internal/ring"
)

// clock is the date by which files expire. SLEEP must age them, though the host's
// date does not move.
func (c *Cluster) clock() time.Time {
	if c.Real != nil {
		return c.Date()
	}
	return c.began.Add(c.Scheduler.Now())
}

// ringNodes returns the parts that running servers have in a directory's ring.
func (c *Cluster) ringNodes(dir config.Replicated) []*ring.Node {
	var nodes []*ring.Node
	for _, node := range c.Nodes {
		if node.Running() && node.server() != nil && node.server().Ring(dir.Volume()) != nil {
			nodes = append(nodes, node.server().Ring(dir.Volume()))
		}
	}
	return nodes
}

// drainRings lets rings finish the repairing and reclaiming that they have in
// hand, for as long as they make progress.
func (c *Cluster) drainRings() {
	var progress uint64
	idle := func() bool {
		busy := false
		progress = 0
		for _, dir := range c.Config.Replicated {
			for _, node := range c.ringNodes(dir) {
				standing := node.Standing()
				busy, progress = busy || standing.Busy, progress+standing.Progress
			}
		}
		return !busy
	}
	for before := progress; !c.await(c.Config.Times.GiveUp, idle) && progress != before; {
		before = progress
	}
}

// chunkFile returns the name on the node's disk of a chunk of a ring's file, or "".
func (n *Node) chunkFile(path int21.Path) string {
	c := n.cluster
	domain, _ := c.Config.DomainOf(path)
	dir, _ := c.Config.ReplicatedDir(domain.Prefix)
	if dir.Scheme != config.Ring || n.server() == nil || n.server().Ring(dir.Volume()) == nil {
		return ""
	}
	head := c.Replicas(dir)[c.Survey(dir).View.Head()]
	if head == nil {
		return ""
	}
	return n.server().Ring(dir.Volume()).ChunkFile(head.Volume.Folder(), path.Rebase(dir.Dir, int21.Root))
}

// ringsSurvive reports whether every chunk on a node has a good copy elsewhere, and
// whether that alone decides a fault.
func (n *Node) ringsSurvive(f fault.Fault) (survive, decided bool) {
	survive = !slices.ContainsFunc(n.cluster.Config.Replicated, func(dir config.Replicated) bool {
		part := n.server().Ring(dir.Volume())
		return part != nil && !part.Spared(n.cluster.ringNodes(dir))
	})
	return survive, !survive || f.Kind == fault.Corrupt && n.chunkFile(f.Path) != ""
}
