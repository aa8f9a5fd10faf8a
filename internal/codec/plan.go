package codec

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unsafe"
)

// A server meets each message with cold caches, where the library's reflection costs
// more than the rest of the protocol. So a type is worked out once, as a plan that is
// small enough to walk quickly. Plans know the common forms, and leave the rest to
// the library, against which the tests hold them.

type form uint8

const (
	foreign form = iota // the library's affair
	mapping             // so is this, unless it is empty
	boolean
	unsigned
	signed
	text
	blob
	list
	pointer
	numbered // a struct whose fields are keyasint
	tuple    // a struct that is toarray
)

// plan is of a type, and for a field also of its place. Fields are held by value,
// so that skipping one touches nothing else.
type plan struct {
	form     form
	number   uint8
	optional bool
	offset   uintptr
	size     uintptr
	// parts are a struct's fields in the order written, or the one element of a
	// list or pointer.
	parts  []plan
	goType reflect.Type
}

// sliceHeader is how Go holds a slice of any type.
type sliceHeader struct {
	first         unsafe.Pointer
	length, space int
}

var plans sync.Map // from reflect.Type to *plan

func planFor[T any]() *plan {
	t := reflect.TypeFor[T]()
	known, found := plans.Load(t)
	if !found {
		known, _ = plans.LoadOrStore(t, new(planOf(t, nil)))
	}
	return known.(*plan)
}

// planOf leaves a type that holds itself to the library, which bounds its depth.
func planOf(t reflect.Type, outer []reflect.Type) plan {
	p := plan{size: t.Size(), goType: t}
	if slices.Contains(outer, t) || guidesTheLibrary(t) {
		return p
	}
	switch outer = append(outer, t); t.Kind() {
	case reflect.Map:
		p.form = mapping
	case reflect.Bool:
		p.form = boolean
	case reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		p.form = unsigned
	case reflect.Int, reflect.Int64:
		p.form = signed
	case reflect.String:
		p.form = text
	case reflect.Slice:
		if p.form, p.parts = list, []plan{planOf(t.Elem(), outer)}; t.Elem().Kind() == reflect.Uint8 {
			p.form = blob
		}
	case reflect.Pointer:
		p.form, p.parts = pointer, []plan{planOf(t.Elem(), outer)}
	case reflect.Struct:
		p.form, p.parts = fieldsOf(t, outer)
	}
	return p
}

func guidesTheLibrary(t reflect.Type) bool {
	// Methods are not looked up by name, which would keep the linker from dropping any.
	return slices.ContainsFunc(guides, reflect.PointerTo(t).Implements)
}

var guides = []reflect.Type{
	reflect.TypeFor[interface{ MarshalCBOR() ([]byte, error) }](),
	reflect.TypeFor[interface{ UnmarshalCBOR([]byte) error }](),
	reflect.TypeFor[interface{ MarshalBinary() ([]byte, error) }](),
	reflect.TypeFor[interface{ UnmarshalBinary([]byte) error }](),
	reflect.TypeFor[interface{ IsZero() bool }](),
}

func fieldsOf(t reflect.Type, outer []reflect.Type) (form, []plan) {
	kind := numbered
	var fields []plan
	for declared := range t.Fields() {
		tag := declared.Tag.Get("cbor")
		if declared.Name == "_" && tag == ",toarray" && len(fields) == 0 {
			kind = tuple
			continue
		}
		if tag == "-" {
			continue
		}
		field := planOf(declared.Type, outer)
		digits, option, keyed := strings.Cut(tag, ",keyasint")
		number, err := strconv.ParseUint(digits, 10, 8)
		repeated := slices.ContainsFunc(fields, func(other plan) bool { return uint64(other.number) == number })
		usual := kind == tuple && declared.Tag == "" || kind == numbered && keyed && err == nil && !repeated && field.allows(option)
		if !usual || declared.Anonymous || !declared.IsExported() || len(fields) == maxTiny {
			return foreign, nil
		}
		// The library omits no tuple, not even a zero one.
		field.offset, field.number, field.optional = declared.Offset, uint8(number), option != "" && field.form != tuple
		fields = append(fields, field)
	}
	slices.SortStableFunc(fields, func(a, b plan) int { return cmp.Compare(a.number, b.number) })
	return kind, fields
}

// allows reports whether, with the option, the library omits just what is empty.
func (p *plan) allows(option string) bool {
	switch option {
	case ",omitempty":
		return p.form != foreign && p.form != numbered && p.form != tuple
	case ",omitzero":
		return p.flat() && p.size > 0
	}
	return option == ""
}

// flat reports whether the plan covers all of a value, and that holds no reference.
func (p *plan) flat() bool {
	switch p.form {
	case boolean, unsigned, signed, text:
		return true
	case numbered, tuple:
		for declared := range p.goType.Fields() {
			if declared.Tag.Get("cbor") == "-" {
				return false
			}
		}
		return !slices.ContainsFunc(p.parts, func(field plan) bool { return !field.flat() })
	}
	return false
}

// load returns the bits of a boolean or a number.
func (p *plan) load(at unsafe.Pointer) uint64 {
	switch p.size {
	case 1:
		return uint64(*(*uint8)(at))
	case 2:
		return uint64(*(*uint16)(at))
	case 4:
		return uint64(*(*uint32)(at))
	}
	return *(*uint64)(at)
}

// store reports whether the bits fitted.
func (p *plan) store(at unsafe.Pointer, bits uint64) bool {
	switch p.size {
	case 1:
		*(*uint8)(at) = uint8(bits)
	case 2:
		*(*uint16)(at) = uint16(bits)
	case 4:
		*(*uint32)(at) = uint32(bits)
	default:
		*(*uint64)(at) = bits
	}
	return p.load(at) == bits
}

// negative is for the bits of a signed number, which the library then handles.
func (p *plan) negative(bits uint64) bool { return p.form == signed && bits>>(8*p.size-1) != 0 }

func (p *plan) reflected(at unsafe.Pointer) reflect.Value { return reflect.NewAt(p.goType, at) }
