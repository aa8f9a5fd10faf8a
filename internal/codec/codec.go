// Package codec is the one encoding of messages and stored records: CBOR with
// numbered fields. A field's number is never reused, and a reader skips the
// fields that it does not know, so both can grow.
//
// The common types go by a plan (see plan.go), and the rest through the library.
package codec

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/fxamacker/cbor/v2"
)

var (
	// Sorted map keys keep a run's bytes the same from one replay to the next.
	encoder = must(cbor.EncOptions{Sort: cbor.SortBytewiseLexical}.UserBufferEncMode())
	// The decoder checks that a whole item is present before it allocates, so
	// the size of the input bounds what a large count can cost.
	decoder = decoderFor(maxNesting)
	// partDecoder counts from a field, so it leaves half of the levels to the plan above that.
	partDecoder = decoderFor(maxNesting / 2)
)

const maxNesting = 32

func decoderFor(levels int) cbor.DecMode {
	return must(cbor.DecOptions{MaxNestedLevels: levels, MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode())
}

// Encode returns the bytes of a value.
func Encode[T any](value *T) []byte { return Append(make([]byte, 0, trailer/2), value) }

// Append adds the bytes of a value to data.
func Append[T any](data []byte, value *T) []byte {
	if value == nil {
		return append(data, nullByte)
	}
	return planFor[T]().write(data, unsafe.Pointer(value))
}

// Decode reads a value from bytes that may have come from anywhere.
func Decode[T any](data []byte) (*T, error) { return decode[T](reader{rest: data}) }

func decode[T any](r reader) (*T, error) {
	data, value := r.rest, new(T)
	if r.read(planFor[T](), unsafe.Pointer(value)) && len(r.rest) == 0 {
		return value, nil
	}
	value = new(T)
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

// DecodeMessage is Decode for bytes from the network. The value may share their memory.
func DecodeMessage[T any](data []byte) (*T, error) {
	if len(data) > maxItems && countItems(data) > maxItems {
		return nil, fmt.Errorf("malformed message: it has more than %d items", maxItems)
	}
	return decode[T](reader{rest: data, borrows: true})
}

// countItems steps over each item's head, and over the contents of strings.
func countItems(data []byte) (items int) {
	for ; len(data) > 0; items++ {
		kind, argument, rest, _ := cutHead(data)
		if data = rest; kind == bytesItem || kind == textItem {
			data = data[min(argument, uint64(len(data))):]
		}
	}
	return items
}
