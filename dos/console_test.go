package dos_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"repdos/dos"
	"repdos/int21"
	"repdos/x86"
	"repdos/x86/pcat"
)

func (g *guest) readLine() string {
	buffer := g.store("\x50" + strings.Repeat("\x00", 0x51))
	g.dos(regs{ax: 0x0A00, dx: buffer})
	return g.load(buffer+2, uint16(g.load(buffer+1, 1)[0]))
}

func (g *guest) read(count uint16) string {
	const buffer = 0x4000
	return g.load(buffer, g.must(regs{ax: 0x3F00, cx: count, dx: buffer}).ax)
}

func TestCookedConsole(t *testing.T) {
	const f3, f6, up = 0x3D, 0x40, 0x48
	keys := slices.Concat(keysFor("ab\bc\r"), []pcat.Key{{Scan: f3}}, keysFor("d\r"), []pcat.Key{{Scan: f6}}, keysFor("\r"), []pcat.Key{{Scan: up}})
	output := newMachine(t).script(dos.Command{Console: &terminal{keys: keys}}, func(g *guest) {
		equal(t, "part of a line", g.read(3), "ac\r")
		equal(t, "its rest", g.read(99), "\n")
		equal(t, "the template", g.read(99), "acd\r\n")
		equal(t, "Ctrl-Z", g.read(99), "")
		equal(t, "an extended key", g.dos(regs{ax: 0x0800}).ax, 0x0800)
		equal(t, "its scan code", g.dos(regs{ax: 0x0800}).ax, 0x0800+up)
		equal(t, "the end of input", g.read(99), "")
		equal(t, "count up to a Ctrl-Z", g.must(regs{ax: 0x4000, bx: 1, cx: 5, dx: g.store("a\tb\x1Ac")}).ax, 3)
	})
	equal(t, "echo", output, "ab\b \bc\nacd\n^Z\na       b")
}

func TestRawConsole(t *testing.T) {
	output := newMachine(t).script(dos.Command{Console: &terminal{keys: keysFor("a\b\x03\r")}}, func(g *guest) {
		g.must(regs{ax: 0x4401, dx: 0xF3})
		equal(t, "keys", g.read(4), "a\b\x03\r")
		g.must(regs{ax: 0x4000, bx: 1, cx: 3, dx: g.store("\t\x1A.")})
		g.execute(regs{ax: '!'}, 0xCD, 0x29)
	})
	equal(t, "output", output, "\t\x1A.!")
}

// typeSlowly presses keys on the board's keyboard, one each virtual second.
func (m *machine) typeSlowly(keys ...func()) {
	due := m.clock.now
	m.clock.onSleep = func() {
		if len(keys) > 0 && m.clock.now > due+time.Second {
			due = m.clock.now
			keys[0]()
			keys = keys[1:]
		}
	}
}

func (m *machine) key(char byte) func() { return func() { m.board.Press(pcat.KeyFor(char), 0) } }

func TestWaitingForKeysLetsResidentsRun(t *testing.T) {
	m := newMachine(t)
	m.typeSlowly(m.key('h'), m.key('i'), m.key('\r'))
	screen := m.script(onBoard, func(g *guest) {
		flag := g.dos(regs{ax: 0x3400})
		var seen []byte
		trap := m.board.NewTrap(func() error {
			seen = append(seen, g.memory.Byte(x86.Pointer{Segment: flag.es, Offset: flag.bx}))
			return nil
		})
		g.hook(0x28, append(trap[:], 0xCF)...)
		equal(t, "line", g.readLine(), "hi")
		if len(seen) < 3*18 || bytes.Count(seen, []byte{1}) != len(seen) {
			t.Errorf("InDOS at each INT 28h: %v", seen)
		}
	})
	equal(t, "screen", strings.TrimSpace(screen), "hi")
}

func TestBreakKeys(t *testing.T) {
	m := newMachine(t)
	ctrlBreak := func() { m.board.Press(pcat.Key{Scan: 0x46}, pcat.CtrlKey) }
	m.typeSlowly(m.key('a'), m.key(3), m.key('b'), ctrlBreak, m.key('c'), m.key('\r'), ctrlBreak)
	screen, _, err := m.drive(onBoard, func(g *guest) {
		standard := m.board.Vector(0x23)
		g.hook(0x23, 0xCF)
		equal(t, "line after two breaks", g.readLine(), "c")
		m.board.SetVector(0x23, standard)
		g.dos(regs{ax: 0x3301, dx: 1})
		g.execute(regs{}, 0xB4, 0x19, 0xCD, 0x21, 0xEB, 0xFA) // a loop round a call that is not the console's
	})
	wantIn(t, fmt.Sprint(err), "Ctrl-C")
	equal(t, "screen", strings.TrimSpace(screen), "a^C\nb^C\n^C")
}

func TestLinesFromAPipe(t *testing.T) {
	input := iotest.OneByteReader(strings.NewReader("a\r\nb\n\n" + strings.Repeat("x", 9000) + "\rlast"))
	newMachine(t).script(dos.Command{Stdin: input, Stdout: io.Discard}, func(g *guest) {
		for _, want := range []string{"a", "b", "", strings.Repeat("x", 79), "last", "\x1A"} {
			equal(t, "line", g.readLine(), want)
		}
	})
}

func TestPipesLookLikeFiles(t *testing.T) {
	var output strings.Builder
	source := strings.NewReader("\x00\x03\n\x1A\xFF rest")
	newMachine(t).script(dos.Command{Stdin: iotest.HalfReader(source), Stdout: &output, Stderr: device{}}, func(g *guest) {
		equal(t, "bytes", g.read(5), "\x00\x03\n\x1A\xFF")
		equal(t, "left in the pipe", source.Len(), 5)
		equal(t, "size", g.must(regs{ax: 0x4202}).ax, 10)
		g.must(regs{ax: 0x4200, dx: 2})
		equal(t, "after a seek back", g.read(1), "\n")
		g.must(regs{ax: 0x4000, bx: 1, cx: 3, dx: g.store("\t\x1A\n")})
		for handle, want := range []uint16{0, 0, 0x80} {
			equal(t, "device bit", g.must(regs{ax: 0x4400, bx: uint16(handle)}).dx&0x80, want)
		}
	})
	equal(t, "output", output.String(), "\t\x1A\n")
}

// device is a stream that shows as a character device, and cannot be written.
type device struct{}

func (device) Device() bool              { return true }
func (device) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestBrokenPipeStopsTheProgram(t *testing.T) {
	_, _, err := newMachine(t).drive(dos.Command{Stdout: device{}}, func(g *guest) { g.dos(regs{ax: 0x0200, dx: 'y'}) })
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestCursorIsSharedAndLeftOpen(t *testing.T) {
	m := newMachine(t)
	file, _, err := m.files.Open(workDir.Join("OUT"), int21.Opening{Access: int21.ReadWrite, Create: true})
	m.check(err)
	cursor := &int21.Cursor{File: file}
	m.script(dos.Command{Stdout: cursor}, func(g *guest) {
		g.dos(regs{ax: 0x0900, dx: g.store("one$")})
		g.must(regs{ax: 0x3E00, bx: 1})
	})
	_, err = io.WriteString(cursor, " two")
	m.check(err)
	equal(t, "file", m.get("WORK/OUT"), "one two")
}

func TestAskingAfterTheEndOfInputIsStopped(t *testing.T) {
	for _, function := range []byte{0x01, 0x06, 0x07, 0x0A, 0x3F} {
		for _, stdin := range []io.Reader{nil, strings.NewReader("")} {
			m := newMachine(t)
			m.board = pcat.New(pcat.Config{Clock: m.clock, MIPS: 0.01})
			m.boot()
			_, _, err := m.drive(dos.Command{Stdin: stdin}, func(g *guest) {
				g.memory.SetByte(g.at(0x40FF), 9)
				g.execute(regs{cx: 1, dx: 0x40FF}, 0xB4, function, 0xCD, 0x21, 0xB4, 0x0B, 0xCD, 0x21, 0xEB, 0xF6)
			})
			if !strings.Contains(fmt.Sprint(err), "input") {
				t.Errorf("function %02X: got %v", function, err)
			}
		}
	}
}
