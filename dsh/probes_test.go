package dsh_test

import (
	"os"
	"strings"
	"testing"

	"repdos/dsh"
)

func TestProbesInHost(t *testing.T) {
	for _, probe := range []string{"names", "handles", "locks", "fcb"} {
		program, err := os.ReadFile("../testdata/programs/" + strings.ToUpper(probe) + ".COM")
		must(t, err)
		expected, err := os.ReadFile("../testdata/programs/" + probe + ".expected")
		must(t, err)
		b := newBench(t, dsh.Config{})
		b.put(probe+".com", program)
		status := b.Lines(t.Context(), []string{"MD EMPTY", "CD EMPTY", "../" + probe})
		b.expect(status, 0, strings.ReplaceAll(string(expected), "\r", ""), "")
	}
}
