package booted

import (
	"bytes"
	"slices"

	"repdos/int21"
	"repdos/internal/doscall"
	"repdos/x86"
)

// The functions of INT 21h that need more than their names changed.
const (
	findFirstFCB    = 0x11
	findNextFCB     = 0x12
	createTemporary = 0x5A
	extendedOpen    = 0x6C
)

// A nameArgument is two registers that point at a name.
type nameArgument struct {
	segment  x86.Segment
	register x86.Register
}

var (
	inDX = []nameArgument{{x86.DS, x86.DX}}
	inSI = []nameArgument{{x86.DS, x86.SI}}
)

// nameArguments leaves out changing directory, which would change N:'s while
// the program went on using another drive's.
var nameArguments = [256][]nameArgument{
	0x39: inDX, 0x3A: inDX, 0x3C: inDX, 0x3D: inDX, 0x41: inDX, 0x43: inDX, 0x4B: inDX, 0x4E: inDX,
	0x56: {{x86.DS, x86.DX}, {x86.ES, x86.DI}}, createTemporary: inDX, 0x5B: inDX, 0x60: inSI, extendedOpen: inSI,
}

const driveName = string(int21.Drive) + ":"

// beforeDOS is the hook on INT 21h. Most calls go straight on to DOS.
func (d *Drive) beforeDOS() {
	d.mount()
	d.function = d.cpu.Word(x86.AX)
	function := d.cpu.Byte(x86.AH)
	arguments := nameArguments[function]
	if !slices.ContainsFunc(arguments, d.isClaimed) && function != extendedOpen {
		return
	}
	d.outcome = 0
	d.returnThroughHook(arguments)
	for i, argument := range arguments {
		if d.isClaimed(argument) {
			spare, name := d.at(spareNames[i]), d.pointed(argument.segment, argument.register).text(0)
			spare.set(0, slices.Concat([]byte(driveName), name, []byte{0})...)
			d.point(argument.segment, argument.register, spare)
		}
	}
}

// isClaimed consults the prefix table about a name that starts at the root.
func (d *Drive) isClaimed(argument nameArgument) bool {
	text := d.pointed(argument.segment, argument.register).text(0)
	if bytes.IndexAny(text, `\/`) != 0 || bytes.IndexAny(text[1:], `\/`) == 0 || d.kernel.swap.byte(swapDrive) == driveIndex {
		return false
	}
	name, err := doscall.Resolve(int21.Root, d.page.Decode(bytes.TrimRight(text, `\/`)))
	return err == nil && slices.ContainsFunc(d.config.Claimed, name.Path.Within)
}

// returnThroughHook makes DOS return to afterDOS. What that needs is kept on the
// guest's stack, since a call may nest others, or never return.
func (d *Drive) returnThroughHook(arguments []nameArgument) {
	flags := d.frame().word(frameFlags)
	for _, argument := range arguments {
		d.cpu.Push(d.cpu.Segment(argument.segment))
		d.cpu.Push(d.cpu.Word(argument.register))
	}
	for _, word := range []uint16{d.function, flags, d.rom.afterDOS.Segment, d.rom.afterDOS.Offset} {
		d.cpu.Push(word)
	}
}

// afterDOS gives the program back its own pointers, and DOS's result.
func (d *Drive) afterDOS() {
	function, failed := byte(d.cpu.Pop()>>8), d.cpu.Flags()&x86.Carry != 0
	for _, argument := range slices.Backward(nameArguments[function]) {
		d.cpu.SetWord(argument.register, d.cpu.Pop())
		d.cpu.SetSegment(argument.segment, d.cpu.Pop())
	}
	d.returnCarry(failed)
	switch {
	case failed:
	case function == createTemporary:
		d.pointed(x86.DS, x86.DX).set(0, append(d.at(spareNames[0]).text(offset(len(driveName))), 0)...)
	case function == extendedOpen && d.outcome != 0:
		d.cpu.SetWord(x86.CX, uint16(d.outcome)) // MS-DOS drops what a redirector answers.
	}
}
