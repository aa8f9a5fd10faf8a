//go:build !linux

package pcnet

import (
	"io"
	"net"
)

// poller leaves each connection to a reader of its own.
type poller struct{}

func (*poller) adopt(*inflow, net.Conn) io.Writer { return nil }

func (*poller) close() {}
