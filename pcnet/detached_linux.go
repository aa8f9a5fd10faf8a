package pcnet

import (
	"errors"
	"net"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// detached is a socket that Go's poller does not watch. Its Read returns what has
// come, which may be nothing.
type detached struct {
	*os.File
	raw syscall.RawConn
}

func duplicate(socket syscall.RawConn) (descriptor int, failure error) {
	err := socket.Control(func(old uintptr) { descriptor, failure = unix.FcntlInt(old, unix.F_DUPFD_CLOEXEC, 0) })
	return descriptor, errors.Join(err, failure)
}

// detach closes conn, and returns its socket under a new descriptor. If claim
// refuses that descriptor, it leaves conn alone and returns nil.
func detach(conn net.Conn, claim func(descriptor int) error) (*detached, int) {
	descriptor, err := duplicate(rawSocket(conn))
	if err != nil {
		return nil, 0
	}
	if claim(descriptor) != nil {
		_ = unix.Close(descriptor)
		return nil, 0
	}
	// Go watches no file that blocks when it is made. None of these fails for an open socket.
	_, _ = conn.Close(), unix.SetNonblock(descriptor, false)
	file := os.NewFile(uintptr(descriptor), "socket")
	_ = unix.SetNonblock(descriptor, true)
	raw, _ := file.SyscallConn()
	return &detached{file, raw}, descriptor
}

func (d *detached) Read(data []byte) (int, error) {
	n, err := d.File.Read(data)
	if errors.Is(err, unix.EAGAIN) {
		return 0, nil
	}
	return n, err
}

// Write is for a socket that is backed up. It lets Go watch that meanwhile, or each
// such peer would hold a thread.
func (d *detached) Write(data []byte) (int, error) {
	descriptor, err := duplicate(d.raw)
	if err != nil {
		return 0, err
	}
	watched := os.NewFile(uintptr(descriptor), d.Name())
	n, err := watched.Write(data)
	return n, errors.Join(err, watched.Close())
}

// close ends a Write that is blocked.
func (d *detached) close() {
	_ = d.raw.Control(func(descriptor uintptr) { _ = unix.Shutdown(int(descriptor), unix.SHUT_RDWR) })
	_ = d.Close()
}
