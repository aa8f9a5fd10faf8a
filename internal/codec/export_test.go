package codec

import "unsafe"

// The library, set up as the package has it, is the oracle.
var LibraryEncoder, LibraryDecoder = encoder, decoder

// ReadsByPlan reports whether Decode would do without starting again in the library.
func ReadsByPlan[T any](data []byte) bool {
	r, p := reader{rest: data}, planFor[T]()
	return p.form != foreign && r.read(p, unsafe.Pointer(new(T))) && len(r.rest) == 0
}
