//go:build unix

package workstation

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// isInUse locks an image until it is closed, and reports whether another's lock
// is in the way. A file system without locks is no reason to refuse.
func isInUse(image *os.File, exclusive bool) bool {
	how := unix.LOCK_SH
	if exclusive {
		how = unix.LOCK_EX
	}
	return errors.Is(unix.Flock(int(image.Fd()), how|unix.LOCK_NB), unix.EWOULDBLOCK)
}
