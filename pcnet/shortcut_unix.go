//go:build unix

package pcnet

import (
	"io"
	"syscall"
)

// shortcutTo returns a write that never blocks, or nil if to is encrypted.
// It leaves errors for the connection's writer to meet.
func shortcutTo(to io.Writer) func([]byte) int {
	socket := rawSocket(to)
	if socket == nil {
		return nil
	}
	return func(data []byte) (written int) {
		_ = socket.Control(func(descriptor uintptr) { written, _ = syscall.Write(int(descriptor), data) })
		return max(written, 0)
	}
}

// rawSocket returns nil if conn is encrypted.
func rawSocket(conn io.Writer) syscall.RawConn {
	if socket, plain := conn.(syscall.Conn); plain {
		if raw, err := socket.SyscallConn(); err == nil {
			return raw
		}
	}
	return nil
}
