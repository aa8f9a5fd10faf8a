package x86

// An operation is one of the two-operand arithmetic and logic instructions.
type operation struct {
	kind       sized // with a register as target
	fromMemory sized // with a source in memory; unset where there is no such op
	toMemory   sized // with a target in memory; likewise
	discards   bool  // only the flags change
}

// operations is in the order of their encoding.
var operations = [8]operation{
	{kind: sized{opAdd8, opAdd16}, fromMemory: sized{1: opAddLoad16}, toMemory: sized{1: opAddMemory16}},
	{kind: sized{opOr8, opOr16}},
	{kind: sized{opAddCarry8, opAddCarry16}},
	{kind: sized{opSubBorrow8, opSubBorrow16}},
	{kind: sized{opAnd8, opAnd16}},
	{kind: sized{opSub8, opSub16}},
	{kind: sized{opXor8, opXor16}},
	{
		kind: sized{opCompare8, opCompare16}, discards: true,
		fromMemory: sized{1: opCompareLoad16}, toMemory: sized{opCompareMemory8, opCompareMemory16},
	},
}

var (
	testOperation = operation{kind: sized{opTest8, opTest16}, toMemory: sized{0: opTestMemory8}, discards: true}
	stepOperation = operation{kind: sized{opStep8, opStep16}, toMemory: sized{1: opStepMemory16}}
)

const (
	up   = 1
	down = 0xFFFF
)

func (d *decoder) operate(how *operation, target, source operand, w width) {
	switch {
	case target.inMemory && how.toMemory.of(w) != opStale:
		d.emit(op{kind: how.toMemory.of(w)}.at(target).from(source))
	case source.inMemory && how.fromMemory.of(w) != opStale:
		d.emit(op{kind: how.fromMemory.of(w), target: target.register}.at(source))
	case how.discards:
		d.emit(op{kind: how.kind.of(w), target: d.loaded(target, w).register}.from(d.loaded(source, w)))
	default:
		d.modify(target, w, op{kind: how.kind.of(w)}.from(d.loaded(source, w)))
	}
}

func (d *decoder) arithmetic() {
	target, source := d.directedOperands()
	d.operate(&operations[d.opcode>>3], target, source, d.width())
}

func (d *decoder) arithmeticAccumulator() {
	d.operate(&operations[d.opcode>>3], inRegister(ax), d.immediate(d.width()), d.width())
}

func (d *decoder) arithmeticImmediate() {
	d.modRM(d.width())
	d.operate(&operations[d.reg], d.rm, d.immediateOrSigned(d.width()), d.width())
}

// immediateOrSigned reads an immediate that bit 1 of the opcode shortens to a signed byte.
func (d *decoder) immediateOrSigned(w width) operand {
	if d.opcode&2 != 0 {
		return constant(d.fetchSigned())
	}
	return d.immediate(w)
}

func (d *decoder) test() {
	rm, reg := d.operands(d.width())
	d.operate(&testOperation, rm, reg, d.width())
}

func (d *decoder) testAccumulator() {
	d.operate(&testOperation, inRegister(ax), d.immediate(d.width()), d.width())
}

// step is INC, or DEC if the low bit of which is set.
func (d *decoder) step(x operand, w width, which byte) {
	d.operate(&stepOperation, x, constant([2]uint16{up, down}[which&1]), w)
}

func (d *decoder) stepRegister() { d.step(d.opcodeRegister(wordWide), wordWide, d.opcode>>3) }

func (d *decoder) multiplyImmediate() {
	rm, reg := d.operands(wordWide)
	factor := d.immediateOrSigned(wordWide).value
	d.emit(op{kind: opMultiplyImmediate, target: reg.register, source: d.loaded(rm, wordWide).register, immediate: factor})
}

// unaryGroup is opcodes F6 and F7.
func (d *decoder) unaryGroup() {
	w := d.width()
	d.modRM(w)
	kinds := [8]opKind{opTest16, opTest16, opInvert, opNegate, opMultiply, opMultiplySigned, opDivide, opDivideSigned}
	switch kind := kinds[d.reg]; kind {
	case opTest16:
		d.operate(&testOperation, d.rm, d.immediate(w), w)
	case opInvert, opNegate:
		d.modify(d.rm, w, op{kind: kind})
	default:
		d.emit(op{kind: kind, width: w}.from(d.loaded(d.rm, w)))
	}
}

func (d *decoder) shiftByImmediate() {
	d.modRM(d.width())
	d.shift(d.immediate(byteWide))
}

func (d *decoder) shiftByOne() {
	d.modRM(d.width())
	d.shift(constant(1))
}

func (d *decoder) shiftByCL() {
	d.modRM(d.width())
	d.shift(inRegister(cx))
}

func (d *decoder) shift(count operand) {
	kind := opShift
	if d.width() == wordWide {
		switch how := shiftKind(d.reg); {
		case how == shl:
			kind = opShiftLeft16
		case how == shr:
			kind = opShiftRight16
		case how == sar:
			kind = opShiftSigned16
		case how == rcl && count == constant(1):
			kind = opRotateCarryLeft16
		case how == rcr && count == constant(1):
			kind = opRotateCarryRight16
		}
	}
	d.modify(d.rm, d.width(), op{kind: kind, displacement: uint16(d.reg)}.from(count))
}
