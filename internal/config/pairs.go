package config

import (
	"cmp"
	"slices"

	"repdos/internal/tomlfile"
)

// DiskSet is the dual-ported disks of the pair domains that have one primary.
type DiskSet struct {
	Primary, Backup string
	// Mirrors is the most that any of its domains asks for.
	Mirrors int
	Domains []Domain
}

// DiskSets lists every pair's disks, in the order of their first domains.
func (c *Cluster) DiskSets() []DiskSet {
	var sets []DiskSet
	for _, d := range c.Domains {
		if d.Scheme != Pair {
			continue
		}
		i := slices.IndexFunc(sets, func(set DiskSet) bool { return set.Primary == d.Server })
		if i < 0 {
			i, sets = len(sets), append(sets, DiskSet{Primary: d.Server, Backup: d.Servers[1]})
		}
		sets[i].Mirrors, sets[i].Domains = max(sets[i].Mirrors, d.Mirrors), append(sets[i].Domains, d)
	}
	return sets
}

// DiskSetOf returns the disks whose primary a server is, or else those that it backs up.
func (c *Cluster) DiskSetOf(server string) (found DiskSet, paired bool) {
	for _, set := range c.DiskSets() {
		if set.Primary == server || set.Backup == server && !paired {
			found, paired = set, true
		}
	}
	return found, paired
}

// Homes spreads the servers over two segments in turn, with a pair's two apart.
// With one segment it is empty.
func (c *Cluster) Homes() map[string]int {
	homes := map[string]int{}
	place := func(name string) {
		if homes[name] == 0 && c.Network.Segments > 1 {
			homes[name] = 1 + len(homes)%c.Network.Segments
		}
	}
	for _, set := range c.DiskSets() {
		place(set.Primary)
		place(set.Backup)
	}
	for _, name := range c.Names() {
		if c.Serves(name) {
			place(name)
		}
	}
	return homes
}

// pairs gives each pair domain its folder on the shared disks.
func (r *resolver) pairs(key tomlfile.Key) {
	for i := range r.cluster.Domains {
		d := &r.cluster.Domains[i]
		if d.Scheme != Pair || r.err != nil {
			continue
		}
		d.Root = cmp.Or(d.Root, d.Prefix)
		for _, other := range r.cluster.Domains[:i] {
			switch {
			case other.Scheme != Pair:
			case slices.Contains(other.Servers, d.Servers[0]) != slices.Contains(other.Servers, d.Servers[1]):
				r.fail(key.At(i).In("servers"), "%s and %s are a pair already, for %s, and a server has one partner", other.Servers[0], other.Servers[1], other.Prefix)
			case other.Server == d.Server && other.Root == d.Root:
				r.fail(key.At(i).In("root"), "%s and %s would share the folder %s on %s's shared disks", other.Prefix, d.Prefix, d.Root, d.Server)
			}
		}
	}
}
