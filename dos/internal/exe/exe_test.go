package exe

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"repdos/dos/internal/ram"
	"repdos/int21"
	"repdos/x86"
)

// file can only be read.
type file struct {
	int21.File
	data []byte
}

func (f file) Read(p []byte, offset uint32) (int, error) {
	return copy(p, f.data[min(int(offset), len(f.data)):]), nil
}

const headerSize = 32

// program returns an .EXE whose body is 1 repeated, with one relocation at 0001:0002.
func program(size int) []byte {
	total := headerSize + size
	start, _ := binary.Append(nil, binary.LittleEndian, header{
		Signature: [2]byte{'M', 'Z'}, LastPageBytes: uint16(total % pageSize), Pages: uint16((total + pageSize - 1) / pageSize),
		Relocations: 1, Paragraphs: headerSize / ram.ParagraphSize, RelocationOffset: headerSize - relocationSize,
	})
	return slices.Concat(start, []byte{2, 0, 1, 0}, bytes.Repeat([]byte{1}, size))
}

func TestPlaceRelocates(t *testing.T) {
	image, err := Read(file{data: program(200_000)})
	if err != nil {
		t.Fatal(err)
	}
	memory := ram.Memory{Memory: x86.New(nil).Memory()}
	image.Place(memory, 0x1000, 0x2030)
	if got := memory.Bytes(ram.At(0x1001, 1), 4); !bytes.Equal(got, []byte{1, 0x31, 0x21, 1}) {
		t.Errorf("around the relocation: % X", got)
	}
	if got := memory.Bytes(ram.At(0x1000+200_000/16-1, 15), 2); !bytes.Equal(got, []byte{1, 0}) {
		t.Errorf("around the end: % X", got)
	}
}

func TestCutFilesAreRefused(t *testing.T) {
	whole := program(1300)
	for length := 2; length <= len(whole); length++ {
		_, err := Read(file{data: whole[:length]})
		if cut := length < len(whole)-ram.ParagraphSize; cut != errors.Is(err, int21.ErrBadFormat) {
			t.Fatalf("%d of %d bytes: got %v", length, len(whole), err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(program(20), uint16(0x100))
	f.Add(program(5000), uint16(0xEFF0))
	f.Add([]byte{0xC3}, uint16(0xF000))
	memory := ram.Memory{Memory: x86.New(nil).Memory()}
	f.Fuzz(func(t *testing.T, data []byte, segment uint16) {
		image, err := Read(file{data: data})
		if err != nil {
			if !errors.Is(err, int21.ErrBadFormat) && !errors.Is(err, int21.ErrNoMemory) {
				t.Fatalf("not a loader's error: %v", err)
			}
			return
		}
		if len(image.body) > image.Size*ram.ParagraphSize {
			t.Fatalf("%d bytes overflow %d paragraphs", len(image.body), image.Size)
		}
		image.Place(memory, segment, segment)
		if rom := memory.Bytes(ram.At(0xF000, 0), 0x10000); bytes.Count(rom, []byte{0}) != len(rom) {
			t.Fatal("the ROM was written")
		}
	})
}
