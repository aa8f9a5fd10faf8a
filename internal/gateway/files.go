package gateway

import (
	"errors"
	"syscall"
	"time"

	"repdos/int21"
)

// Create makes an empty file, or fails with EEXIST.
func (t *Tree) Create(dir Ref, word string, readOnly bool) (node Node, err error) {
	path, err := t.newName(dir, word)
	if err != nil {
		return node, err
	}
	how := int21.Opening{Access: int21.WriteOnly, Sharing: int21.DenyNone, Existing: int21.Refuse, Create: true}
	if readOnly {
		how.Attributes = int21.AttrReadOnly
	}
	err = t.with(using, Named(path), func(int21.Path) error {
		file, _, err := t.Files.Open(path, how)
		if err != nil {
			return t.orExists(path, err)
		}
		t.rememberSpelling(path, word)
		entry, err := file.Stat()
		node = t.node(path, entry)
		return errors.Join(err, file.Close())
	})
	return node, err
}

// Check reports whether the file's attributes, and DOS programs' share modes,
// allow it to be opened now.
func (t *Tree) Check(ref Ref, intent Intent) error {
	return t.withFile(ref, intent, func(int21.File) error { return nil })
}

// Read fills p from offset. It is short only at the end of the file.
func (t *Tree) Read(ref Ref, p []byte, offset uint64) (count int, err error) {
	offset = min(offset, int21.MaxFileSize)
	err = t.withFile(ref, Reading, func(file int21.File) (err error) {
		count, err = file.Read(p, uint32(offset))
		return err
	})
	return count, err
}

// Write stores p at offset, durably.
func (t *Tree) Write(ref Ref, intent Intent, p []byte, offset uint64) error {
	return t.withFile(ref, intent, func(file int21.File) error { return write(file, p, offset) })
}

// Append stores p at the end of the file, wherever other workstations left it.
func (t *Tree) Append(ref Ref, intent Intent, p []byte) error {
	return t.withFile(ref, intent, func(file int21.File) error {
		entry, err := file.Stat()
		if err != nil {
			return err
		}
		return write(file, p, uint64(entry.Size))
	})
}

func write(file int21.File, p []byte, offset uint64) error {
	switch {
	case len(p) == 0:
		return nil
	case offset > int21.MaxFileSize-uint64(len(p)):
		return syscall.EFBIG
	}
	if err := file.Write(p, uint32(offset)); err != nil {
		return err
	}
	return file.Commit()
}

// Changes are the attributes to set; nil leaves one alone. A directory's
// permissions and date cannot change, and asking is no error, or `cp -p` and
// `mv` would fail.
type Changes struct {
	Size     *uint64
	Modified *time.Time
	ReadOnly *bool
}

// Change sets a file's attributes.
func (t *Tree) Change(ref Ref, intent Intent, changes Changes) error {
	if changes.Size != nil {
		if err := t.withFile(ref, intent, func(file int21.File) error { return resize(file, *changes.Size) }); err != nil {
			return err
		}
	}
	// Closing also keeps the date that is set here from outlasting a later write.
	return t.withOpens(ref, func(file *openFile) error {
		err := t.closeHandles(file)
		if err == nil && changes.Modified != nil {
			err = t.setDate(file.path, *changes.Modified)
		}
		if err == nil && changes.ReadOnly != nil {
			err = t.protect(file.path, *changes.ReadOnly)
		}
		return err
	})
}

func resize(file int21.File, size uint64) error {
	if size > int21.MaxFileSize {
		return syscall.EFBIG
	}
	if err := file.Resize(uint32(size)); err != nil {
		return err
	}
	return file.Commit()
}

func (t *Tree) setDate(path int21.Path, date time.Time) error {
	file, err := t.open(path, int21.ReadOnly)
	if errors.Is(err, syscall.EISDIR) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(file.SetStamp(int21.StampOf(date.Local())), file.Close())
}
