package pcat

import (
	"errors"
	"io"

	"repdos/x86"
	"repdos/x86/pcat/internal/keymap"
)

// keyboardService is INT 16h.
var keyboardService = service{
	vector: keyboardVector,
	functions: [256]func(*Board){
		0x00: func(b *Board) { b.readKey(Key.standard) },
		0x01: func(b *Board) { b.checkKey(Key.standard) },
		0x02: func(b *Board) { b.cpu.SetByte(x86.AL, b.get(shiftFlags)) },
		0x03: ignore, // the repeat rate
		0x05: (*Board).stuffKey,
		0x10: func(b *Board) { b.readKey(Key.enhanced) },
		0x11: func(b *Board) { b.checkKey(Key.enhanced) },
		0x12: (*Board).readAllShifts,
	},
}

func (b *Board) installKeyboard() {
	b.setWord(bufferStart, firstSlot)
	b.setWord(bufferEnd, firstSlot+2*slotCount)
	b.setWord(bufferHead, firstSlot)
	b.setWord(bufferTail, firstSlot)
	b.set(enhancedFlags, enhancedKeyboard)
}

// A keyView is a buffered key as one family of calls returns it, if they do.
type keyView func(Key) (Key, bool)

func (k Key) enhanced() (Key, bool) {
	if k.Scan != 0 && k.Char == keymap.Enhanced {
		k.Char = 0
	}
	return k, true
}

// standard hides the keys that the 84-key keyboard does not have.
func (k Key) standard() (Key, bool) {
	const lastStandardScan = 0x84
	plain := k.plain()
	return plain, plain.Scan <= lastStandardScan && (k.Scan == 0 || k.Char != keymap.Enhanced)
}

// plain turns a grey key into its twin.
func (k Key) plain() Key {
	switch {
	case k.Scan == keymap.GreyPrefix && k.Char == '/':
		k.Scan = keymap.Slash
	case k.Scan == keymap.GreyPrefix:
		k.Scan = keymap.Enter
	case k.Scan != 0 && (k.Char == keymap.GreyPrefix || k.Char == keymap.Enhanced):
		k.Char = 0
	}
	return k
}

// nextKey returns the first key that a view shows, and drops those before it.
func (b *Board) nextKey(view keyView) (Key, error) {
	for range slotCount { // a guest can make the ring endless
		raw, err := b.peekRaw()
		if err != nil {
			return Key{}, err
		}
		if key, ok := view(raw); ok {
			return key, nil
		}
		b.dropKey()
	}
	return Key{}, ErrNoKey
}

func (b *Board) readKey(view keyView) {
	key, err := b.nextKey(view)
	switch {
	case err == nil:
		b.dropKey()
		b.cpu.SetWord(x86.AX, uint16(key.code()))
		return
	case errors.Is(err, io.EOF):
		b.endOfInput()
	default:
		b.AwaitKey()
	}
	b.spin.reset(b.cpu.Executed()) // this wait sleeps by itself
	b.retry()
}

func (b *Board) checkKey(view keyView) {
	key, err := b.nextKey(view)
	if err == nil {
		b.cpu.SetWord(x86.AX, uint16(key.code()))
	}
	b.returnFlag(x86.Zero, err != nil)
}

func (b *Board) stuffKey() {
	b.cpu.SetByte(x86.AL, with[byte](0, 1, !b.bufferKey(keymap.Code(b.cpu.Word(x86.CX)))))
}

func (b *Board) readAllShifts() {
	held := b.get(heldFlags) & (leftCtrlHeld | leftAltHeld | scrollLock | numLock | capsLock)
	b.cpu.SetByte(x86.AL, b.get(shiftFlags))
	b.cpu.SetByte(x86.AH, held|b.get(enhancedFlags)&(rightCtrlHeld|rightAltHeld))
}
