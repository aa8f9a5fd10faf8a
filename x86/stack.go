package x86

const (
	generalRegisters = 8
	nestingMask      = 31 // ENTER uses five bits of its level
)

// push and pop are for handlers, once they know that the words fit.
func (c *CPU) push(value uint16) {
	c.regs[sp] -= 2
	c.write(ss, c.regs[sp], wordWide, value)
}

func (c *CPU) pop() uint16 {
	c.regs[sp] += 2
	return c.read(ss, c.regs[sp]-2, wordWide)
}

// pushAll writes upward from DI's word, and moves SP last, so an overrun leaves
// the words below it written.
func (c *CPU) pushAll(*op) {
	top := c.regs[sp] - 2*generalRegisters
	for i := range slot(generalRegisters) {
		offset := top + 2*uint16(i)
		if c.overruns(offset, wordWide) {
			return
		}
		c.write(ss, offset, wordWide, c.regs[di-i])
	}
	c.regs[sp] = top
}

// popAll reads AX's word first and then upward from DI's. It sets AX and SP last.
func (c *CPU) popAll(*op) {
	top := c.regs[sp]
	if c.overruns(top+2*(generalRegisters-1), wordWide) {
		return
	}
	for i := range slot(generalRegisters) {
		offset := top + 2*uint16(i)
		if c.overruns(offset, wordWide) {
			return
		}
		if di-i != sp {
			c.regs[di-i] = c.read(ss, offset, wordWide)
		}
	}
	c.regs[sp] = top + 2*generalRegisters
}

// enter builds a frame of o.immediate bytes at nesting level o.displacement.
func (c *CPU) enter(o *op) {
	level := o.displacement & nestingMask
	outer := max(level, 1) - 1
	if c.wordsOverrun(c.regs[sp]-2*(level+1), level+1) || c.wordsOverrun(c.regs[bp]-2*outer, outer) {
		return
	}
	c.push(c.regs[bp])
	frame := c.regs[sp]
	for i := range outer {
		c.push(c.read(ss, c.regs[bp]-2*(i+1), wordWide))
	}
	if level > 0 {
		c.push(frame)
	}
	c.regs[bp] = frame
	c.regs[sp] -= o.immediate
}

// callSlowly is a call whose return address lands on guarded memory.
func (c *CPU) callSlowly(o *op) {
	to := Pointer{c.regs[cs], c.regs[o.source] + o.destination}
	if o.kind == opCallFar {
		to.Segment = c.farSegment(o)
		c.push(c.regs[cs])
	}
	c.push(c.ip)
	c.Jump(to)
}
