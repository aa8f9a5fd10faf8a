// Package ram is DOS's view of a guest's memory. DOS stores wherever a program
// points it, so like the program it must be unable to change the ROM.
package ram

import (
	"bytes"

	"repdos/x86"
)

const (
	romStart x86.Address = 0xF0000
	romEnd   x86.Address = 0x100000
)

// ParagraphSize is the distance between two segments.
const ParagraphSize = 16

// Paragraphs returns how many paragraphs hold size bytes.
func Paragraphs(size int) int { return (size + ParagraphSize - 1) / ParagraphSize }

// At returns a pointer.
func At(segment, offset uint16) x86.Pointer { return x86.Pointer{Segment: segment, Offset: offset} }

// Memory is an x86.Memory whose stores to ROM vanish.
type Memory struct{ *x86.Memory }

// SetByte stores a byte.
func (m Memory) SetByte(at x86.Pointer, value byte) {
	if address := at.Address(); address < romStart || address >= romEnd {
		m.Memory.SetByte(at, value)
	}
}

// SetWord stores a word.
func (m Memory) SetWord(at x86.Pointer, value uint16) {
	m.SetByte(at, byte(value))
	m.SetByte(at.Add(1), byte(value>>8))
}

// SetPointer stores a far pointer.
func (m Memory) SetPointer(at, value x86.Pointer) {
	m.SetWord(at, value.Offset)
	m.SetWord(at.Add(2), value.Segment)
}

// Long reads a 32-bit number.
func (m Memory) Long(at x86.Pointer) uint32 {
	return uint32(m.Word(at)) | uint32(m.Word(at.Add(2)))<<16
}

// SetLong stores a 32-bit number.
func (m Memory) SetLong(at x86.Pointer, value uint32) {
	m.SetPointer(at, At(uint16(value>>16), uint16(value)))
}

// Write stores data at consecutive addresses, up to the ROM.
func (m Memory) Write(to x86.Pointer, data []byte) {
	if start := to.Address(); start < romEnd {
		data = data[:min(len(data), int(romStart-min(start, romStart)))]
	}
	m.Memory.Write(to, data)
}

// Bytes returns a copy of count bytes.
func (m Memory) Bytes(from x86.Pointer, count int) []byte {
	data := make([]byte, count)
	m.Read(from, data)
	return data
}

// Until returns the bytes before a terminator, and whether there is one among
// the first limit bytes.
func (m Memory) Until(from x86.Pointer, terminator string, limit int) ([]byte, bool) {
	const usual = 128
	for count := min(usual, limit); ; count = min(count*8, limit) {
		if text, _, found := bytes.Cut(m.Bytes(from, count), []byte(terminator)); found || count == limit {
			return text, found
		}
	}
}
