package pair

import (
	"fmt"
	"slices"
	"time"

	"repdos/int21"
	"repdos/internal/config"
	"repdos/internal/disk"
	"repdos/internal/proto"
	"repdos/internal/server"
	"repdos/internal/store"
	"repdos/internal/trace"
	"repdos/internal/volume"
	"repdos/pcnet"
	"repdos/recovery"
)

// mount is one unbroken use of a disk set.
type mount struct {
	*duty
	host    *pcnet.Host
	store   *store.Store
	domains map[string]*domain
	// tenure is what callers send as their epoch.
	tenure uint64
}

// mount replays the log, and then keeps the mirrors level.
func (d *duty) mount() {
	m := &mount{duty: d, host: d.process, domains: map[string]*domain{}, tenure: uint64(d.host.Random().Uint32()) | 1<<31}
	drive := d.disks.Mirrors.Mount(m.host, d.Costs)
	if err := m.replay(drive); err != nil {
		d.fail(err)
		return
	}
	if m.host.Crashed() { // a mirror failed it on the way
		return
	}
	d.open, d.trouble = m, ""
	d.changed.Broadcast()
	d.tell(stepServe, "%s has replayed the log, and serves as %s.", d.name, d.disks.Primary)
	for ; ; m.host.Sleep(d.beat()) {
		if mirror := d.disks.Mirrors.Replaceable(); mirror != nil {
			m.resync(mirror, drive)
		}
	}
}

func (m *mount) storeConfig() store.Config {
	return store.Config{Zone: m.Date().Location(), Notice: m.notice, Halt: m.fail}
}

// countUpdates reads one mirror's records. A store would start afresh from damaged
// or missing ones, and do so on every mirror.
func (m *mount) countUpdates(mirror *disk.Disk) (updates uint64, err error) {
	files, _, err := store.Inspect(mirror.Mount(m.host, disk.Costs{}), m.storeConfig())
	if err != nil {
		return 0, err
	}
	for _, section := range files.Unclaimed() {
		stored, err := volume.Load(*section)
		if err != nil {
			return 0, err
		}
		updates += stored.State.History.Last().Count
	}
	return updates, nil
}

func (m *mount) replay(drive *disk.Drive) (err error) {
	if err := m.disks.Mirrors.Open(m.countUpdates); err != nil {
		return err
	}
	if m.store, err = store.Open(drive, m.storeConfig()); err != nil {
		return err
	}
	for _, spec := range m.disks.Domains {
		if err := m.openDomain(spec); err != nil {
			return fmt.Errorf("%s: %w", spec.Prefix, err)
		}
	}
	return nil
}

func (m *mount) resync(mirror *disk.Mirror, drive *disk.Drive) {
	m.tell(stepResync, "%s begins to resynchronise mirror %s.", m.name, mirror.Name)
	if err := m.disks.Mirrors.Resync(mirror, drive); err != nil {
		m.notice(fmt.Sprintf("%s cannot resynchronise mirror %s: %v", m.name, mirror.Name, err))
		return
	}
	m.tell(stepResynced, "Mirror %s is up to date.", mirror.Name)
}

func (m *mount) unsettled() bool {
	return slices.ContainsFunc(m.disks.Domains, func(spec config.Domain) bool { return m.domains[spec.Volume()].service.Unsettled() })
}

// domain is the scheme of a pair domain: its one copy is whoever's has the disks.
type domain struct {
	*mount
	spec    config.Domain
	volume  *volume.Volume
	service *volume.Service
	// reserved are other domains' folders and the LOST.DIR, and fixed the
	// directories above mount points. Their paths are the volume's.
	reserved, fixed []int21.Path
}

// Folder returns a pair domain's files in a store of its disks. Its section is
// named after its folder, which outlasts edits that renumber the tokens.
func Folder(files *store.Store, spec config.Domain) *store.Folder {
	return files.ReplicaFolder(string(spec.Root), spec.Root, store.Domain{Root: spec.Root, Prefix: spec.Prefix})
}

func (m *mount) openDomain(spec config.Domain) (err error) {
	d := &domain{mount: m, spec: spec, reserved: []int21.Path{int21.Root.Join(store.LostDir)}}
	for _, other := range m.disks.Domains {
		if other.Root != spec.Root && other.Root.Within(spec.Root) {
			d.reserved = append(d.reserved, other.Root.Rebase(spec.Root, int21.Root))
		}
	}
	folder := Folder(m.store, spec)
	if err := folder.MakeDirs(int21.Root, int21.StampOf(m.Date())); err != nil {
		return err
	}
	if d.volume, err = volume.Open(folder); err != nil {
		return err
	}
	for _, dir := range server.FixedDirs(m.Cluster, spec) {
		d.fixed = append(d.fixed, dir.Rebase(spec.Prefix, int21.Root))
		if err := d.makeDirs(dir.Rebase(spec.Prefix, int21.Root)); err != nil {
			return err
		}
	}
	d.service = volume.NewService(d.volume, volume.ServiceConfig{
		Scheme: d, Times: m.times, Guard: d.guard, AskVolume: m.Client.Ask,
		Lapsed: func() { m.Trace(trace.Event{Kind: trace.Lapse, Node: m.name, Dir: spec.Prefix}) },
	})
	d.service.Lead()
	m.domains[spec.Volume()] = d
	return nil
}

func (d *domain) makeDirs(dir int21.Path) error {
	if d.volume.Folder().Stat(dir) != nil {
		return nil
	}
	if err := d.makeDirs(dir.Dir()); err != nil {
		return err
	}
	record := d.volume.NewRecord(d.Epoch())
	record.Changes = []store.Change{{Kind: store.MakeDir, Path: dir, Attributes: int21.AttrDirectory, Stamp: int21.StampOf(d.Date())}}
	return d.volume.Commit(record)
}

func (d *domain) guard(path int21.Path, act volume.Act) error {
	inside := func(dir int21.Path) bool { return dir.Within(path) }
	switch {
	case act == volume.Look || act == volume.Show:
	case slices.ContainsFunc(d.reserved, path.Within):
		return fmt.Errorf("%w: the name belongs to another domain, or to recovery", int21.ErrAccessDenied)
	case act == volume.Uproot && slices.ContainsFunc(d.fixed, inside), act != volume.AlterDir && slices.ContainsFunc(d.reserved, inside):
		return fmt.Errorf("%w: the cluster depends on this directory", int21.ErrAccessDenied)
	}
	return nil
}

func (d *domain) handle(request proto.Request) *proto.Reply {
	reply := &proto.Reply{Status: &proto.Status{Whole: true, Serving: true, Changing: d.service.Unsettled()}}
	if request.Call != nil {
		reply = d.service.Serve(request)
	}
	if reply.Result != nil {
		reply.Result.Elsewhere = false // there is no home server to try
	}
	if request.Epoch != d.tenure {
		reply.Life = d.tenure
	}
	return reply
}

func (*domain) Serving() bool                   { return true }
func (*domain) AwaitServing(time.Duration) bool { return true }
func (*domain) Epoch() uint64                   { return 1 }
func (d *domain) InTenure(epoch uint64) bool    { return epoch == d.tenure }
func (d *domain) Covered() recovery.Position    { return d.volume.Position() }

func (d *domain) Replicate(_ proto.Op, _ uint64, record *proto.Record) error {
	return d.volume.Commit(record)
}
