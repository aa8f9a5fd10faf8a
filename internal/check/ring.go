package check

import (
	"repdos/int21"
	"repdos/internal/config"
	"repdos/internal/disk"
	"repdos/internal/proto"
	"repdos/internal/ring"
	"repdos/internal/store"
)

// compareChunks returns how a ring's nodes differ from what its catalogue says.
func compareChunks(cluster *config.Cluster, dir config.Replicated, view *proto.View, catalogue *store.Folder, copies map[string]Copy) []Difference {
	if dir.Scheme != config.Ring || catalogue == nil {
		return nil
	}
	drives := map[string]*disk.Drive{}
	for name, c := range copies {
		drives[name] = c.Folder.Store().Drive()
	}
	var differences []Difference
	domain, _ := cluster.DomainOf(dir.Dir)
	for _, flaw := range ring.Audit(cluster, domain, view, catalogue, drives) {
		differences = append(differences, Difference{Stale, flaw.Node, flaw.Path.Rebase(int21.Root, dir.Dir), flaw.What})
	}
	return differences
}
