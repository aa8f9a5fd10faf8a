//go:build unix

package main

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

func TestTheUIRestoresTheTerminal(t *testing.T) {
	const leaveAlternateScreen = "\x1b[?1049l"
	for name, signal := range map[string]os.Signal{"quit": nil, "SIGTERM": syscall.SIGTERM, "SIGHUP": syscall.SIGHUP} {
		t.Run(name, func(t *testing.T) {
			must := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			data := t.TempDir()
			command := exec.CommandContext(ctx, "repdos", "up", "--data", data)
			command.Env = append(os.Environ(), "TERM=xterm")
			keyboard, err := pty.StartWithSize(command, &pty.Winsize{Cols: 80, Rows: 24})
			must(err)
			defer keyboard.Close() //nolint:errcheck // The test is over.
			await := func(text string) {
				t.Helper()
				for shown, piece := []byte{}, make([]byte, 4096); !bytes.Contains(shown, []byte(text)); {
					count, err := keyboard.Read(piece)
					must(err)
					shown = append(shown, piece[:count]...)
				}
			}
			await("menu")
			_, err = keyboard.WriteString("ECHO kept> /DFS/REP$A\rNOSUCH\r")
			must(err)
			await("Bad")
			if signal == nil {
				_, err = keyboard.WriteString("\x1dq")
			} else {
				err = command.Process.Signal(signal)
			}
			must(err)
			await(leaveAlternateScreen)
			must(command.Wait())

			fresh, other, err := pty.Open()
			must(err)
			want, err := term.GetState(int(fresh.Fd()))
			must(err)
			must(fresh.Close())
			must(other.Close())
			if got, err := term.GetState(int(keyboard.Fd())); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("the terminal's mode is %v (%v), want %v", got, err, want)
			}
			if text, err := os.ReadFile(filepath.Join(data, "B/REP/DFS/REP$A")); string(text) != "kept\r\n" {
				t.Errorf("the back-up has %q (%v)", text, err)
			}
		})
	}
}
