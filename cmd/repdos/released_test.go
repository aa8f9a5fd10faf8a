package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/andreyvit/diff"
)

// Each folder in testdata/released was written by a release, and must never be
// written again.
func TestEveryReleasedFormatOpensWhole(t *testing.T) {
	t.Parallel()
	releases, _ := filepath.Glob(testdata + "/released/*")
	if len(releases) == 0 {
		t.Fatal("there are none")
	}
	for _, release := range releases {
		t.Run(filepath.Base(release), func(t *testing.T) {
			b := newBench(t)
			b.must(os.CopyFS(b.dir, os.DirFS(release)))
			flags := []string{"--cluster=cluster.toml", "--data=data"}
			got := b.try(append([]string{"dsh", "-e", "read.bat"}, flags...)...)
			if want := b.read("read.expected"); got.stdout != want || got.stderr != "" || got.status != 0 {
				t.Errorf("status %d, %s\n%s", got.status, got.stderr, diff.LineDiff(want, got.stdout))
			}
			b.run(append([]string{"check"}, flags...)...)
		})
	}
}
