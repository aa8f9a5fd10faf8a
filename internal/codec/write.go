package codec

import (
	"bytes"
	"slices"
	"unsafe"
)

// trailer is room for the fields that follow a message's data.
const trailer = 256

// write adds the value at an address to data, in the very bytes that the library would.
func (p *plan) write(data []byte, at unsafe.Pointer) []byte {
	switch p.form {
	case boolean:
		if *(*bool)(at) {
			return append(data, trueByte)
		}
		return append(data, falseByte)
	case unsigned, signed:
		if bits := p.load(at); !p.negative(bits) {
			return appendHead(data, unsignedItem, bits)
		}
	case text:
		value := *(*string)(at)
		return append(appendHead(data, textItem, uint64(len(value))), value...)
	case blob, list, pointer:
		return p.writeReferent(data, at)
	case numbered, tuple:
		return p.writeFields(data, at)
	}
	buffer := bytes.NewBuffer(data)
	return must(buffer, encoder.MarshalToBuffer(p.reflected(at).Interface(), buffer)).Bytes()
}

func (p *plan) writeReferent(data []byte, at unsafe.Pointer) []byte {
	first, element := *(*unsafe.Pointer)(at), &p.parts[0]
	switch {
	case first == nil:
		return append(data, nullByte)
	case p.form == pointer:
		return element.write(data, first)
	case p.form == blob:
		value := *(*[]byte)(at)
		return append(appendHead(slices.Grow(data, len(value)+trailer), bytesItem, uint64(len(value))), value...)
	}
	length := (*sliceHeader)(at).length
	data = appendHead(data, arrayItem, uint64(length))
	for i := range uintptr(length) {
		data = element.write(data, unsafe.Add(first, i*element.size))
	}
	return data
}

// writeFields counts in the head as it goes, since the count is tiny.
func (p *plan) writeFields(data []byte, at unsafe.Pointer) []byte {
	head := len(data)
	if data = append(data, byte(mapItem)); p.form == tuple {
		data[head] = byte(arrayItem)
	}
	for i := range p.parts {
		field := &p.parts[i]
		place := unsafe.Add(at, field.offset)
		if field.optional && field.empty(place) {
			continue
		}
		if data[head]++; p.form == numbered {
			data = appendHead(data, unsignedItem, uint64(field.number))
		}
		data = field.write(data, place)
	}
	return data
}

func (p *plan) empty(at unsafe.Pointer) bool {
	switch p.form {
	case boolean, unsigned, signed:
		return p.load(at) == 0
	case text:
		return *(*string)(at) == ""
	case blob, list:
		return (*sliceHeader)(at).length == 0
	case pointer:
		return *(*unsafe.Pointer)(at) == nil
	case mapping:
		return p.reflected(at).Elem().Len() == 0
	}
	for i := range p.parts {
		if field := &p.parts[i]; !field.empty(unsafe.Add(at, field.offset)) {
			return false
		}
	}
	return true
}
