package dos

import (
	"repdos/dos/internal/ram"
	"repdos/x86"
)

// word is a 16-bit register.
type word uint16

func (w word) low() byte       { return byte(w) }
func (w word) high() byte      { return byte(w >> 8) }
func (w *word) setLow(b byte)  { *w = pair(w.high(), b) }
func pair(high, low byte) word { return word(high)<<8 | word(low) }

func long(high, low word) uint32            { return uint32(high)<<16 | uint32(low) }
func halves(value uint32) (high, low word)  { return word(value >> 16), word(value) }
func far(segment, offset word) x86.Pointer  { return ram.At(uint16(segment), uint16(offset)) }
func parts(p x86.Pointer) (segment, _ word) { return word(p.Segment), word(p.Offset) }

// truth is how DOS answers yes or no in a byte.
func truth(yes bool) byte {
	if yes {
		return 0xFF
	}
	return 0
}

func bit(on bool) byte { return truth(on) & 1 }

// registers are those that DOS saves on a caller's stack, in that order.
type registers struct{ ax, bx, cx, dx, si, di, bp, ds, es word }

const savedRegistersSize = 18

func (r *registers) all() [savedRegistersSize / 2]*word {
	return [...]*word{&r.ax, &r.bx, &r.cx, &r.dx, &r.si, &r.di, &r.bp, &r.ds, &r.es}
}

func (k *Kernel) readRegisters() registers {
	general := func(r x86.Register) word { return word(k.cpu.Word(r)) }
	return registers{
		general(x86.AX), general(x86.BX), general(x86.CX), general(x86.DX), general(x86.SI), general(x86.DI), general(x86.BP),
		word(k.cpu.Segment(x86.DS)), word(k.cpu.Segment(x86.ES)),
	}
}

func (k *Kernel) writeRegisters(r registers) {
	values := r.all()
	for i, register := range [...]x86.Register{x86.AX, x86.BX, x86.CX, x86.DX, x86.SI, x86.DI, x86.BP} {
		k.cpu.SetWord(register, uint16(*values[i]))
	}
	k.cpu.SetSegment(x86.DS, uint16(r.ds))
	k.cpu.SetSegment(x86.ES, uint16(r.es))
}

func (k *Kernel) pushRegisters(r registers) {
	top := k.stack()
	top.Offset -= savedRegistersSize
	for i, value := range r.all() {
		k.memory.SetWord(top.Add(2*uint16(i)), uint16(*value))
	}
	k.setStack(top)
}

func (k *Kernel) popRegisters() registers {
	var r registers
	for _, value := range r.all() {
		*value = word(k.cpu.Pop())
	}
	return r
}

func (k *Kernel) stack() x86.Pointer { return ram.At(k.cpu.Segment(x86.SS), k.cpu.Word(x86.SP)) }

func (k *Kernel) setStack(top x86.Pointer) {
	k.cpu.SetSegment(x86.SS, top.Segment)
	k.cpu.SetWord(x86.SP, top.Offset)
}

// What INT leaves on the stack.
const (
	frameFlags = 4
	frameSize  = 6
)

// returnFlag sets or clears a flag for the caller of an interrupt.
func (k *Kernel) returnFlag(flag x86.Flags, on bool) {
	at := k.stack().Add(frameFlags)
	flags := x86.Flags(k.memory.Word(at)) &^ flag
	if on {
		flags |= flag
	}
	k.memory.SetWord(at, uint16(flags))
}

// cpuState is all that a suspended program needs in order to go on.
type cpuState struct {
	registers registers
	stack, pc x86.Pointer
	flags     x86.Flags
}

func (k *Kernel) saveCPU() cpuState {
	return cpuState{k.readRegisters(), k.stack(), k.cpu.PC(), k.cpu.Flags()}
}

func (k *Kernel) loadCPU(s cpuState) {
	k.writeRegisters(s.registers)
	k.setStack(s.stack)
	k.cpu.SetFlags(s.flags)
	k.cpu.Jump(s.pc)
}
