//go:build !unix

package pcnet

import "net"

func shortcutTo(net.Conn) func([]byte) int { return nil }
