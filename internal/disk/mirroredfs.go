package disk

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"
	"time"

	"github.com/spf13/afero"
)

// mirroredFS reads the first of some mirrors, and makes a Disk's changes to all.
// It is never changed, so a sync may use it from any goroutine.
type mirroredFS struct {
	afero.Fs
	set     *Mirrors
	mirrors []*Mirror
	copies  []afero.Fs
}

// each changes the mirror that is read last. So whatever a killed process did
// there it did everywhere, and whatever it did not is redone everywhere. A mirror
// fails if it refuses what a current one took.
func (a *mirroredFS) each(change func(i int) error) error {
	errs, taken := make([]error, len(a.copies)), false
	for i := range slices.Backward(a.copies) {
		errs[i] = change(i)
		taken = taken || errs[i] == nil && a.mirrors[i].State == Current
	}
	for i, err := range errs {
		if taken && err != nil && !errors.Is(err, fs.ErrNotExist) {
			a.set.fail(a.mirrors[i])
		}
	}
	if taken && a.mirrors[0].dead {
		return nil
	}
	return errs[0]
}

func (a *mirroredFS) MkdirAll(name string, mode os.FileMode) error {
	return a.each(func(i int) error { return a.copies[i].MkdirAll(name, mode) })
}

func (a *mirroredFS) Remove(name string) error {
	return a.each(func(i int) error { return a.copies[i].Remove(name) })
}

func (a *mirroredFS) Rename(from, to string) error {
	a.set.followRename(from, to)
	return a.each(func(i int) error { return a.copies[i].Rename(from, to) })
}

func (a *mirroredFS) Chtimes(name string, accessed, modified time.Time) error {
	var err error // a date is not worth failing a mirror for
	for _, files := range slices.Backward(a.copies) {
		err = files.Chtimes(name, accessed, modified)
	}
	return err
}

func (a *mirroredFS) OpenFile(name string, flags int, mode os.FileMode) (afero.File, error) {
	first, err := a.Fs.OpenFile(name, flags, mode)
	if err != nil {
		return nil, err
	}
	file := &mirroredFile{File: first, all: a, name: name, copies: make([]afero.File, len(a.copies))}
	file.copies[0] = first
	return file, nil
}

// mirroredFile opens the other mirrors' copies when it is first changed.
type mirroredFile struct {
	afero.File
	all    *mirroredFS
	name   string
	copies []afero.File
}

func (f *mirroredFile) each(change func(afero.File) error) error {
	return f.all.each(func(i int) error {
		if files := f.all.copies[i]; f.copies[i] == nil {
			if err := files.MkdirAll(path.Dir(f.name), folderMode); err != nil {
				return err
			}
			opened, err := files.OpenFile(f.name, os.O_RDWR|os.O_CREATE, fileMode)
			if err != nil {
				return err
			}
			f.copies[i] = opened
		}
		return change(f.copies[i])
	})
}

func (f *mirroredFile) WriteAt(p []byte, offset int64) (int, error) {
	return len(p), f.each(func(file afero.File) error {
		_, err := file.WriteAt(p, offset)
		return err
	})
}

func (f *mirroredFile) Truncate(size int64) error {
	return f.each(func(file afero.File) error { return file.Truncate(size) })
}

func (f *mirroredFile) Close() (err error) {
	for _, file := range f.copies {
		if file != nil {
			err = errors.Join(err, file.Close())
		}
	}
	return err
}
