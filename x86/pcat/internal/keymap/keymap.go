// Package keymap is the US layout of the enhanced keyboard, in both
// directions: from keys to the BIOS's codes, and back.
package keymap

import "sync"

// Code is an entry of the BIOS's buffer: a scan code above a character.
// 0 is a combination that gives nothing.
type Code uint16

// Level is the modifier that decides what a key gives.
type Level uint8

// The levels.
const (
	Plain Level = iota
	Shifted
	Ctrl
	Alt
)

// Scan codes with a part of their own to play.
const (
	Enter      = 0x1C
	CtrlKey    = 0x1D
	LeftShift  = 0x2A
	Slash      = 0x35
	RightShift = 0x36
	AltKey     = 0x38
	CapsLock   = 0x3A
	NumLock    = 0x45
	ScrollLock = 0x46 // Break, when grey
	Insert     = 0x52
	Delete     = 0x53
	LastKey    = 0x58
	Released   = 0x80 // added to a scan code
	GreyPrefix = 0xE0 // comes before the scan code of a grey key
)

// Enhanced stands in the buffer for the character 0 of a combination that
// only the enhanced keyboard calls may return.
const Enhanced = 0xF0

// KeypadDigits holds the scan codes of the keypad's 0 to 9.
const KeypadDigits = "\x52\x4F\x50\x51\x4B\x4C\x4D\x47\x48\x49"

// Key is one key of the keyboard.
type Key struct {
	Scan byte
	Grey bool
}

// Stroke is a key and the modifier held with it.
type Stroke struct {
	Key
	Level Level
}

type levels [4]Code

var white = func() [LastKey + 1]levels {
	keys := [LastKey + 1]levels{
		0x01: {0x011B, 0x011B, 0x011B, 0x01F0}, // Esc
		0x0E: {0x0E08, 0x0E08, 0x0E7F, 0x0EF0}, // Backspace
		0x0F: {0x0F09, 0x0F00, 0x9400, 0xA500}, // Tab
		0x1C: {0x1C0D, 0x1C0D, 0x1C0A, 0x1CF0}, // Enter
		0x37: {0x372A, 0x372A, 0x9600, 0x37F0}, // keypad *
		0x39: {0x3920, 0x3920, 0x3920, 0x3920}, // Space
		0x47: {0x4700, 0x4737, 0x7700},         // Home
		0x48: {0x4800, 0x4838, 0x8D00},         // Up
		0x49: {0x4900, 0x4939, 0x8400},         // PgUp
		0x4A: {0x4A2D, 0x4A2D, 0x8E00, 0x4AF0}, // keypad -
		0x4B: {0x4B00, 0x4B34, 0x7300},         // Left
		0x4C: {0x4CF0, 0x4C35, 0x8F00},         // keypad 5
		0x4D: {0x4D00, 0x4D36, 0x7400},         // Right
		0x4E: {0x4E2B, 0x4E2B, 0x9000, 0x4EF0}, // keypad +
		0x4F: {0x4F00, 0x4F31, 0x7500},         // End
		0x50: {0x5000, 0x5032, 0x9100},         // Down
		0x51: {0x5100, 0x5133, 0x7600},         // PgDn
		0x52: {0x5200, 0x5230, 0x9200},         // Ins
		0x53: {0x5300, 0x532E, 0x9300},         // Del
		0x57: {0x8500, 0x8700, 0x8900, 0x8B00}, // F11
		0x58: {0x8600, 0x8800, 0x8A00, 0x8C00}, // F12
	}
	for n := range Code(10) { // F1 to F10
		keys[0x3B+n] = levels{(0x3B + n) << 8, (0x54 + n) << 8, (0x5E + n) << 8, (0x68 + n) << 8}
	}
	for _, row := range []struct {
		first          int
		plain, shifted string
	}{
		{0x02, "1234567890-=", "!@#$%^&*()_+"},
		{0x10, "qwertyuiop[]", "QWERTYUIOP{}"},
		{0x1E, "asdfghjkl;'`", `ASDFGHJKL:"~`},
		{0x2B, `\zxcvbnm,./`, "|ZXCVBNM<>?"},
	} {
		for i := range len(row.plain) {
			keys[row.first+i] = typewriterKey(Code(row.first+i), row.plain[i], row.shifted[i])
		}
	}
	return keys
}()

func typewriterKey(scan Code, plain, shifted byte) levels {
	const lastOfTopRow, topRowAlt, controlBits = 0x0D, 0x76, 0x1F
	key := levels{Plain: scan<<8 | Code(plain), Shifted: scan<<8 | Code(shifted), Alt: scan << 8}
	if shifted >= '@' && shifted <= '_' || plain >= '[' && plain <= ']' {
		key[Ctrl] = scan<<8 | Code(shifted&controlBits)
	}
	if scan <= lastOfTopRow {
		key[Alt] += topRowAlt << 8
	} else if !isLetter(plain) {
		key[Alt] |= Enhanced
	}
	return key
}

func isLetter(char byte) bool { return char >= 'a' && char <= 'z' }

// IsLetter reports whether Caps Lock applies to the key.
func (k Key) IsLetter() bool { return isLetter(byte(k.Code(Plain))) }

// IsKeypad reports whether Num Lock applies to the key.
func (k Key) IsKeypad() bool { return !k.Grey && k.Scan >= 0x47 && k.Scan <= Delete }

// Code returns what the key gives at a level.
func (k Key) Code(level Level) Code {
	switch {
	case k.Scan > LastKey:
		return 0
	case k.Grey:
		return greyKey(k.Scan)[level]
	}
	return white[k.Scan][level]
}

func greyKey(scan byte) levels {
	const greyAlt = 0x5000
	key := white[scan]
	switch {
	case scan == Enter:
		return levels{0xE00D, 0xE00D, 0xE00A, 0xA600}
	case scan == Slash:
		return levels{0xE02F, 0xE02F, 0x9500, 0xA400}
	case Key{Scan: scan}.IsKeypad() && byte(key[Plain]) == 0:
		return levels{key[Plain] | GreyPrefix, key[Plain] | GreyPrefix, key[Ctrl] | GreyPrefix, key[Plain] + greyAlt}
	}
	return levels{}
}

type reverse struct {
	strokes map[Code]Stroke
	scans   [256]byte
}

// Where several strokes give one code, the first wins. Grey keys come first
// because Shift and Num Lock do not turn them into digits.
var index = sync.OnceValue(func() *reverse {
	r := &reverse{strokes: map[Code]Stroke{}}
	for _, grey := range []bool{true, false} {
		for scan := range byte(LastKey + 1) {
			for level := range Alt + 1 {
				r.add(Stroke{Key{scan, grey}, level})
			}
		}
	}
	return r
})

func (r *reverse) add(s Stroke) {
	code := s.Code(s.Level)
	spellings := []Code{code}
	if char := byte(code); char == GreyPrefix || char == Enhanced {
		spellings = append(spellings, code&^0xFF)
	} else if !s.Grey && r.scans[char] == 0 && (char != 0 || s.Level == Ctrl) {
		r.scans[char] = byte(code >> 8)
	}
	for _, spelling := range spellings {
		if _, taken := r.strokes[spelling]; !taken && code != 0 {
			r.strokes[spelling] = s
		}
	}
}

// StrokeFor returns the stroke that gives a code.
func StrokeFor(code Code) (Stroke, bool) {
	stroke, ok := index().strokes[code]
	return stroke, ok
}

// ScanFor returns the scan code that comes with a character, or 0 if no key gives it.
func ScanFor(char byte) byte { return index().scans[char] }
