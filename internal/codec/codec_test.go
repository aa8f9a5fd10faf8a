package codec

import (
	"bytes"
	"testing"
)

func TestAMessageCannotOutgrowItsBytesManyTimes(t *testing.T) {
	type large struct {
		Data  []byte
		Items []struct{ A, B string }
	}
	lawful := large{Data: bytes.Repeat([]byte{0xA0}, 1<<20)}
	if got, err := DecodeMessage[large](Encode(&lawful)); err != nil || !bytes.Equal(got.Data, lawful.Data) {
		t.Errorf("a long string is refused or changed: %v", err)
	}
	swollen := large{Items: make([]struct{ A, B string }, maxItems)}
	if _, err := DecodeMessage[large](Encode(&swollen)); err == nil {
		t.Error("a message of too many items is taken")
	}
}
