package hostfs

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/spf13/afero"

	"repdos/int21"
	"repdos/internal/share"
)

var errTooLarge = fmt.Errorf("a file has at most %d bytes", int21.MaxFileSize)

// file is one open of a host file.
type file struct {
	fs       *FS
	host     afero.File
	identity fs.FileInfo
	handle   share.Handle
	extras   *extras
	// pinned is the date that SetStamp gave, which outlasts writes.
	pinned time.Time
}

// shareName returns the name under which the share table knows a file, so that
// two links to one file do not get round its share modes.
func (f *FS) shareName(p int21.Path, info fs.FileInfo) int21.Path {
	for _, other := range f.open {
		if info != nil && os.SameFile(info, other.identity) {
			return cmp.Or(f.shares.Find(other.handle).Path, p)
		}
	}
	return p
}

// decide returns what an open will do at a place.
func decide(at place, how int21.Opening) (int21.Outcome, error) {
	switch {
	case at.info == nil && !how.Create:
		return 0, int21.ErrFileNotFound
	case at.dir == nil, at.info != nil && at.info.IsDir():
		return 0, int21.ErrAccessDenied
	case at.info == nil:
		return int21.Created, nil
	case how.Existing == int21.Refuse:
		return 0, int21.ErrFileExists
	case how.Existing == int21.Replace:
		return int21.Replaced, share.CheckReplace(implied(at.info)^at.link.toggled, how.Attributes)
	case readOnly(at.info) && how.Access.Writes():
		return 0, int21.ErrAccessDenied
	case at.info.Size() > int21.MaxFileSize:
		return 0, fmt.Errorf("%w: %w", int21.ErrAccessDenied, errTooLarge)
	}
	return int21.Opened, nil
}

// Open implements int21.FileSystem.
func (f *FS) Open(p int21.Path, how int21.Opening) (int21.File, int21.Outcome, error) {
	at, err := f.locate(p)
	if err != nil {
		return nil, 0, err
	}
	outcome, err := decide(at, how)
	if err != nil {
		return nil, 0, err
	}
	f.lastHandle++
	open := share.Open{
		Handle: share.Handle{Machine: machine, Number: f.lastHandle},
		Path:   f.shareName(p, at.info), Access: how.Access, Sharing: how.Sharing,
	}
	if len(f.open) >= share.MaxOpens {
		return nil, 0, fmt.Errorf("%w: the limit is %d", int21.ErrTooManyOpenFiles, share.MaxOpens)
	}
	if err := f.admit(open, at, outcome); err != nil {
		return nil, 0, err
	}
	host, err := f.openHost(&at, how.Access, outcome)
	if err != nil {
		return nil, 0, err
	}
	opened := &file{fs: f, host: host, identity: at.info, handle: open.Handle, extras: at.link.extras}
	f.shares.Add(open)
	f.open = append(f.open, opened)
	if outcome != int21.Opened {
		opened.touch()
		if err := f.setAttributes(at, how.Attributes|int21.AttrArchive); err != nil {
			return nil, 0, cmp.Or(err, opened.Close())
		}
	}
	return opened, outcome, nil
}

// admit checks an open against the share table.
func (f *FS) admit(open share.Open, at place, outcome int21.Outcome) error {
	if outcome == int21.Created {
		f.shares.Deleted(open.Path) // The host may have removed a file that is still open.
		return f.shares.CheckOpen(open, 0)
	}
	if outcome == int21.Replaced && !open.Access.Writes() {
		open.Access = int21.ReadWrite
	}
	if err := f.shares.CheckOpen(open, implied(at.info)); err != nil || outcome == int21.Opened {
		return err
	}
	return f.shares.CheckResize(&open, uint32(min(at.info.Size(), int21.MaxFileSize)), 0)
}

// openHost opens the host's file, and fills in the place of a new one.
func (f *FS) openHost(at *place, access int21.Access, outcome int21.Outcome) (host afero.File, err error) {
	if outcome != int21.Created {
		flag := os.O_RDONLY
		if outcome == int21.Replaced {
			flag = os.O_RDWR | os.O_TRUNC
		} else if access.Writes() {
			flag = os.O_RDWR
		}
		host, err = f.folder.OpenFile(at.host, flag, 0)
		return host, dosError(err, int21.ErrFileNotFound)
	}
	err = f.change(at.dir, func() error {
		host, err = f.folder.OpenFile(at.host, os.O_RDWR|os.O_CREATE|os.O_EXCL, newFileMode)
		return err
	})
	if err != nil {
		return nil, err
	}
	if at.info, err = host.Stat(); err != nil {
		return nil, dosError(cmp.Or(err, host.Close()), int21.ErrFileNotFound)
	}
	at.link = f.occupy(*at, at.info)
	at.link.extras = &extras{}
	return host, nil
}

// use returns the file's entry in the share table, if it is still open and its
// access is allowed.
func (f *file) use(allowed func(int21.Access) bool) (*share.Open, error) {
	open := f.fs.shares.Find(f.handle)
	if open == nil {
		return nil, int21.ErrInvalidHandle
	}
	if !allowed(open.Access) {
		return nil, int21.ErrAccessDenied
	}
	return open, nil
}

func anyAccess(int21.Access) bool { return true }

func (f *file) checkTransfer(allowed func(int21.Access) bool, offset uint32, length int) error {
	open, err := f.use(allowed)
	if err != nil {
		return err
	}
	return f.fs.shares.CheckTransfer(open, int21.Region{Offset: offset, Length: uint32(length)})
}

// touch records that the file has changed.
func (f *file) touch() {
	f.extras.toggled &^= int21.AttrArchive
	if f.extras.modified = f.pinned; f.pinned.IsZero() {
		f.extras.modified = f.fs.now()
	}
}

func (f *file) Read(p []byte, offset uint32) (int, error) {
	err := f.checkTransfer(int21.Access.Reads, offset, len(p))
	if errors.Is(err, int21.ErrLockViolation) { // The lock may lie beyond the end.
		var entry int21.Entry
		if entry, err = f.Stat(); err == nil {
			err = f.fs.shares.CheckRead(f.fs.shares.Find(f.handle), int21.Region{Offset: offset, Length: uint32(len(p))}, entry.Size)
		}
	}
	if err != nil {
		return 0, err
	}
	count, err := f.host.ReadAt(p, int64(offset))
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return count, dosError(err, int21.ErrReadFault)
}

func (f *file) Write(p []byte, offset uint32) error {
	if err := f.checkTransfer(int21.Access.Writes, offset, len(p)); err != nil || len(p) == 0 {
		return err
	}
	if int64(offset)+int64(len(p)) > int21.MaxFileSize {
		return fmt.Errorf("%w: %w", int21.ErrDiskFull, errTooLarge)
	}
	f.touch()
	_, err := f.host.WriteAt(p, int64(offset))
	return dosError(err, int21.ErrWriteFault)
}

func (f *file) Resize(size uint32) error {
	open, err := f.use(int21.Access.Writes)
	if err != nil {
		return err
	}
	if size > int21.MaxFileSize {
		return fmt.Errorf("%w: %w", int21.ErrDiskFull, errTooLarge)
	}
	entry, err := f.Stat()
	if err != nil {
		return err
	}
	if err := f.fs.shares.CheckResize(open, entry.Size, size); err != nil {
		return err
	}
	f.touch()
	return dosError(f.host.Truncate(int64(size)), int21.ErrWriteFault)
}

func (f *file) Stat() (int21.Entry, error) {
	open, err := f.use(anyAccess)
	if err != nil {
		return int21.Entry{}, err
	}
	info, err := f.host.Stat()
	if err != nil {
		return int21.Entry{}, dosError(err, int21.ErrReadFault)
	}
	return f.fs.describe(open.Path.Name(), info, f.extras), nil
}

func (f *file) SetStamp(stamp int21.Stamp) error {
	if _, err := f.use(anyAccess); err != nil {
		return err
	}
	f.pinned = stamp.In(f.fs.zone)
	f.touch()
	return nil
}

func (f *file) Lock(region int21.Region) error {
	return f.changeLocks(region, f.fs.shares.CheckLock, f.fs.shares.Lock)
}

func (f *file) Unlock(region int21.Region) error {
	return f.changeLocks(region, f.fs.shares.CheckUnlock, f.fs.shares.Unlock)
}

func (f *file) changeLocks(region int21.Region, check func(*share.Open, int21.Region) error, apply func(share.Handle, int21.Region)) error {
	open, err := f.use(anyAccess)
	if err != nil {
		return err
	}
	if err := check(open, region); err != nil {
		return err
	}
	apply(f.handle, region)
	return nil
}

func (f *file) Commit() error {
	open, err := f.use(anyAccess)
	if err != nil || !open.Access.Writes() {
		return err
	}
	f.storeDate(open.Path)
	return dosError(f.host.Sync(), int21.ErrWriteFault)
}

func (f *file) Close() error {
	open, err := f.use(anyAccess)
	if err != nil {
		return err
	}
	if open.Access.Writes() && f.extras.modified.IsZero() {
		// A file in memory takes the time of its closing for its date.
		if info, err := f.host.Stat(); err == nil && info.Sys() == nil {
			f.extras.modified = info.ModTime()
		}
	}
	err = f.host.Close()
	f.storeDate(open.Path)
	f.fs.shares.Close(f.handle)
	f.fs.open = slices.DeleteFunc(f.fs.open, func(other *file) bool { return other == f })
	return dosError(err, int21.ErrWriteFault)
}

// storeDate tells the host the file's date. Only a file's owner may set that,
// and the data is safe either way, so a refusal is no error.
func (f *file) storeDate(p int21.Path) {
	if f.extras.modified.IsZero() {
		return
	}
	if at, err := f.fs.existing(p); err == nil {
		_ = f.fs.folder.Chtimes(at.host, time.Time{}, f.extras.modified)
	}
	f.extras.modified = time.Time{}
}
