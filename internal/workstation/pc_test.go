package workstation_test

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/afero"

	"repdos/dsh"
	"repdos/int21"
	"repdos/internal/cluster"
	"repdos/internal/config"
	"repdos/internal/fault"
	"repdos/internal/trace"
	"repdos/internal/workstation"
)

const programs = "../../testdata/programs"

// bench is the default cluster, whose /HOST holds the test programs.
type bench struct {
	*testing.T
	*cluster.Cluster
	folder afero.Fs
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newBench(t *testing.T, data string) bench {
	t.Helper()
	c, _, err := config.Load("")
	check(t, err)
	running, err := cluster.New(cluster.Options{Config: c, Data: data, Seed: 1, Start: cluster.ReplayStart})
	check(t, err)
	t.Cleanup(func() { check(t, running.Close()) })
	check(t, running.Boot())
	b := bench{t, running, afero.NewMemMapFs()}
	files, err := filepath.Glob(programs + "/*.[CE][OX][ME]")
	check(t, err)
	for _, file := range files {
		check(t, afero.WriteFile(b.folder, "/"+filepath.Base(file), readFile(t, file), 0o666))
	}
	return b
}

func readFile(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return data
}

func (b bench) station(name, image string) *workstation.Workstation {
	node := b.Node(name).Node
	node.Floppy = image
	return workstation.New(workstation.Config{Node: node, Client: b.Node(name).Client(), Folder: b.folder})
}

func (b bench) boot(name, image string) *workstation.PC {
	b.Helper()
	station := b.station(name, image)
	disks, err := workstation.OpenDisks(station.Node, false)
	check(b.T, err)
	b.Cleanup(func() { check(b.T, disks.Close()) })
	pc, err := station.Boot(disks)
	check(b.T, err)
	return pc
}

// script types commands at W1, and returns its console.
func (b bench) script(pc *workstation.PC, commands ...string) string {
	b.Helper()
	var out strings.Builder
	var err error
	check(b.T, b.Run(b.Node("W1"), func() { err = pc.Script(b.Context(), slices.Values(commands), &out) }))
	if err != nil {
		b.Fatalf("%v\n%s", err, out.String())
	}
	return out.String()
}

func (b bench) contents(path int21.Path) []byte {
	b.Helper()
	var data []byte
	var err error
	check(b.T, b.Run(b.Node("W2"), func() {
		var file int21.File
		if file, _, err = b.station("W2", "").Files.Open(path, int21.Opening{Sharing: int21.DenyNone}); err == nil {
			data, err = io.ReadAll(&int21.Cursor{File: file})
			err = errors.Join(err, file.Close())
		}
	}))
	check(b.T, err)
	return data
}

func tinyDOS(t *testing.T) string {
	t.Helper()
	image, disk := filepath.Join(t.TempDir(), "dos.img"), make([]byte, 360<<10)
	copy(disk, readFile(t, programs, "TINYDOS.COM"))
	check(t, os.WriteFile(image, disk, 0o666))
	return image
}

func TestScriptsAreDeterministicAndCanFollowEachOther(t *testing.T) {
	image := tinyDOS(t)
	run := func() time.Duration {
		b := newBench(t, "")
		pc := b.boot("W1", image)
		b.script(pc, `\DFS\REP$A`)
		if got, want := b.script(pc, `N:\B`), "N:\\B\nwritten\n»\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		return b.Scheduler.Now()
	}
	if first, second := run(), run(); first != second {
		t.Errorf("one run took %v, and the other %v", first, second)
	}
}

func TestScriptEndsWithItsContext(t *testing.T) {
	b := newBench(t, "")
	pc := b.boot("W1", tinyDOS(t))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	b.Scheduler.After(5*time.Second, cancel)
	var err error
	check(t, b.Run(b.Node("W1"), func() { err = pc.Script(ctx, slices.Values([]string{"#"}), io.Discard) }))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyReadOnlyImagesAreShared(t *testing.T) {
	node := config.Node{Floppy: tinyDOS(t)}
	for range 2 {
		disks, err := workstation.OpenDisks(node, false)
		check(t, err)
		t.Cleanup(func() { check(t, disks.Close()) })
	}
	if _, err := workstation.OpenDisks(node, true); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
}

// everyImage runs a test on each real DOS that the corpus has.
func everyImage(t *testing.T, test func(t *testing.T, name, image string)) {
	folder := os.Getenv("REPDOS_CORPUS")
	if folder == "" {
		t.Skip("REPDOS_CORPUS does not name a folder of real DOS software")
	}
	for _, name := range []string{"freedos", "pcdos33", "msdos401", "msdos622"} {
		t.Run(name, func(t *testing.T) {
			image := filepath.Join(folder, name+".img")
			if _, err := os.Stat(image); err != nil {
				t.Skip(err)
			}
			t.Parallel()
			test(t, name, image)
		})
	}
}

func expectText(t *testing.T, console string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(console, text) {
			t.Errorf("the console lacks %q:\n%s", text, console)
		}
	}
}

func TestOwnCommandsKeepReplicasIdentical(t *testing.T) {
	everyImage(t, func(t *testing.T, _, image string) {
		data := t.TempDir()
		b := newBench(t, data)
		console := b.script(b.boot("W1", image),
			`ECHO one> N:\DFS\REP$A.TXT`, `ECHO two>> N:\DFS\REP$A.TXT`, `COPY N:\DFS\REP$A.TXT N:\DFS\REP$B.TXT`,
			`REN N:\DFS\*.TXT *.DAT`, `DEL N:\DFS\REP$A.*`, `PAUSE`,
			`MD N:\USR1\SUB`, `COPY N:\HOST\QSORT.COM N:\USR1\SUB\REP$Q.COM`, `XCOPY N:\USR1\SUB N:\DFS`,
			`IF EXIST N:\USR1\SUB\NUL ECHO is there`, `TYPE \DFS\REP$B.DAT`, `DIR N:\DFS`)
		expectText(t, console, "\nis there\n", "\none\ntwo\n", "\nREP$B    DAT", "\nREP$Q    COM", "536")
		b.Shutdown()
		for _, dir := range []string{"C/DFS", "E/REP/DFS", "B/REP/DFS"} {
			names, err := filepath.Glob(filepath.Join(data, dir, "*"))
			if check(t, err); len(names) != 2 {
				t.Errorf("%s holds %v", dir, names)
			}
			if string(readFile(t, data, dir, "REP$B.DAT")) != "one\r\ntwo\r\n" ||
				!slices.Equal(readFile(t, data, dir, "REP$Q.COM"), readFile(t, programs, "QSORT.COM")) {
				t.Errorf("the files in %s are wrong", dir)
			}
		}
	})
}

func TestStreamOutlivesACrash(t *testing.T) {
	everyImage(t, func(t *testing.T, _, image string) {
		b, writes := newBench(t, ""), 0
		crash, err := fault.Parse("crash C", b.Config)
		check(t, err)
		b.Observers = append(b.Observers, func(e trace.Event) {
			if e.Kind == trace.Receive && e.To == "C" && e.Op == "write" && !e.Reply {
				if writes++; writes == 20 {
					err = b.Inject(crash)
				}
			}
		})
		expectText(t, b.script(b.boot("W1", image), `COPY N:\HOST\STREAM.COM N:\USR1`, `N:`, `CD \DFS`, `\USR1\STREAM`), "\nOK\n")
		if check(t, err); b.Node("C").Running() {
			t.Error("C never crashed")
		}
	})
}

func TestCountWithABuiltInNodeIsExact(t *testing.T) {
	const rounds = 2 * 200
	everyImage(t, func(t *testing.T, _, image string) {
		b := newBench(t, "")
		pc := b.boot("W1", image)
		b.script(pc, `N:`, `CD \DFS`, `TYPE NUL > REP$CNT.DAT`)
		shell, err := b.station("W2", "").NewShell(dsh.Config{Dir: "/DFS", Stdin: strings.NewReader("")})
		check(t, err)
		var status uint8
		done, attempts := false, 0
		b.Observers = append(b.Observers, func(e trace.Event) {
			if e.Kind == trace.Send && e.From == "W1" && e.Op == "lock" {
				attempts++
			}
		})
		b.Node("W2").Host().Go(func() { status, done = shell.Lines(t.Context(), []string{"/HOST/COUNTER"}), true })
		b.script(pc, `\HOST\COUNTER`)
		if b.Advance(time.Hour, func() bool { return done }); status != 0 || attempts <= rounds/2 {
			t.Errorf("the built-in node's status is %d; the booted one asked for %d locks", status, attempts)
		}
		want := binary.LittleEndian.AppendUint16(nil, rounds)
		for count := range uint16(rounds) {
			want = binary.LittleEndian.AppendUint16(want, count)
		}
		if got := b.contents("/DFS/REP$CNT.DAT"); !slices.Equal(got, want) {
			t.Errorf("the file holds % X", got)
		}
	})
}

func TestRebootKeepsTheDiskAndFreesFiles(t *testing.T) {
	everyImage(t, func(t *testing.T, _, image string) {
		b := newBench(t, "")
		check(t, afero.WriteFile(b.folder, "/REBOOT.COM", []byte{0xEA, 0, 0, 0xFF, 0xFF}, 0o666))
		console := b.script(b.boot("W1", image), `ECHO kept> A:\KEPT`, `N:\HOST\REBOOT > N:\DFS\REP$OUT`, `COPY A:\KEPT N:\DFS\REP$K`)
		if got := string(b.contents("/DFS/REP$K")) + string(b.contents("/DFS/REP$OUT")); got != "kept\r\n" {
			t.Errorf("got %q after\n%s", got, console)
		}
	})
}
