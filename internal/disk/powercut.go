package disk

import (
	"errors"
	"maps"
	"math/rand/v2"
	"path"
	"slices"

	"github.com/spf13/afero"
)

// unsyncedFile is what a power cut may undo. Removing, renaming and shrinking
// are taken to reach the platter at once, which is one thing a disk may do.
type unsyncedFile struct {
	created    bool
	syncedSize int64
	overwrites []overwrite
}

// overwrite is a write's place, and the synced bytes that it replaced.
type overwrite struct {
	offset int64
	length int
	old    []byte
}

func (d *Disk) rememberOverwrite(name string, size, offset int64, length int) error {
	pending := d.unsynced[name]
	if pending == nil {
		return nil
	}
	old := make([]byte, min(int64(length), max(0, size-offset)))
	_, err := d.ReadAt(name, old, offset)
	pending.overwrites = append(pending.overwrites, overwrite{offset, length, old})
	return err
}

func (d *Disk) rememberResize(name string, size int64) {
	if pending := d.unsynced[name]; pending != nil {
		pending.syncedSize = min(pending.syncedSize, size)
	}
}

// CutPower leaves each unsynced write whole, lost or torn, by chance.
func (d *Disk) CutPower(random *rand.Rand) error {
	pending := d.unsynced
	d.unsynced = nil // so that the damage itself is not remembered
	var err error
	for _, name := range slices.Sorted(maps.Keys(pending)) {
		err = errors.Join(err, d.undo(name, pending[name], random))
	}
	d.unsynced = map[string]*unsyncedFile{}
	return errors.Join(err, d.CloseFiles())
}

func (d *Disk) undo(name string, pending *unsyncedFile, random *rand.Rand) error {
	if pending.created && random.IntN(3) == 0 {
		return d.Remove(name)
	}
	info, err := d.Stat(name)
	if err != nil {
		return err
	}
	for _, write := range slices.Backward(pending.overwrites) {
		old := make([]byte, min(int64(write.length), max(0, info.Size()-write.offset)))
		copy(old, write.old)
		if kept := survivors(int64(len(old)), random); kept < int64(len(old)) {
			err = errors.Join(err, d.WriteAt(name, old[kept:], write.offset+kept))
		}
	}
	return errors.Join(err, d.Resize(name, pending.syncedSize+survivors(info.Size()-pending.syncedSize, random)))
}

// survivors returns how many of so many bytes reached the platter.
func survivors(bytes int64, random *rand.Rand) int64 {
	return []int64{0, bytes, random.Int64N(bytes + 1)}[random.IntN(3)]
}

// Wipe empties the disk. It keeps only the lock on its folder.
func (d *Disk) Wipe() error {
	err := d.CloseFiles()
	d.Full, d.used, d.unsynced = false, 0, map[string]*unsyncedFile{}
	if !d.OnHost() {
		d.files = afero.NewMemMapFs()
		return err
	}
	for _, folder := range []string{"/", Records} {
		names, listErr := d.Names(folder)
		err = errors.Join(err, listErr)
		for _, name := range names {
			if name = path.Join(folder, name); !slices.Contains([]string{Records, lockFile, formatFile}, name) {
				err = errors.Join(err, d.files.RemoveAll(name))
			}
		}
	}
	return err
}

// FlipBit damages a file as the medium would, leaving its size and time alone.
func (d *Disk) FlipBit(name string, random *rand.Rand) error {
	info, err := d.Stat(name)
	if err != nil || info.IsDir() {
		return errors.New("no such file on its disk")
	}
	if info.Size() == 0 {
		return errors.New("the file is empty")
	}
	modified, offset, stored := info.ModTime(), random.Int64N(info.Size()), make([]byte, 1)
	if _, err := d.ReadAt(name, stored, offset); err != nil {
		return err
	}
	stored[0] ^= 1 << random.IntN(8)
	_, err = d.open[name].WriteAt(stored, offset)
	return errors.Join(err, d.SetTime(name, modified))
}
