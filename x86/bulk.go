package x86

import "bytes"

// bulkString does up to n iterations of a repeated string instruction at once,
// where they are plain: upward, with no wrap, no guard and no effect but on
// memory, SI and DI. It returns how many it did.
func (c *CPU) bulkString(o *op, n int) int {
	if n == 0 || c.control&Direction != 0 {
		return 0
	}
	size := int(o.width)
	to, target := c.span(es, di, n*size)
	done := 0
	switch stringKind(o.displacement) {
	case moveString:
		from, source := c.span(o.segment, si, len(target))
		done = len(source) / size * size
		if overtakes := to > from && to < from+Address(done); overtakes || !c.memory.unguarded(to, done) {
			return 0
		}
		copy(target, source[:done])
		c.regs[si] += uint16(done)
	case storeString:
		done = len(target) / size * size
		if !c.memory.unguarded(to, done) {
			return 0
		}
		fill(target[:done], []byte{c.half(ax), c.half(ah)}[:size])
	case compareString:
		if repeat(o.immediate) == whileEqual {
			_, source := c.span(o.segment, si, len(target))
			done = commonPrefix(source, target) / size * size
			c.regs[si] += uint16(done)
		}
	case scanString:
		if repeat(o.immediate) == whileNotEqual && o.width == byteWide {
			before, _, _ := bytes.Cut(target, []byte{c.half(ax)})
			done = len(before)
		}
	}
	c.regs[di] += uint16(done)
	return done / size
}

// span returns up to size bytes at segment:index. It stops short of the last
// word of the segment, so the iteration after it cannot be the one to overrun.
func (c *CPU) span(segment, index slot, size int) (Address, []byte) {
	at := c.address(segment, c.regs[index])
	size = min(size, max(lastOffset-1-int(c.regs[index]), 0), int(c.memory.end()-at))
	return at, c.memory.ram[at:][:size]
}

func fill(target, pattern []byte) {
	for n := copy(target, pattern); n < len(target); n *= 2 {
		copy(target[n:], target[:n])
	}
}

// commonPrefix counts the leading bytes of a that b, which is no shorter, shares.
func commonPrefix(a, b []byte) int {
	for i, value := range a {
		if value != b[i] {
			return i
		}
	}
	return len(a)
}
