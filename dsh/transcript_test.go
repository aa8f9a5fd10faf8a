package dsh_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/andreyvit/diff"
	"github.com/rogpeppe/go-internal/txtar"

	"repdos/dsh"
)

var update = flag.Bool("update", false, "rewrite the transcripts")

// In a transcript, "$" starts a command and "#" a comment. After a command come
// its output after "|", its errors after "!", and any status but 0 after "=".
// The files of the archive are put in /HOST.
func TestTranscripts(t *testing.T) {
	names, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(names) == 0 {
		t.Fatalf("no transcripts: %v", err)
	}
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			archive, err := txtar.ParseFile(name)
			must(t, err)
			b := newBench(t, dsh.Config{})
			for _, file := range archive.Files {
				b.put(file.Name, file.Data)
			}
			want := strings.ReplaceAll(string(archive.Comment), "\r\n", "\n")
			if got := b.replay(want); *update {
				archive.Comment = []byte(got)
				must(t, os.WriteFile(name, txtar.Format(archive), 0o666))
			} else if got != want {
				t.Errorf("(-want +got)\n%s", diff.LineDiff(want, got))
			}
		})
	}
}

func (b *bench) replay(transcript string) string {
	var got strings.Builder
	for line := range strings.Lines(transcript) {
		if !strings.ContainsRune("|!=", rune(line[0])) {
			got.WriteString(line)
		}
		command, isCommand := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "$ ")
		if !isCommand {
			continue
		}
		status := b.Lines(b.t.Context(), []string{command})
		got.WriteString(marked("|", b.out.String()) + marked("!", b.errors.String()))
		b.out.Reset()
		b.errors.Reset()
		if status != 0 {
			fmt.Fprintln(&got, "=", status)
		}
	}
	return got.String()
}

func marked(mark, text string) string {
	var lines strings.Builder
	for line := range strings.Lines(text) {
		lines.WriteString(strings.TrimRight(mark+" "+line, " \n") + "\n")
	}
	return lines.String()
}
