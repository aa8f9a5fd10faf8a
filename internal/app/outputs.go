package app

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// inputExtensions are those of the files that repdos reads or runs.
var inputExtensions = []string{".toml", ".bat", ".com", ".exe", ".img", ".ima"}

// openOutput opens the file that a flag names. It refuses what looks like an input,
// which is where a forgotten name leaves one: --trace SCRIPT.BAT.
func openOutput(flag, name string, mode int) (*os.File, error) {
	if info, err := os.Stat(name); err == nil && info.Size() > 0 && slices.Contains(inputExtensions, strings.ToLower(filepath.Ext(name))) {
		return nil, fmt.Errorf("%s: %s looks like an input, and would be overwritten; name a file to write", flag, name)
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return file, nil
}

// Report is a standard output that remembers its first failure, for commands that
// print as they go.
type Report struct {
	To  io.Writer
	Err error
}

func (r *Report) Write(p []byte) (count int, err error) {
	if r.Err == nil {
		count, r.Err = r.To.Write(p)
	}
	return count, r.Err
}
