package pcnet

import (
	"time"

	"golang.org/x/sys/unix"
)

// uptime goes on while the machine is suspended, as a lease's clock must.
func uptime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &now) // every kernel that Go supports has it
	return time.Duration(now.Nano())
}
