//go:build unix

package pcnet

import (
	"net"
	"syscall"
)

// shortcutTo returns a write that never blocks, or nil if conn is encrypted.
// It leaves errors for the connection's writer to meet.
func shortcutTo(conn net.Conn) func([]byte) int {
	socket, plain := conn.(*net.TCPConn)
	if !plain {
		return nil
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return nil
	}
	return func(data []byte) (written int) {
		_ = raw.Control(func(descriptor uintptr) { written, _ = syscall.Write(int(descriptor), data) })
		return max(written, 0)
	}
}
