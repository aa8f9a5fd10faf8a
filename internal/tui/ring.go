package tui

import (
	"fmt"
	"strings"

	"repdos/internal/config"
	"repdos/internal/proto"
	chordfs "repdos/internal/ring"
)

// withRing adds a ring's nodes to the glance at its catalogue.
func (g dirGlance) withRing(cluster *config.Cluster, view *proto.View) dirGlance {
	domain, _ := cluster.DomainOf(g.dir)
	if domain.Scheme != config.Ring {
		return g
	}
	members := chordfs.Members(cluster, domain, view)
	g.summary += fmt.Sprintf(", ring of %d: %s", len(members), strings.Join(members, " "))
	for i := range g.copies {
		g.copies[i].group = "catalogue"
	}
	return g
}
