// Package codec is the one encoding of messages and stored records: CBOR with
// numbered fields. A field's number is never reused, and a reader skips the
// fields that it does not know, so both can grow.
package codec

import (
	"fmt"
	"math"

	"github.com/fxamacker/cbor/v2"
)

var (
	// Sorted map keys keep a run's bytes the same from one replay to the next.
	encoder = must(cbor.EncOptions{Sort: cbor.SortBytewiseLexical}.EncMode())
	// The decoder checks that a whole item is present before it allocates, so
	// the size of the input bounds what a large count can cost.
	decoder = must(cbor.DecOptions{MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode())
)

// Encode returns the bytes of a value.
func Encode[T any](value *T) []byte { return must(encoder.Marshal(value)) }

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
