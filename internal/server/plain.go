package server

import (
	"slices"
	"time"

	"repdos/int21"
	"repdos/internal/config"
	"repdos/internal/proto"
	"repdos/internal/store"
	"repdos/internal/volume"
	"repdos/recovery"
)

// plain is the scheme of a domain that has one copy.
type plain struct {
	server  *Server
	domain  config.Domain
	volume  *volume.Volume
	service *volume.Service
	life    uint64
}

func (s *Server) startPlain(domain config.Domain) error {
	folder := s.store.PlainFolder(domain.Volume(), domain.Root)
	if err := s.makeFixedDirs(domain, folder); err != nil {
		return err
	}
	copied, err := volume.Open(folder)
	if err != nil {
		return err
	}
	p := &plain{server: s, domain: domain, volume: copied, life: uint64(s.store.Host().Random().Uint32()) | 1<<31}
	service := s.serviceConfig(domain.Prefix, newPlainGuard(s, domain, folder).check)
	service.Scheme = p
	p.service = volume.NewService(copied, service)
	p.service.Lead()
	s.plain[domain.Volume()] = p
	return nil
}

func (s *Server) makeFixedDirs(domain config.Domain, folder *store.Folder) error {
	for _, dir := range append(s.fixedDirs(domain), domain.Prefix) {
		if err := folder.MakeDirs(dir.Rebase(domain.Prefix, int21.Root), int21.StampOf(s.Date())); err != nil {
			return err
		}
	}
	return nil
}

// fixedDirs returns the directories of a domain that the cluster file needs: its
// replicated ones, its replicas, and the parents of its mount points.
func (s *Server) fixedDirs(domain config.Domain) []int21.Path {
	var dirs []int21.Path
	for _, path := range s.Cluster.Fixed() {
		if slices.ContainsFunc(s.Cluster.Domains, func(d config.Domain) bool { return d.Prefix == path }) {
			path = path.Dir()
		}
		if owner, _ := s.Cluster.DomainOf(path); owner.Prefix == domain.Prefix {
			dirs = append(dirs, path)
		}
	}
	return dirs
}

func (p *plain) handle(request proto.Request) *proto.Reply {
	reply := &proto.Reply{Status: &proto.Status{Whole: true, Serving: true, Changing: p.service.Unsettled()}}
	if request.Call != nil {
		reply = p.service.Serve(request)
	}
	if request.Epoch != p.life {
		reply.Life = p.life
	}
	return reply
}

func (*plain) Serving() bool                   { return true }
func (*plain) AwaitServing(time.Duration) bool { return true }
func (*plain) Epoch() uint64                   { return 1 }
func (p *plain) InTenure(epoch uint64) bool    { return epoch == p.life }
func (p *plain) Covered() recovery.Position    { return p.volume.Position() }

// Replicate lets go of a replica that the cluster file no longer lists, but only
// when one of its files is changed: a run with the wrong file then costs nothing.
func (p *plain) Replicate(_ proto.Op, _ uint64, record *proto.Record) error {
	folder := p.volume.Folder()
	for _, c := range record.Changes {
		for _, path := range append(slices.Clip(record.Carried), c.Path) {
			if owner := folder.Owner(path); owner != "" && p.server.replicas[owner] == nil {
				if err := folder.Store().Abandon(owner); err != nil {
					return err
				}
			}
		}
	}
	return p.volume.Commit(record)
}

// Mend is for a replica's file that is read by its own path.
func (p *plain) Mend(damage *store.DamageError) error {
	folder := p.volume.Folder()
	replica := p.server.replicas[folder.Owner(damage.Path)]
	if replica == nil {
		return damage
	}
	own := *damage
	own.Path = folder.OnDisk(damage.Path).Rebase(replica.Volume.Stored().Place.OnDisk, int21.Root)
	return replica.Mend(&own)
}
