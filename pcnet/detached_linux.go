package pcnet

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// detached is a socket that Go's poller does not watch. Its Write blocks a thread,
// and its Read returns what has come, which may be nothing.
type detached struct {
	*os.File
	raw syscall.RawConn
}

// detach closes conn, and returns its socket under a new descriptor. If claim
// refuses that descriptor, it leaves conn alone and returns nil.
func detach(conn net.Conn, claim func(descriptor int) error) (*detached, int32) {
	var descriptor int
	var failure error
	err := rawSocket(conn).Control(func(old uintptr) { descriptor, failure = unix.FcntlInt(old, unix.F_DUPFD_CLOEXEC, 0) })
	if err != nil || failure != nil {
		return nil, 0
	}
	if claim(descriptor) != nil {
		_ = unix.Close(descriptor)
		return nil, 0
	}
	// None of these fails for an open socket. Go watches no file that blocks.
	_, _ = conn.Close(), unix.SetNonblock(descriptor, false)
	file := os.NewFile(uintptr(descriptor), "socket")
	raw, _ := file.SyscallConn()
	return &detached{file, raw}, int32(descriptor)
}

func (d *detached) Read(data []byte) (n int, failure error) {
	err := d.raw.Control(func(descriptor uintptr) { n, _, failure = unix.Recvfrom(int(descriptor), data, unix.MSG_DONTWAIT) })
	switch {
	case err != nil:
		return 0, err
	case errors.Is(failure, unix.EAGAIN), errors.Is(failure, unix.EINTR):
		return 0, nil
	case failure == nil && n == 0:
		return 0, io.EOF
	}
	return max(n, 0), failure
}

// close ends a Write that is blocked.
func (d *detached) close() {
	_ = d.raw.Control(func(descriptor uintptr) { _ = unix.Shutdown(int(descriptor), unix.SHUT_RDWR) })
	_ = d.Close()
}
