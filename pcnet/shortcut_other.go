//go:build !unix

package pcnet

import "io"

func shortcutTo(io.Writer) func([]byte) int { return nil }
