package server

import (
	"slices"

	"repdos/internal/chain"
	"repdos/internal/config"
	"repdos/internal/proto"
	"repdos/internal/ring"
)

// Ring returns the server's part in a ring, or nil. It is for those who watch a
// simulation.
func (s *Server) Ring(volume string) *ring.Node { return s.rings[volume] }

func (s *Server) flushRings() {
	for _, node := range s.rings {
		node.Flush()
	}
}

// onRing reports whether the cluster file puts this server on a directory's ring.
func (s *Server) onRing(dir config.Replicated) bool {
	domain, _ := s.Cluster.DomainOf(dir.Dir)
	return dir.Scheme == config.Ring && slices.Contains(domain.Servers, s.name)
}

// callsToRing reports whether a request shows that a ring counts on this server.
// The hunt for a missing chunk goes to every node, and so does not.
func callsToRing(dir config.Replicated, request proto.Request) bool {
	return dir.Scheme == config.Ring && request.Extra != nil && request.Op != proto.OpGet
}

// startScheme runs a replica, and a ring's node around it.
func (s *Server) startScheme(c chain.Config) (*chain.Replica, error) {
	if c.Dir.Scheme != config.Ring {
		return chain.Start(c), nil
	}
	node, err := ring.Start(ring.Config{Cluster: s.Cluster, Catalogue: c, Clock: s.Clock})
	if err != nil {
		return nil, err
	}
	s.rings[c.Dir.Volume()] = node
	return node.Catalogue(), nil
}
