package config

import (
	"cmp"
	"slices"
	"strings"

	"repdos/int21"
)

// leastCatalogueCopies keeps a ring's names alive through a crash whatever `copies` is.
const leastCatalogueCopies = 2

// CatalogueCopies returns how many of a ring's nodes keep its catalogue.
func CatalogueCopies(copies, nodes int) int { return min(max(copies, leastCatalogueCopies), nodes) }

// WholeLayout returns one partition, in which servers keep a whole domain.
func WholeLayout(prefix int21.Path, servers []string) Layout {
	var partition []Replica
	for _, server := range servers {
		partition = append(partition, Replica{Server: server, Path: prefix})
	}
	return Layout{partition}
}

// replicaServers returns those of a domain's servers that start with its volume.
func (d Domain) replicaServers() []string {
	if d.Scheme == Ring {
		return d.Servers[:CatalogueCopies(d.Copies, len(d.Servers))]
	}
	return d.Servers
}

// ringFolders gives a ring the same folder on every node, since any may join. It
// is no 8.3 name, so it is in no other domain's way. The root is its catalogue.
func (r *resolver) ringFolders(d *Domain) {
	if d.Scheme != Ring {
		return
	}
	d.Root = cmp.Or(d.Root, int21.Root).Join(".ring").Join(strings.ReplaceAll(string(d.Prefix), "/", "+")).Join("catalogue")
	for _, node := range r.cluster.Nodes {
		d.Roots[node.Name] = d.Root
	}
}

// HasDisk reports whether a node serves, or may join a ring.
func (c *Cluster) HasDisk(name string) bool {
	return c.Serves(name) || slices.ContainsFunc(c.Domains, func(d Domain) bool { return d.Scheme == Ring })
}
