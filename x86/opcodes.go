package x86

// opcodes holds the decoder of each first byte other than a prefix.
var opcodes = opcodeTable()

// always decodes an instruction that has no operands.
func always(o op) func(*decoder) { return func(d *decoder) { d.emit(o) } }

// final is always for an instruction that ends its block.
func final(o op) func(*decoder) { return func(d *decoder) { d.end(o) } }

func withByte(kind opKind) func(*decoder) {
	return func(d *decoder) { d.emit(op{kind: kind}.from(d.immediate(byteWide))) }
}

func carryChange(keep, flip uint16) func(*decoder) {
	return always(op{kind: opChangeCarry, displacement: keep, immediate: flip})
}

func controlChange(kind opKind, flag Flags) func(*decoder) {
	return always(op{kind: kind, immediate: uint16(flag)})
}

var opcodeRanges = []struct {
	first, last int
	decode      func(*decoder)
}{
	{0x06, 0x06, (*decoder).pushSegment},
	{0x07, 0x07, (*decoder).popSegment},
	{0x0E, 0x0E, (*decoder).pushSegment},
	{0x0F, 0x0F, (*decoder).extended},
	{0x16, 0x16, (*decoder).pushSegment},
	{0x17, 0x17, (*decoder).popSegment},
	{0x1E, 0x1E, (*decoder).pushSegment},
	{0x1F, 0x1F, (*decoder).popSegment},
	{0x27, 0x27, always(op{kind: opAdjustPacked, immediate: up})},
	{0x2F, 0x2F, always(op{kind: opAdjustPacked, immediate: down})},
	{0x37, 0x37, always(op{kind: opAdjustUnpacked, immediate: up})},
	{0x3F, 0x3F, always(op{kind: opAdjustUnpacked, immediate: down})},
	{0x40, 0x4F, (*decoder).stepRegister},
	{0x50, 0x57, (*decoder).pushRegister},
	{0x58, 0x5F, (*decoder).popRegister},
	{0x60, 0x60, always(op{kind: opPushAll})},
	{0x61, 0x61, always(op{kind: opPopAll})},
	{0x62, 0x62, (*decoder).bound},
	{0x63, 0x67, (*decoder).invalid},
	{0x68, 0x68, (*decoder).pushImmediate},
	{0x69, 0x69, (*decoder).multiplyImmediate},
	{0x6A, 0x6A, (*decoder).pushImmediate},
	{0x6B, 0x6B, (*decoder).multiplyImmediate},
	{0x6C, 0x6D, stringInstruction(inputString)},
	{0x6E, 0x6F, stringInstruction(outputString)},
	{0x70, 0x7F, (*decoder).jumpIf},
	{0x80, 0x83, (*decoder).arithmeticImmediate},
	{0x84, 0x85, (*decoder).test},
	{0x86, 0x87, (*decoder).exchange},
	{0x88, 0x8B, (*decoder).moveOperands},
	{0x8C, 0x8C, (*decoder).moveFromSegment},
	{0x8D, 0x8D, (*decoder).loadOffset},
	{0x8E, 0x8E, (*decoder).moveToSegment},
	{0x8F, 0x8F, (*decoder).popOperand},
	{0x90, 0x97, (*decoder).exchangeAccumulator},
	{0x98, 0x98, always(op{kind: opSignExtend})},
	{0x99, 0x99, always(op{kind: opSignFill})},
	{0x9A, 0x9A, (*decoder).callFar},
	{0x9B, 0x9B, always(op{kind: opWait})},
	{0x9C, 0x9C, (*decoder).pushFlags},
	{0x9D, 0x9D, (*decoder).popFlags},
	{0x9E, 0x9E, always(op{kind: opStoreAH})},
	{0x9F, 0x9F, always(op{kind: opLoadAH})},
	{0xA0, 0xA1, (*decoder).loadAccumulator},
	{0xA2, 0xA3, (*decoder).storeAccumulator},
	{0xA4, 0xA5, stringInstruction(moveString)},
	{0xA6, 0xA7, stringInstruction(compareString)},
	{0xA8, 0xA9, (*decoder).testAccumulator},
	{0xAA, 0xAB, stringInstruction(storeString)},
	{0xAC, 0xAD, stringInstruction(loadString)},
	{0xAE, 0xAF, stringInstruction(scanString)},
	{0xB0, 0xBF, (*decoder).moveImmediateToRegister},
	{0xC0, 0xC1, (*decoder).shiftByImmediate},
	{0xC2, 0xC3, (*decoder).ret},
	{0xC4, 0xC5, (*decoder).loadFarPointer},
	{0xC6, 0xC7, (*decoder).moveImmediate},
	{0xC8, 0xC8, (*decoder).enter},
	{0xC9, 0xC9, (*decoder).leave},
	{0xCA, 0xCB, (*decoder).ret},
	{0xCC, 0xCC, final(op{kind: opInterrupt, immediate: uint16(breakpoint)})},
	{0xCD, 0xCD, (*decoder).interrupt},
	{0xCE, 0xCE, always(op{kind: opInterruptOnOverflow})},
	{0xCF, 0xCF, final(op{kind: opInterruptReturn})},
	{0xD0, 0xD1, (*decoder).shiftByOne},
	{0xD2, 0xD3, (*decoder).shiftByCL},
	{0xD4, 0xD4, withByte(opSplitDigits)},
	{0xD5, 0xD5, withByte(opJoinDigits)},
	{0xD6, 0xD6, always(op{kind: opFillAL})},
	{0xD7, 0xD7, (*decoder).translate},
	{0xD8, 0xDF, (*decoder).escape},
	{0xE0, 0xE3, (*decoder).loop},
	{0xE4, 0xE7, (*decoder).port},
	{0xE8, 0xE8, (*decoder).callNear},
	{0xE9, 0xE9, (*decoder).jumpNear},
	{0xEA, 0xEA, (*decoder).jumpFar},
	{0xEB, 0xEB, (*decoder).jumpShort},
	{0xEC, 0xEF, (*decoder).port},
	{0xF4, 0xF4, final(op{kind: opHalt})},
	{0xF5, 0xF5, carryChange(1, 1)},
	{0xF6, 0xF7, (*decoder).unaryGroup},
	{0xF8, 0xF8, carryChange(0, 0)},
	{0xF9, 0xF9, carryChange(0, 1)},
	{0xFA, 0xFA, controlChange(opClearControl, Interrupt)},
	{0xFB, 0xFB, controlChange(opRaiseControl, Interrupt)},
	{0xFC, 0xFC, controlChange(opClearControl, Direction)},
	{0xFD, 0xFD, controlChange(opRaiseControl, Direction)},
	{0xFE, 0xFF, (*decoder).operandGroup},
}

func opcodeTable() (table [256]func(*decoder)) {
	// Each operation has a row of eight opcodes, of which it uses the first six.
	for row := range operations {
		copy(table[row*8:], []func(*decoder){
			(*decoder).arithmetic, (*decoder).arithmetic, (*decoder).arithmetic, (*decoder).arithmetic,
			(*decoder).arithmeticAccumulator, (*decoder).arithmeticAccumulator,
		})
	}
	for _, r := range opcodeRanges {
		for opcode := r.first; opcode <= r.last; opcode++ {
			table[opcode] = r.decode
		}
	}
	return table
}
