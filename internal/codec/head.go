package codec

import (
	"encoding/binary"
	"math"
)

// major is the top three bits of an item's head. The rest give its argument: a number,
// or a length.
type major byte

const (
	unsignedItem major = 0 << 5
	bytesItem    major = 2 << 5
	textItem     major = 3 << 5
	arrayItem    major = 4 << 5
	mapItem      major = 5 << 5
	tagItem      major = 6 << 5
	simpleItem   major = 7 << 5

	argumentBits = 0x1F
	// An argument up to maxTiny is in the head's first byte. Above that, those bits
	// say whether 1, 2, 4 or 8 bytes follow.
	maxTiny                                  = 23
	oneByte, twoBytes, fourBytes, eightBytes = 24, 25, 26, 27

	falseByte, trueByte, nullByte = byte(simpleItem) | 20, byte(simpleItem) | 21, byte(simpleItem) | 22
)

func appendHead(data []byte, kind major, argument uint64) []byte {
	switch first := byte(kind); {
	case argument <= maxTiny:
		return append(data, first|byte(argument))
	case argument <= math.MaxUint8:
		return append(data, first|oneByte, byte(argument))
	case argument <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(data, first|twoBytes), uint16(argument))
	case argument <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(data, first|fourBytes), uint32(argument))
	default:
		return binary.BigEndian.AppendUint64(append(data, first|eightBytes), argument)
	}
}

// cutHead takes a head from data, which is not empty. One that is cut short, or has
// no argument, is not whole.
func cutHead(data []byte) (kind major, argument uint64, rest []byte, whole bool) {
	kind, bits, rest := major(data[0]&^argumentBits), data[0]&argumentBits, data[1:]
	if bits <= maxTiny {
		return kind, uint64(bits), rest, true
	}
	size := 1 << (bits - oneByte)
	if bits > eightBytes || size > len(rest) {
		return kind, 0, rest, false
	}
	for _, b := range rest[:size] {
		argument = argument<<8 | uint64(b)
	}
	return kind, argument, rest[size:], true
}
