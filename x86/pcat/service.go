package pcat

import "repdos/x86"

// A service is one of the BIOS's software interrupts, with its functions by AH.
type service struct {
	vector    byte
	functions [256]func(*Board)
	refuse    func(*Board) // how an unknown function fails; nil changes nothing
}

func (s *service) serve(b *Board) error {
	if function := s.functions[b.cpu.Byte(x86.AH)]; function != nil {
		function(b)
		return nil
	}
	b.unimplemented(s.vector)
	if s.refuse != nil {
		s.refuse(b)
	}
	return nil
}

func (b *Board) unimplemented(vector byte) {
	if b.config.Unimplemented != nil {
		b.config.Unimplemented(Call{Vector: vector, AX: b.cpu.Word(x86.AX), From: b.caller()})
	}
}

// ignore is a function that has nothing to do on this machine.
func ignore(*Board) {}

func (b *Board) pointer(segment x86.Segment, offset x86.Register) x86.Pointer {
	return x86.Pointer{Segment: b.cpu.Segment(segment), Offset: b.cpu.Word(offset)}
}

// returnPointer sets ES and one other register.
func (b *Board) returnPointer(offset x86.Register, to x86.Pointer) {
	b.cpu.SetSegment(x86.ES, to.Segment)
	b.cpu.SetWord(offset, to.Offset)
}

// long reads CX:DX.
func (b *Board) long() uint32 { return uint32(b.cpu.Word(x86.CX))<<16 | uint32(b.cpu.Word(x86.DX)) }

func (b *Board) setLong(value uint32) {
	b.cpu.SetWord(x86.CX, uint16(value>>16))
	b.cpu.SetWord(x86.DX, uint16(value))
}

// caller is where the current interrupt returns to.
func (b *Board) caller() x86.Pointer { return b.memory.Pointer(b.pointer(x86.SS, x86.SP)) }

// returnFlag sets one of the flags that IRET will restore.
func (b *Board) returnFlag(flag x86.Flags, on bool) {
	at := b.pointer(x86.SS, x86.SP).Add(4)
	flags := with(x86.Flags(b.memory.Word(at)), flag, on)
	b.memory.Store(at, []byte{byte(flags)})
	b.memory.Store(at.Add(1), []byte{byte(flags >> 8)})
}

// returnStatus sets AH, and the carry flag unless that is 0.
func (b *Board) returnStatus(status byte) {
	b.cpu.SetByte(x86.AH, status)
	b.returnFlag(x86.Carry, status != 0)
}

// setCarry tells the ROM code after a trap which way to go.
func (b *Board) setCarry(on bool) { b.cpu.SetFlags(with(b.cpu.Flags(), x86.Carry, on)) }

func with[T ~uint8 | ~uint16](set, bits T, on bool) T {
	if on {
		return set | bits
	}
	return set &^ bits
}

// store writes where a guest asked. Like the guest's own writes, it leaves the ROM alone.
func (b *Board) store(address int, data []byte) {
	if address < reachable {
		b.memory.Store(pointerTo(address), data[:min(len(data), reachable-address)])
	}
}

// load reads where a guest asked.
func (b *Board) load(address int, data []byte) {
	present := max(0, min(len(data), reachable-address))
	b.memory.Read(pointerTo(address), data[:present])
	for i := present; i < len(data); i++ {
		data[i] = floating
	}
}

// reachable is the end of what a segment and an offset can address.
const reachable = 0xFFFF0 + 0x10000

func pointerTo(address int) x86.Pointer {
	segment := min(address>>4, 0xFFFF)
	return x86.Pointer{Segment: uint16(segment), Offset: uint16(address - segment<<4)}
}
