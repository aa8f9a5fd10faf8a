package booted

import (
	"bytes"
	"encoding/binary"

	"repdos/x86"
)

// A record is a structure in the guest's memory. DOS says where it is, so
// stores to it are like the guest's own, and cannot change the ROM.
type record struct {
	memory *x86.Memory
	start  x86.Pointer
}

// An offset is a field's place in a record.
type offset uint16

func (d *Drive) at(start x86.Pointer) record { return record{d.memory, start} }

// pointed returns the record that two registers point at.
func (d *Drive) pointed(segment x86.Segment, register x86.Register) record {
	return d.at(x86.Pointer{Segment: d.cpu.Segment(segment), Offset: d.cpu.Word(register)})
}

func (d *Drive) point(segment x86.Segment, register x86.Register, to record) {
	d.cpu.SetSegment(segment, to.start.Segment)
	d.cpu.SetWord(register, to.start.Offset)
}

// pair reads a number from two registers.
func (d *Drive) pair(high, low x86.Register) uint32 {
	return uint32(d.cpu.Word(high))<<16 | uint32(d.cpu.Word(low))
}

func (d *Drive) setPair(high, low x86.Register, value uint32) {
	d.cpu.SetWord(high, uint16(value>>16))
	d.cpu.SetWord(low, uint16(value))
}

// The stack at the start of an interrupt's handler.
const (
	frameFlags offset = 4
	// frameArgument is a word that the caller pushed.
	frameArgument offset = 6
)

func (d *Drive) frame() record { return d.pointed(x86.SS, x86.SP) }

// returnCarry sets the carry flag that IRET will restore.
func (d *Drive) returnCarry(on bool) {
	flags := x86.Flags(d.frame().word(frameFlags)) &^ x86.Carry
	if on {
		flags |= x86.Carry
	}
	d.frame().setWord(frameFlags, uint16(flags))
}

func (r record) field(at offset) record { return record{r.memory, r.start.Add(uint16(at))} }
func (r record) follow(at offset) record {
	return record{r.memory, r.memory.Pointer(r.field(at).start)}
}

func (r record) byte(at offset) byte   { return r.memory.Byte(r.field(at).start) }
func (r record) word(at offset) uint16 { return r.memory.Word(r.field(at).start) }
func (r record) long(at offset) uint32 { return uint32(r.word(at)) | uint32(r.word(at+2))<<16 }

func (r record) bytes(at offset, count int) []byte {
	data := make([]byte, count)
	r.memory.Read(r.field(at).start, data)
	return data
}

// maxName is the size of DOS's buffers for a name.
const maxName = 128

// text reads up to a zero, and at most maxName bytes.
func (r record) text(at offset) []byte {
	text, _, _ := bytes.Cut(r.bytes(at, maxName), []byte{0})
	return text
}

func (r record) set(at offset, data ...byte)     { r.memory.Store(r.field(at).start, data) }
func (r record) setWord(at offset, value uint16) { r.set(at, byte(value), byte(value>>8)) }

func (r record) setLong(at offset, value uint32) {
	r.set(at, binary.LittleEndian.AppendUint32(nil, value)...)
}

func (r record) setPointer(at offset, to x86.Pointer) {
	r.setWord(at, to.Offset)
	r.setWord(at+2, to.Segment)
}
