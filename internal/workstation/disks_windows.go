package workstation

import (
	"errors"
	"math"
	"os"

	"golang.org/x/sys/windows"
)

// isInUse locks an image until it is closed, and reports whether another's lock
// is in the way. Windows enforces locks, so the byte is far past any image's end.
func isInUse(image *os.File, exclusive bool) bool {
	flags := uint32(windows.LOCKFILE_FAIL_IMMEDIATELY)
	if exclusive {
		flags |= windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	err := windows.LockFileEx(windows.Handle(image.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: math.MaxInt32})
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
