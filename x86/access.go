package x86

import "encoding/binary"

// Operand and memory access for the hot loop. Every address is built from two
// 16-bit values, which lets the compiler prove that it is within the RAM.

func (c *CPU) source16(o *op) uint16 { return c.regs[o.source] + o.immediate }
func (c *CPU) source8(o *op) byte    { return c.half(o.source) + byte(o.immediate) }
func (c *CPU) offset(o *op) uint16   { return c.regs[o.base] + c.regs[o.index] + o.displacement }

// farSegment is where a far jump or call leads. Its offset is source+destination.
func (c *CPU) farSegment(o *op) uint16 { return c.regs[o.base] + o.displacement }

func (c *CPU) address(segment slot, offset uint16) Address {
	return (Address(c.regs[segment])<<4 + Address(offset)) & c.memory.mask
}

// wordAddress locates a word operand, and reports whether it overruns its segment.
func (c *CPU) wordAddress(o *op) (at Address, overrun bool) {
	offset := c.offset(o)
	return c.address(o.segment, offset), offset == lastOffset
}

func (c *CPU) byteAddress(o *op) Address { return c.address(o.segment, c.offset(o)) }

func (c *CPU) load16(at Address) uint16 { return wordIn(&c.memory.ram, at) }

// A heldStore is a store to guarded memory, which the hot loop leaves to its caller.
type heldStore struct {
	at    Address
	value uint16
	width width
}

// held16 stores a word, or holds the store back and returns true.
func (c *CPU) held16(at Address, value uint16) bool {
	if wordIn(&c.memory.guards, at) != 0 {
		c.held = heldStore{at, value, wordWide}
		return true
	}
	binary.LittleEndian.PutUint16(c.memory.ram[int(at):int(at)+2:int(at)+2], value)
	return false
}

func (c *CPU) held8(at Address, value byte) bool {
	if c.memory.guards[at] != 0 {
		c.held = heldStore{at, uint16(value), byteWide}
		return true
	}
	c.memory.ram[at] = value
	return false
}

// Access for handlers, which check for overruns before they change anything.

// overruns raises the exception if an operand crosses the end of its segment.
func (c *CPU) overruns(offset uint16, w width) bool {
	if w == byteWide || offset != lastOffset {
		return false
	}
	c.fault(segmentOverrun)
	return true
}

// wordsFit reports whether none of n consecutive words is at the last offset.
// The words themselves may wrap round the segment.
func wordsFit(offset, n uint16) bool { return offset%2 == 0 || lastOffset-offset >= 2*n }

// wordsOverrun is overruns for n consecutive words.
func (c *CPU) wordsOverrun(offset, n uint16) bool {
	return !wordsFit(offset, n) && c.overruns(lastOffset, wordWide)
}

func (c *CPU) read(segment slot, offset uint16, w width) uint16 {
	return c.load16(c.address(segment, offset)) & w.mask()
}

func (c *CPU) write(segment slot, offset uint16, w width, value uint16) {
	at := c.address(segment, offset)
	if w == wordWide && c.held16(at, value) || w == byteWide && c.held8(at, byte(value)) {
		c.memory.store(at, w, value)
	}
}

func (c *CPU) exchangeMemory(o *op) {
	offset := c.offset(o)
	if c.overruns(offset, o.width) {
		return
	}
	value := c.read(o.segment, offset, o.width)
	c.write(o.segment, offset, o.width, c.get(o.target, o.width))
	c.set(o.target, o.width, value)
}
