package pcat

import (
	"bytes"

	"repdos/x86"
)

// A guest that waits by spinning is found by proof, not by counting its polls.
// Now and then the board runs it a jump at a time. If it comes round to the same
// registers and the same memory without touching anything outside, then only
// an interrupt can get it out of that loop, and it may as well sleep until
// one. A guest that is getting work done always differs somewhere.

const (
	maxLap     = 8192 // instructions in the longest loop that can be found
	maxLaps    = 6    // of one attempt
	minBackoff = 1 << 10
	maxBackoff = 1 << 21 // instructions between attempts on a busy guest

	snapshotPiece = 0x1000
)

// The calls by which a guest declares itself idle. It is then believed even
// if it counts its laps in memory, as MS-DOS does.
const (
	networkVector    = 0x2A
	keyboardBusyLoop = 0x84 // in AH
	multiplexVector  = 0x2F
	releaseTimeSlice = 0x1680 // in AX
)

type cpuState struct {
	pc       x86.Pointer
	words    [8]uint16
	segments [3]uint16
	flags    x86.Flags
	stackTop [8]byte // tells apart two calls of one routine
}

// A lap is one trip from the anchor back to it.
type lap struct {
	start      uint64 // the instruction count
	disturbed  bool   // by an interrupt, a port, the screen, a disk, a key or a wait
	polled     bool   // found no key
	declared   bool
	calledHost bool
}

// quiet reports whether the lap had no effect outside the machine. The host's
// handlers may have any, so they are trusted only in a loop that waits for a key.
func (l lap) quiet() bool { return !l.disturbed && (!l.calledHost || l.polled || l.declared) }

type spinWatch struct {
	active  bool
	next    uint64 // the instruction count at which to try again
	backoff uint64

	anchor             cpuState
	network, multiplex x86.Pointer
	lap                lap
	laps               int
	snapshot           []byte // of memory, at the start of this lap; empty if none was taken
}

func (w *spinWatch) disturb() { w.lap.disturbed = true }

// reset ends any attempt, and makes the next come soon.
func (w *spinWatch) reset(executed uint64) {
	w.backoff = 0
	w.giveUp(executed)
}

func (w *spinWatch) giveUp(executed uint64) {
	w.active = false
	w.backoff = min(maxBackoff, max(minBackoff, 2*w.backoff))
	w.next = executed + w.backoff
}

// execute is the CPU's Run, ended early if the guest proves to be spinning.
func (b *Board) execute(budget int) (stop x86.Stop, spinning bool) {
	w := &b.spin
	if !w.active {
		if executed := b.cpu.Executed(); executed < w.next {
			return b.cpu.Run(int(min(uint64(budget), w.next-executed))), false
		}
		*w = spinWatch{
			active: true, backoff: w.backoff, anchor: b.cpuState(), lap: lap{start: b.cpu.Executed()},
			snapshot: w.snapshot[:0],
			network:  b.Vector(networkVector), multiplex: b.Vector(multiplexVector),
		}
	}
	due, end := b.due, b.cpu.Executed()+uint64(budget)
	for b.cpu.Executed() < end && w.active && b.due == due && b.failure == nil {
		if b.observe() {
			return stop, true
		}
		if stop = b.cpu.Run(1); stop.Reason != x86.StopBudget {
			break
		}
	}
	return stop, false
}

// observe looks at the guest between two steps, and reports whether it is spinning.
func (b *Board) observe() bool {
	w, pc := &b.spin, b.cpu.PC()
	if pc == w.anchor.pc && b.cpu.Executed() > w.lap.start && b.cpuState() == w.anchor && b.endLap() {
		return true
	}
	if pc == w.network && b.cpu.Byte(x86.AH) == keyboardBusyLoop || pc == w.multiplex && b.cpu.Word(x86.AX) == releaseTimeSlice {
		w.lap.declared = true
	}
	if b.cpu.Executed()-w.lap.start > maxLap || w.laps > maxLaps {
		b.guestIsBusy()
	}
	return false
}

func (b *Board) endLap() (spinning bool) {
	w := &b.spin
	last, compare := w.lap, len(w.snapshot) > 0
	w.lap = lap{start: b.cpu.Executed()}
	w.laps++
	switch {
	case !last.quiet():
		w.snapshot = w.snapshot[:0]
	case last.declared || compare && b.memoryIs(w.snapshot):
		// The watch stays on, to find the guest here again after the interrupt.
		w.laps, w.backoff, w.snapshot = 0, 0, w.snapshot[:0]
		return true
	case compare:
		b.guestIsBusy()
	default:
		w.snapshot = b.appendMemory(w.snapshot)
	}
	return false
}

func (b *Board) guestIsBusy() {
	b.spin.giveUp(b.cpu.Executed())
	if b.spin.backoff >= maxBackoff/16 {
		b.keyWait.end()
	}
}

func (b *Board) cpuState() cpuState {
	cpu := b.cpu
	s := cpuState{
		pc: cpu.PC(), flags: cpu.Flags(),
		segments: [...]uint16{cpu.Segment(x86.ES), cpu.Segment(x86.SS), cpu.Segment(x86.DS)},
	}
	for i := range s.words {
		s.words[i] = cpu.Word(x86.Register(i))
	}
	b.memory.Read(b.pointer(x86.SS, x86.SP), s.stackTop[:])
	return s
}

// allMemory visits memory, a piece at a time.
func (b *Board) allMemory(yield func([]byte) bool) {
	var piece [snapshotPiece]byte
	for at := 0; at < x86.MemorySize; at += len(piece) {
		if b.memory.Read(pointerTo(at), piece[:]); !yield(piece[:]) {
			return
		}
	}
}

func (b *Board) appendMemory(snapshot []byte) []byte {
	if snapshot == nil {
		snapshot = make([]byte, 0, x86.MemorySize)
	}
	for piece := range b.allMemory {
		snapshot = append(snapshot, piece...)
	}
	return snapshot
}

func (b *Board) memoryIs(snapshot []byte) bool {
	for piece := range b.allMemory {
		if !bytes.HasPrefix(snapshot, piece) {
			return false
		}
		snapshot = snapshot[len(piece):]
	}
	return true
}
