package main

import (
	"path/filepath"
	"strings"
	"testing"
)

// Each of testdata/scenarios/*.toml finds the test programs in its /HOST.
func TestScenarios(t *testing.T) {
	t.Parallel()
	names, err := filepath.Glob(testdata + "/scenarios/*.toml")
	if err != nil || len(names) == 0 {
		t.Fatalf("no scenarios (%v)", err)
	}
	for _, name := range names {
		t.Run(strings.TrimSuffix(filepath.Base(name), ".toml"), func(t *testing.T) {
			b := newBench(t)
			b.fetch("clusters", testdata+"/clusters/*.toml")
			b.fetch("scenarios", testdata+"/programs/*.COM")
			b.fetch("scenarios", name)
			b.run("replay", "scenarios/"+filepath.Base(name))
		})
	}
}
