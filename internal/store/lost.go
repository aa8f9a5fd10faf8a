package store

import (
	"errors"
	"fmt"
	"strconv"

	"repdos/int21"
)

// LostDir is the directory, at the top of a domain, that keeps what recovery
// would otherwise have destroyed.
const LostDir = "LOST.DIR"

// makeWay moves aside whatever is not the replica's and is where a change puts
// something. A plain directory can become the replica's as it is.
func (f *Folder) makeWay(c *Change) error {
	path := c.Path
	if c.Kind == Rename {
		path = c.To
	}
	if !f.Replicated() || c.Kind == Adopt || c.Kind == Disown || c.Kind == Remove {
		return nil
	}
	if c.Kind != MakeFile && c.Kind != MakeDir && c.Kind != Rename {
		return f.reshapeBeforeChange(path)
	}
	if f.Stat(path) != nil {
		return f.reshapeBeforeChange(path)
	}
	if obstructed, isDir := f.Obstructed(path); !obstructed || isDir && c.Kind == MakeDir {
		return nil
	}
	return f.SetAside(path, "was in the way of a replicated name")
}

// reshapeBeforeChange keeps an update from building on a file that is missing
// or of the wrong size, and saves one that was changed by hand.
func (f *Folder) reshapeBeforeChange(path int21.Path) error {
	if !f.store.drive.OnHost() || f.store.gathered.holds(f.OnDisk(path)) || !f.misshapen(path) {
		return nil
	}
	return f.Reshape(path)
}

// SetAside moves a stray file or directory to LOST.DIR.
func (f *Folder) SetAside(path int21.Path, why string) error {
	f.store.committing.Lock(f.store.host)
	defer f.store.committing.Unlock()
	if obstructed, _ := f.Obstructed(path); !obstructed {
		return nil
	}
	return f.moveAside(f.OnDisk(path), why)
}

// SaveCopy copies one of the replica's files to LOST.DIR.
func (f *Folder) SaveCopy(path int21.Path, why string) error {
	f.store.committing.Lock(f.store.host)
	defer f.store.committing.Unlock()
	return f.copyAside(f.OnDisk(path), why)
}

// moveAside goes through the journal, so that a redo leaves the new name alone.
func (f *Folder) moveAside(onDisk int21.Path, why string) error {
	s, to := f.store, f.freeLostName(onDisk.Name())
	e := &entry{Section: f.section, Changes: []Change{{Kind: Rename, Path: onDisk, To: to}}}
	if known := s.index.find(onDisk); known != nil && known.Owner != "" {
		e.Changes = nil // the name's entry stays with the replica
	}
	if err := s.syncWithin(onDisk); err != nil {
		return err
	}
	if err := s.append(e); err != nil {
		return err
	}
	if e.Changes != nil {
		s.index.rename(onDisk, to)
	}
	s.must(s.rename(onDisk, to))
	s.must(errors.Join(s.syncWithin(onDisk), s.syncWithin(to)))
	f.report(onDisk, why, to)
	return nil
}

func (f *Folder) copyAside(onDisk int21.Path, why string) error {
	s, to := f.store, f.freeLostName(onDisk.Name())
	info, err := s.stat(onDisk)
	if err != nil {
		return nil
	}
	if !s.drive.HasRoom(info.Size() + 1) {
		return int21.ErrDiskFull
	}
	draft := f.lost.Join(".DRAFT")
	err = s.drive.Resize(string(draft), 0)
	piece := make([]byte, min(info.Size(), scrubRun*BlockSize))
	for offset := int64(0); offset < info.Size() && err == nil; offset += int64(len(piece)) {
		n, readErr := s.drive.ReadAt(string(onDisk), piece, offset)
		err = errors.Join(readErr, s.drive.WriteAt(string(draft), piece[:n], offset))
	}
	stamp := int21.StampOf(info.ModTime().In(s.config.Zone))
	if known := s.index.find(onDisk); known != nil && !s.changedByHand(known, info) {
		stamp = known.Stamp
	}
	e := &entry{Section: f.section, Changes: []Change{
		{Kind: MakeDir, Path: f.lost, Attributes: int21.AttrDirectory, Stamp: stamp},
		{Kind: Rename, Path: draft, To: to},
		{Kind: Describe, Path: to, Attributes: int21.AttrArchive, Stamp: stamp},
	}}
	if err := errors.Join(err, s.drive.Sync(string(draft))); err != nil {
		return fmt.Errorf("%w: %w", int21.ErrWriteFault, err)
	}
	if err := s.append(e); err != nil {
		return err
	}
	s.applyAll(e)
	s.must(s.syncWithin(to))
	f.report(onDisk, why, to)
	return nil
}

// freeLostName keeps the file's name, in a numbered directory if it is taken.
func (f *Folder) freeLostName(name string) int21.Path {
	if !int21.Root.Join(name).Valid() {
		name = "MOVING.TMP"
	}
	dir := f.lost
	for n := 2; ; n++ {
		_, err := f.store.drive.Stat(string(dir.Join(name)))
		if parent, parentErr := f.store.drive.Stat(string(dir)); err != nil && (parentErr != nil || parent.IsDir()) {
			return dir.Join(name)
		}
		dir = f.lost.Join(strconv.Itoa(n))
	}
}

func (f *Folder) report(onDisk int21.Path, why string, to int21.Path) {
	inTree := func(path int21.Path) int21.Path { return path.Rebase(f.domain.Root, f.domain.Prefix) }
	f.store.config.Notice(fmt.Sprintf("%s: %s %s; saved as %s", f.store.host.Name(), inTree(onDisk), why, inTree(to)))
}
