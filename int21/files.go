package int21

// FileSystem is a tree of files with the semantics of DOS under SHARE. Every
// error wraps an Error. A call may block its caller, and is never half done.
// Devices, "." and "..", and file positions belong to the layer above.
type FileSystem interface {
	// Open opens or creates a file, and says which it did. A directory is
	// ErrAccessDenied. So is replacing a read-only file, or a hidden or system
	// file with Attributes that lack that bit.
	Open(path Path, how Opening) (File, Outcome, error)
	// Delete removes a file that is neither read-only nor in use. A directory
	// is ErrAccessDenied.
	Delete(path Path) error
	// Rename moves a file or directory to a name that must be free. It fails
	// with ErrNotSameDevice where only a copy can do the job. A missing source
	// is reported before any fault of the target. Attributes and date stay.
	Rename(from, to Path) error
	// Stat describes a file or directory.
	Stat(path Path) (Entry, error)
	// SetAttributes replaces the Settable attributes.
	SetAttributes(path Path, attributes Attributes) error
	// Search lists the entries of dir, whatever their attributes, that match
	// pattern and whose names sort after the given one; "" starts a search.
	// It keeps no state, so a search is never closed and outlives a server.
	Search(dir Path, pattern Pattern, after string) (Page, error)
	MakeDir(path Path) error
	// RemoveDir removes an empty directory. A missing one is ErrPathNotFound;
	// a file, or a directory with entries, is ErrAccessDenied.
	RemoveDir(path Path) error
}

// File is one open of a file. Share modes and locks belong to it.
type File interface {
	// Read fills p from offset. It is short only at the end of the file, and
	// only a lock on bytes that exist can fail it.
	Read(p []byte, offset uint32) (int, error)
	// Write stores p at offset, and fills any gap with zeros. Up to
	// MaxTransfer bytes are stored together or not at all.
	Write(p []byte, offset uint32) error
	// Resize shrinks the file, or extends it with zeros. Another's lock on any
	// byte from size upwards fails it, whatever the old size.
	Resize(size uint32) error
	// Stat describes the file as it is now, after everyone's writes.
	Stat() (Entry, error)
	// SetStamp dates the file and, like a write, sets its Archive attribute.
	// Later writes through this File keep the date.
	SetStamp(stamp Stamp) error
	// Lock fails with ErrLockViolation if the region is empty, passes 4 GiB,
	// or overlaps any lock, this File's included.
	Lock(region Region) error
	// Unlock takes exactly a region that this File locked.
	Unlock(region Region) error
	// Commit returns once all that was written is on stable storage.
	Commit() error
	// Close frees the File's locks. The File is closed even on an error.
	Close() error
}

// MaxTransfer is the most that one DOS call can read or write.
const MaxTransfer = 0xFFFF

// MaxFileSize keeps sizes positive for programs that treat them as signed.
const MaxFileSize = 1<<31 - 1

// Access is what an open may do, numbered as in AL of function 3Dh.
type Access uint8

const (
	ReadOnly Access = iota
	WriteOnly
	ReadWrite
)

// Reads reports whether the access allows reading.
func (a Access) Reads() bool { return a != WriteOnly }

// Writes reports whether the access allows writing.
func (a Access) Writes() bool { return a != ReadOnly }

// Sharing is what an open denies to others, numbered as in bits 4 to 6 of AL.
type Sharing uint8

const (
	Compatibility Sharing = iota
	DenyAll
	DenyWrite
	DenyRead
	DenyNone
)

// Existing says what Open does with a file that exists.
type Existing uint8

const (
	Keep    Existing = iota // open it as it is
	Replace                 // empty it and give it the new attributes
	Refuse                  // fail with ErrFileExists
)

// Opening says how to open a file. The zero value reads one that exists.
type Opening struct {
	Access   Access
	Sharing  Sharing
	Existing Existing
	// Create makes the file if it is missing.
	Create bool
	// Attributes go to a created or replaced file, along with Archive.
	Attributes Attributes
}

// Outcome is what Open did, numbered as in CX after function 6Ch.
type Outcome uint8

const (
	Opened Outcome = iota + 1
	Created
	Replaced
)

// Attributes is a directory entry's attribute byte.
type Attributes uint8

const (
	AttrReadOnly Attributes = 1 << iota
	AttrHidden
	AttrSystem
	AttrVolume
	AttrDirectory
	AttrArchive

	// Settable are the attributes that a program may change.
	Settable = AttrReadOnly | AttrHidden | AttrSystem | AttrArchive
)

// Entry describes a file or directory.
type Entry struct {
	Name       string // as in a Path: "REP$I.TXT"
	Attributes Attributes
	Stamp      Stamp
	Size       uint32
}

// IsDir reports whether the entry is a directory.
func (e Entry) IsDir() bool { return e.Attributes&AttrDirectory != 0 }

// Page is a part of a search's result.
type Page struct {
	// Entries are in byte order of Name.
	Entries []Entry
	// More says that a search after the last entry may find others. A page
	// with More has at least one entry.
	More bool
	// Missing, if not nil, says why a part of the directory is left out.
	Missing error
}

// Region is a range of bytes, which may lie beyond the end of the file.
type Region struct {
	Offset, Length uint32
}
