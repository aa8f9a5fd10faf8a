package dsh

import (
	"errors"
	"fmt"
	"io"
	"os"

	"repdos/int21"
)

// privateFile has the methods of a file that nobody else can open.
type privateFile struct{}

func (privateFile) SetStamp(int21.Stamp) error { return nil }
func (privateFile) Lock(int21.Region) error    { return nil }
func (privateFile) Unlock(int21.Region) error  { return nil }
func (privateFile) Commit() error              { return nil }
func (privateFile) Close() error               { return nil }

// memoryFile is a pipe. Programs can seek in it, as in DOS's temporary files,
// but it needs no server and leaves nothing behind.
type memoryFile struct {
	privateFile
	data       []byte
	overflowed bool
}

func (f *memoryFile) Read(p []byte, offset uint32) (int, error) {
	return copy(p, f.data[min(int64(offset), int64(len(f.data))):]), nil
}

func (f *memoryFile) Write(p []byte, offset uint32) error {
	if err := f.grow(int64(offset) + int64(len(p))); err != nil {
		return err
	}
	copy(f.data[offset:], p)
	return nil
}

func (f *memoryFile) Resize(size uint32) error {
	if err := f.grow(int64(size)); err != nil {
		return err
	}
	f.data = f.data[:size]
	return nil
}

func (f *memoryFile) grow(size int64) error {
	if size > maxPipe {
		f.overflowed = true
		return int21.ErrDiskFull
	}
	f.data = append(f.data, make([]byte, max(int(size)-len(f.data), 0))...)
	return nil
}

func (f *memoryFile) Stat() (int21.Entry, error) { return int21.Entry{Size: uint32(len(f.data))}, nil }

// hostFile is a disk file that the host's shell made the standard input.
type hostFile struct {
	privateFile
	file *os.File
	size uint32
}

// borrowHostFile lets a program seek in a host file. Done moves the host's
// position to where the program left it.
func borrowHostFile(file *os.File) (cursor *int21.Cursor, done func(), ok bool) {
	info, statErr := file.Stat()
	position, seekErr := file.Seek(0, io.SeekCurrent)
	if statErr != nil || seekErr != nil || max(info.Size(), position) > int21.MaxFileSize {
		return nil, nil, false
	}
	cursor = &int21.Cursor{File: &hostFile{file: file, size: uint32(info.Size())}, Position: uint32(position)}
	return cursor, func() { _, _ = file.Seek(int64(cursor.Position), io.SeekStart) }, true
}

func (f *hostFile) Read(p []byte, offset uint32) (int, error) {
	count, err := f.file.ReadAt(p, int64(offset))
	if err != nil && !errors.Is(err, io.EOF) {
		return count, fmt.Errorf("%w: %w", int21.ErrReadFault, err)
	}
	return count, nil
}

func (f *hostFile) Write([]byte, uint32) error { return int21.ErrAccessDenied }
func (f *hostFile) Resize(uint32) error        { return int21.ErrAccessDenied }
func (f *hostFile) Stat() (int21.Entry, error) { return int21.Entry{Size: f.size}, nil }
