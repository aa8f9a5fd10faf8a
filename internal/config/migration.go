package config

import (
	"errors"
	"slices"
)

// PlainDomain finds a domain that has no scheme by its token.
func (c *Cluster) PlainDomain(token Token) (Domain, bool) {
	if i := slices.IndexFunc(c.Domains, func(d Domain) bool { return d.Token == token && !d.Protected() }); i >= 0 {
		return c.Domains[i], true
	}
	return Domain{}, false
}

// Servers lists the nodes that keep files.
func (c *Cluster) Servers() []string {
	return slices.DeleteFunc(c.Names(), func(name string) bool { return !c.Serves(name) })
}

// CheckMigration reports why no directory can move, in a simulation or on real servers.
func (c *Cluster) CheckMigration(realServers bool) error {
	// Where addresses are given, the arbiter's default one may be anybody's.
	addressed := c.Arbiter.Address != "" || !slices.ContainsFunc(c.Nodes, func(n Node) bool { return n.Address != "" })
	switch {
	case c.Arbiter.Kind == NoArbiter:
		return errors.New(`a move needs an arbiter, and this cluster's kind is "none"`)
	case len(c.Servers()) < 2 || !slices.ContainsFunc(c.Domains, func(d Domain) bool { return !d.Protected() }):
		return errors.New("a move needs a plain domain and two servers")
	case realServers && c.Arbiter.Kind == Embedded && !addressed && !c.NeedsArbiter():
		return errors.New("a move needs the arbiter; give it an address under [arbiter], and serve it")
	}
	return nil
}
