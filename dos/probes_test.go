package dos_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/andreyvit/diff"
	"github.com/spf13/afero"
)

// Each .expected file is what its probe printed under MS-DOS 4.01 with SHARE.
func TestProbesMatchRealDOS(t *testing.T) {
	transcripts, err := filepath.Glob(programs + "/*.expected")
	if err != nil || len(transcripts) == 0 {
		t.Fatalf("no probes (%v)", err)
	}
	for _, transcript := range transcripts {
		name := strings.ToUpper(strings.TrimSuffix(filepath.Base(transcript), ".expected"))
		t.Run(name, func(t *testing.T) {
			m := newMachine(t)
			want, err := os.ReadFile(transcript)
			m.check(err)
			m.install("", programs+"/"+name+".COM")
			probe := command(name + ".COM")
			var got strings.Builder
			probe.Stdout = &got
			m.output(probe)
			for _, line := range diff.LineDiffAsLines(string(want), strings.ReplaceAll(got.String(), "\r", "")) {
				if !strings.HasPrefix(line, " ") {
					t.Error(line)
				}
			}
			if empty, err := afero.IsEmpty(m.folder, "/WORK"); !empty || m.files.open != 0 {
				t.Errorf("empty directory: %v (%v); open files: %d", empty, err, m.files.open)
			}
		})
	}
}
