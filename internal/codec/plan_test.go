package codec_test

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"repdos/internal/codec"
	"repdos/internal/proto"
	"repdos/internal/store"
	"repdos/internal/volume"
)

type point struct {
	_    struct{} `cbor:",toarray"`
	X, Y int
}

type tree struct {
	Branches []tree `cbor:"1,keyasint,omitempty"`
}

type shy struct {
	Shown  uint8 `cbor:"1,keyasint,omitempty"`
	Hidden uint8 `cbor:"-"`
}

type oddIsZero uint8

func (o oddIsZero) IsZero() bool { return o%2 == 1 }

// oddities has what no message has yet, each in a struct of its own so that the
// others keep their plans.
type oddities struct {
	Late    uint16             `cbor:"200,keyasint"`
	Flag    bool               `cbor:"0,keyasint"`
	Blob    []byte             `cbor:"1,keyasint"`
	Twice   **point            `cbor:"2,keyasint"`
	Tree    *tree              `cbor:"3,keyasint,omitempty"`
	Array   [3]byte            `cbor:"4,keyasint"`
	Small   int8               `cbor:"5,keyasint"`
	Time    time.Time          `cbor:"6,keyasint"`
	Nothing []struct{}         `cbor:"7,keyasint"`
	Named   struct{ A string } `cbor:"8,keyasint"`
	Map     map[string]*point  `cbor:"9,keyasint"`
	Inner   struct{ shy }      `cbor:"10,keyasint"`
	Empty   struct {
		A shy `cbor:"1,keyasint,omitempty"`
	} `cbor:"11,keyasint"`
	Zero struct {
		A shy `cbor:"1,keyasint,omitzero"`
	} `cbor:"12,keyasint"`
	Guided struct {
		A oddIsZero `cbor:"1,keyasint,omitzero"`
	} `cbor:"13,keyasint"`
	Sliced struct {
		A []byte `cbor:"1,keyasint,omitzero"`
	} `cbor:"14,keyasint"`
	Twins struct {
		A bool `cbor:"1,keyasint"`
		B bool `cbor:"1,keyasint"`
	} `cbor:"15,keyasint"`
	Tagged struct {
		_ struct{} `cbor:",toarray"`
		A bool     `json:"-"`
	} `cbor:"16,keyasint"`
}

// fill leaves about half of a value zero, and favours the edges of each size of head.
func fill(v reflect.Value, random *rand.Rand, depth int) {
	if !v.CanSet() || depth > 9 || v.Kind() != reflect.Struct && random.IntN(2) == 0 {
		return
	}
	number := []uint64{23, 24, 1<<8 - 1, 1<<16 - 1, 1<<32 - 1, 1<<63 - 1, random.Uint64()}[random.IntN(7)] + random.Uint64N(2)
	length := random.IntN(3)
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString(string(bytes.Repeat([]byte{byte(number)}, int(number%300))))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), random, depth+1)
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range length {
			key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			fill(key, random, depth+1)
			fill(value, random, depth+1)
			v.SetMapIndex(key, value)
		}
	case reflect.Slice:
		if v.Type().Elem().Size() <= 8 && v.Type().Elem().Kind() != reflect.Pointer && random.IntN(4) == 0 {
			length = random.IntN(100)
		}
		v.Set(reflect.MakeSlice(v.Type(), length, length+1))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), random, depth+1)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), random, depth+1)
		}
	default:
		if v.CanInt() {
			v.SetInt(int64(number))
		} else {
			v.SetUint(number)
		}
	}
}

func mangle(data []byte, random *rand.Rand) []byte {
	data, at := bytes.Clone(data), random.IntN(len(data))
	odd := []byte{0x00, 0x18, 0x1B, 0x1C, 0x20, 0x40, 0x5F, 0x60, 0x80, 0x9F, 0xA0, 0xC2, 0xD8, 0xF4, 0xF6, 0xF7, 0xF9, 0xFF, data[at] + 1, data[at] - 1, data[at] ^ 0x20}
	switch b := odd[random.IntN(len(odd))]; random.IntN(8) {
	case 0:
		return data[:at]
	case 1:
		return slices.Insert(data, at+1, b)
	case 2:
		return slices.Delete(data, at, at+1)
	default:
		data[at] = b
		return data
	}
}

func wantLibrarysReading[T any](t *testing.T, data []byte) {
	t.Helper()
	want := new(T)
	refusal := codec.LibraryDecoder.Unmarshal(data, want)
	for _, decode := range []func([]byte) (*T, error){codec.Decode[T], codec.DecodeMessage[T]} {
		if got, err := decode(data); (err == nil) != (refusal == nil) || err == nil && !reflect.DeepEqual(got, want) {
			t.Fatalf("%x reads as\n%+v (%v), and in the library as\n%+v (%v)", data, got, err, want, refusal)
		}
	}
}

func agreesWithTheLibrary[T any](t *testing.T) {
	random := rand.New(rand.NewPCG(1991, 0))
	for range 500 {
		value := new(T)
		fill(reflect.ValueOf(value).Elem(), random, random.IntN(10))
		want, err := codec.LibraryEncoder.Marshal(value)
		if got := codec.Encode(value); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%+v is written\n%x, and by the library\n%x (%v)", value, got, want, err)
		}
		if wantLibrarysReading[T](t, want); !codec.ReadsByPlan[T](want) {
			t.Fatalf("the plan gives up on %x", want)
		}
		for range 20 {
			wantLibrarysReading[T](t, mangle(want, random))
		}
	}
}

func TestPlansAgreeWithTheLibrary(t *testing.T) {
	t.Run("message", agreesWithTheLibrary[proto.Message])
	t.Run("call", agreesWithTheLibrary[proto.Call])
	t.Run("reply", agreesWithTheLibrary[proto.Reply])
	t.Run("record", agreesWithTheLibrary[proto.Record])
	t.Run("volume", agreesWithTheLibrary[volume.Stored])
	t.Run("index", agreesWithTheLibrary[store.Meta])
	t.Run("oddities", agreesWithTheLibrary[oddities])
}

func TestOnlyAMessageSharesItsBytes(t *testing.T) {
	data := codec.Encode(&proto.Call{Data: []byte("kept"), After: "next"})
	stored, _ := codec.Decode[proto.Call](data)
	message, _ := codec.DecodeMessage[proto.Call](data)
	before := bytes.Clone(data)
	if message.Data = append(message.Data, '!'); !bytes.Equal(data, before) {
		t.Error("adding to a message's data overwrote its next field")
	}
	if clear(data); string(stored.Data) != "kept" {
		t.Errorf("a stored record changed with its input, to %q", stored.Data)
	}
}

func FuzzMessage(f *testing.F) {
	random := rand.New(rand.NewPCG(1991, 1))
	for depth := range 10 {
		var message proto.Message
		fill(reflect.ValueOf(&message).Elem(), random, depth)
		f.Add(codec.Encode(&message))
	}
	f.Fuzz(wantLibrarysReading[proto.Message])
}

// Each message ends in a field of some later release's, under a map that the plan leaves to the library.
func TestNestingIsBoundedFromTheTop(t *testing.T) {
	for depth := range 40 {
		start := []byte{0xA1, 6, 0xA1, 8, 0xA1, 2, 0xA1, 1, 0xA1, 0x18, 99}
		wantLibrarysReading[proto.Message](t, slices.Concat(start, bytes.Repeat([]byte{0x81}, depth), []byte{0}))
	}
}
