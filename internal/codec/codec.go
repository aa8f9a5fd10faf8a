// Package codec is the one encoding of messages and stored records: CBOR with
// numbered fields. A field's number is never reused, and a reader skips the
// fields that it does not know, so both can grow.
package codec

import (
	"bytes"
	"fmt"
	"math"

	"github.com/fxamacker/cbor/v2"
)

var (
	// Sorted map keys keep a run's bytes the same from one replay to the next.
	encoder = must(cbor.EncOptions{Sort: cbor.SortBytewiseLexical}.UserBufferEncMode())
	// The decoder checks that a whole item is present before it allocates, so
	// the size of the input bounds what a large count can cost.
	decoder = must(cbor.DecOptions{MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode())
)

// Encode returns the bytes of a value.
func Encode[T any](value *T) []byte { return must(encoder.Marshal(value)) }

// Append adds the bytes of a value to data.
func Append[T any](data []byte, value *T) []byte {
	buffer := bytes.NewBuffer(data)
	return must(buffer, encoder.MarshalToBuffer(value, buffer)).Bytes()
}

// Decode reads a value from bytes that may have come from anywhere.
func Decode[T any](data []byte) (*T, error) {
	value := new(T)
	if err := decoder.Unmarshal(data, value); err != nil {
		return nil, fmt.Errorf("malformed %T: %w", *value, err)
	}
	return value, nil
}

// must is for errors that only a type which CBOR cannot hold would cause.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// maxItems is far more than any lawful message has. An item can take one byte on
// the wire and two hundred in memory, so the length alone is too loose a bound.
const maxItems = 1 << 17

// DecodeMessage is Decode for bytes from the network.
func DecodeMessage[T any](data []byte) (*T, error) {
	if len(data) > maxItems && countItems(data) > maxItems {
		return nil, fmt.Errorf("malformed message: it has more than %d items", maxItems)
	}
	return Decode[T](data)
}

// countItems steps over each item's head, and over the contents of strings.
func countItems(data []byte) (items int) {
	const (
		byteString, textString = 2, 3
		// From this up, a head's low bits say how many bytes hold its argument.
		oneByte, eightBytes = 24, 27
	)
	for ; len(data) > 0; items++ {
		major, argument := data[0]>>5, uint64(data[0]&0x1F)
		if data = data[1:]; argument > eightBytes {
			argument = 0
		} else if argument >= oneByte {
			size := min(1<<(argument-oneByte), len(data))
			argument = 0
			for _, b := range data[:size] {
				argument = argument<<8 | uint64(b)
			}
			data = data[size:]
		}
		if major == byteString || major == textString {
			data = data[min(argument, uint64(len(data))):]
		}
	}
	return items
}
