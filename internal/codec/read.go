package codec

import (
	"bytes"
	"reflect"
	"unsafe"
)

// maxTrusted is the longest list that is allocated on the word of its head. The
// library checks that a longer one is all there.
const maxTrusted = 64

// reader takes what a plan would have written. On anything else it gives up, and the
// library starts again: to skip a field from a later release, or to name the fault.
type reader struct {
	rest []byte
	// borrows lets blobs share the input's memory.
	borrows bool
}

// read fills in the zero value at an address.
func (r *reader) read(p *plan, at unsafe.Pointer) bool {
	if len(r.rest) == 0 {
		return false
	}
	first := r.rest[0]
	kind, argument, rest, whole := cutHead(r.rest)
	switch {
	case p.form == pointer && first != nullByte && kind != tagItem && kind != simpleItem:
		referent := reflect.New(p.parts[0].goType).UnsafePointer()
		*(*unsafe.Pointer)(at) = referent
		return r.read(&p.parts[0], referent)
	case p.form == foreign, p.form == mapping, p.form == signed && kind != unsignedItem, p.form == list && argument > maxTrusted:
		var err error
		r.rest, err = partDecoder.UnmarshalFirst(r.rest, p.reflected(at).Interface())
		return err == nil
	case !whole:
		return false
	}
	r.rest = rest
	switch p.form {
	case boolean:
		*(*bool)(at) = first == trueByte
		return first == trueByte || first == falseByte
	case unsigned, signed:
		return kind == unsignedItem && p.store(at, argument) && !p.negative(argument)
	case text:
		value, found := r.take(argument)
		*(*string)(at) = string(value)
		return found && kind == textItem
	case blob:
		return first == nullByte || kind == bytesItem && r.readBlob((*[]byte)(at), argument)
	case list:
		return first == nullByte || kind == arrayItem && r.readList(p, at, int(argument))
	case numbered:
		return kind == mapItem && r.readNumbered(p.parts, at, argument)
	case tuple:
		return kind == arrayItem && argument == uint64(len(p.parts)) && r.readTuple(p.parts, at)
	}
	return first == nullByte
}

func (r *reader) take(length uint64) (value []byte, found bool) {
	if length > uint64(len(r.rest)) {
		return nil, false
	}
	value, r.rest = r.rest[:length:length], r.rest[length:]
	return value, true
}

func (r *reader) readBlob(value *[]byte, length uint64) (found bool) {
	if *value, found = r.take(length); found && !r.borrows {
		*value = bytes.Clone(*value)[:length:length]
	}
	return found
}

func (r *reader) readList(p *plan, at unsafe.Pointer, length int) bool {
	first, element := reflect.MakeSlice(p.goType, length, length).UnsafePointer(), &p.parts[0]
	*(*sliceHeader)(at) = sliceHeader{first, length, length}
	for i := range uintptr(length) {
		if !r.read(element, unsafe.Add(first, i*element.size)) {
			return false
		}
	}
	return true
}

func (r *reader) readNumbered(fields []plan, at unsafe.Pointer, count uint64) bool {
	for ; count > 0 && len(r.rest) > 0; count-- {
		kind, number, rest, whole := cutHead(r.rest)
		for len(fields) > 0 && uint64(fields[0].number) != number {
			fields = fields[1:]
		}
		if r.rest = rest; !whole || kind != unsignedItem || len(fields) == 0 || !r.read(&fields[0], unsafe.Add(at, fields[0].offset)) {
			return false
		}
		fields = fields[1:]
	}
	return count == 0
}

func (r *reader) readTuple(fields []plan, at unsafe.Pointer) bool {
	for i := range fields {
		if !r.read(&fields[i], unsafe.Add(at, fields[i].offset)) {
			return false
		}
	}
	return true
}
