package disk

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/afero"
)

// resyncPiece is how much is copied between other work.
const resyncPiece = 64 << 10

// uncopied is a folder that is still to be listed, or a file from an offset on.
type uncopied struct {
	name   string
	offset int64
	// end is the file's size when its copy began. The rest is written through.
	end int64
}

// Replaceable returns a mirror that works and is out of date, or nil.
func (m *Mirrors) Replaceable() *Mirror {
	if i := slices.Index(m.States(), Stale); i >= 0 {
		return m.mirrors[i]
	}
	return nil
}

// Resync empties a mirror and copies the set to it, blocking on the set's drive.
// Meanwhile the mirror takes every change, and is not read. After an error it has failed.
func (m *Mirrors) Resync(target *Mirror, drive *Drive) error {
	err := errors.Join(target.MakeFolder(Records), target.Wipe())
	target.unsynced, target.State, m.backlog = nil, Resynchronising, []*uncopied{{name: "/"}}
	err = errors.Join(err, m.rewire())
	for err == nil && target.State == Resynchronising && len(m.backlog) > 0 {
		var bytes int
		bytes, err = m.copyNext(target)
		m.Progress++
		drive.wait(int64(bytes))
	}
	if files := target.files; err == nil && target.OnHost() {
		drive.host.Outside(func() { err = syncTree(files) })
	}
	switch {
	case err != nil:
		m.fail(target)
		return err
	case target.State != Resynchronising:
		return errors.New("it has failed again")
	}
	target.State = Current
	if err = m.regroup(); err != nil {
		m.fail(target)
	}
	return err
}

// copyNext does one step without blocking, and returns the bytes that it moved.
func (m *Mirrors) copyNext(target *Mirror) (bytes int, err error) {
	defer func() { err = errors.Join(err, target.CloseFiles()) }()
	next := m.backlog[0]
	m.backlog = m.backlog[1:]
	info, err := m.Stat(next.name)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || next.name == generationFile:
		return 0, nil
	case err != nil || !info.IsDir() && !info.Mode().IsRegular():
		return 0, err
	case info.IsDir():
		names, err := m.Names(next.name)
		for _, name := range names {
			m.backlog = append(m.backlog, &uncopied{name: path.Join(next.name, name)})
		}
		return 0, errors.Join(err, target.MakeFolder(next.name))
	case next.offset == 0:
		next.end = info.Size()
	}
	piece := make([]byte, min(resyncPiece, next.end-next.offset))
	if bytes, err = m.ReadAt(next.name, piece, next.offset); err != nil {
		return 0, err
	}
	err = errors.Join(target.WriteAt(next.name, piece[:bytes], next.offset), target.Resize(next.name, info.Size()), target.SetTime(next.name, info.ModTime()))
	if next.offset += resyncPiece; next.offset < next.end {
		m.backlog = slices.Insert(m.backlog, 0, next)
	}
	return bytes, err
}

// syncTree skips what is removed meanwhile.
func syncTree(files afero.Fs) error {
	return afero.Walk(files, "/", func(name string, _ fs.FileInfo, _ error) error { return syncOnHost(files, name) })
}

// followRename keeps what has not been copied from moving out of the backlog's reach.
func (m *Mirrors) followRename(from, to string) {
	within := func(name, folder string) bool {
		return name == folder || strings.HasPrefix(name, strings.TrimSuffix(folder, "/")+"/")
	}
	for _, item := range m.backlog {
		if within(item.name, from) {
			item.name = to + item.name[len(from):]
		} else if within(from, item.name) {
			m.backlog = append(m.backlog, &uncopied{name: to})
		}
	}
}
