package netbios

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spf13/afero"

	"repdos/dos"
	"repdos/internal/hostfs"
)

// pc is a node with the built-in DOS, and the test programs in /HOST.
type pc struct {
	*node
	kernel *dos.Kernel
	folder afero.Fs
}

func (w *network) pc(name string) *pc {
	p := &pc{node: w.node(name), folder: afero.NewMemMapFs()}
	for _, program := range []string{"NBCHAT.COM", "NBPOST.COM"} {
		data, err := os.ReadFile("../../testdata/programs/" + program)
		equal(w.T, "error", err, nil)
		p.put(program, data)
	}
	var err error
	if p.kernel, err = dos.New(dos.Config{Board: p.board, Files: hostfs.New(hostfs.Config{Folder: p.folder, Now: clock{p.host}.Date})}); err != nil {
		w.Fatal(err)
	}
	p.Hook()
	return p
}

func (p *pc) put(name string, data []byte) {
	equal(p.T, "error", afero.WriteFile(p.folder, "/"+name, data, 0o666), nil)
}

// start runs a program, and returns a function that waits for its output.
func (p *pc) start(program, tail string) func(wantCode uint8) string {
	var output bytes.Buffer
	var exit *dos.Exit
	p.host.Go(func() {
		result, err := p.kernel.Run(p.Context(), dos.Command{Program: hostfs.Prefix.Join(program), Tail: tail, Stdout: &output})
		p.ProgramEnded()
		equal(p.T, "error", err, nil)
		exit = &result
	})
	return func(wantCode uint8) string {
		p.Helper()
		p.until(func() bool { return exit != nil })
		equal(p.T, "exit code", exit.Code, wantCode)
		return strings.ReplaceAll(output.String(), "\r\n", "\n")
	}
}

const callersChat = `> Hello from across the wire.
< You said: Hello from across the wire.
> Each line is one message.
< You said: Each line is one message.
> Goodbye.
< You said: Goodbye.
Session closed
`

func TestChat(t *testing.T) {
	for seed := range uint64(20) {
		w := newNetwork(t, seed)
		if seed > 0 {
			w.Faults = storm
		}
		a, b := w.pc("A"), w.pc("B")
		for _, headStart := range []time.Duration{0, 5 * second} {
			caller := a.start("NBCHAT.COM", " CALL")
			w.pass(headStart)
			listener := b.start("NBCHAT.COM", " listen")
			equal(t, "the caller's output", caller(0), callersChat)
			equal(t, "the listener's output", listener(0), strings.NewReplacer("<", ">", ">", "<").Replace(callersChat))
		}
	}
}

func TestChatReportsACrashedPeer(t *testing.T) {
	w := newNetwork(t, 1)
	a, b := w.pc("A"), w.pc("B")
	a.start("NBCHAT.COM", " CALL")
	listener := b.start("NBCHAT.COM", " LISTEN")
	w.until(func() bool { return len(b.sessions) > 0 && b.sessions[0].live() })
	a.host.Crash()
	equal(t, "output", listener(0x18), "NetBIOS failed; command and code: 9518\n")
}

func TestPostRoutinesAndInt2A(t *testing.T) {
	a := newNetwork(t, 1).pc("A")
	equal(t, "output", a.start("NBPOST.COM", "")(0), "OK\n")
	equal(t, "commands that outlived the program", len(a.commands), 0)
}

func TestResidentProgramKeepsItsCommands(t *testing.T) {
	w := newNetwork(t, 1)
	a, b := w.pc("A"), w.node("B")
	// MOV BX,110h; INT 5Ch; MOV DX,200h; INT 27h or 20h; and at 110h an NCB.
	program := func(exit byte) []byte {
		code := [0x10]byte{0xBB, 0x10, 0x01, 0xCD, 0x5C, 0xBA, 0x00, 0x02, 0xCD, exit}
		return append(code[:], pack(ncb{Command: opReceiveBroadcast | noWait, Number: 1})...)
	}
	a.put("STAY.COM", program(0x27))
	a.put("LEAVE.COM", program(0x20))
	a.start("STAY.COM", "")(0)
	a.start("LEAVE.COM", "")(0)
	if len(a.commands) != 1 {
		t.Fatalf("%d commands are pending", len(a.commands))
	}
	resident := block{node: a.node, at: a.commands[0].at}
	b.issue(ncb{Command: opSendBroadcast, Number: 1}, "")
	resident.expect(success)
}
