//go:build !linux

package pcnet

import "time"

var processStart = time.Now()

// uptime may stand still while the machine is suspended.
func uptime() time.Duration { return time.Since(processStart) }
