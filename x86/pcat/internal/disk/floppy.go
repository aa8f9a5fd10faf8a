package disk

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

var floppyFormats = []Geometry{
	{40, 1, 8}, {40, 1, 9}, {40, 2, 8}, {40, 2, 9}, // 160K, 180K, 320K, 360K
	{80, 2, 9}, {80, 2, 15}, {80, 2, 18}, // 720K, 1.2M, 1.44M
}

// Offsets in a boot sector's parameter block.
const (
	bpbSectorSize = 0x0B
	bpbTotal      = 0x13
	bpbMedia      = 0x15
	bpbSectors    = 0x18
	bpbHeads      = 0x1A
)

const (
	firstMedia         = 0xF0
	fixedMedia         = 0xF8
	maxFloppySectors   = 36
	maxFloppyCylinders = 84
)

// Boot sectors older than the signature begin with JMP or CLI.
var firstOpcodes = []byte{0xEB, 0xE9, 0xEA, 0xFA}

// IsFloppy guesses an image's kind, even when it is damaged.
func IsFloppy(image Image) bool {
	_, first, err := open(image)
	if err != nil {
		return true
	}
	if _, ok := declaredFormat(first); ok {
		return true
	}
	largest := floppyFormats[len(floppyFormats)-1]
	return len(partitions(first)) == 0 && image.Size <= largest.Total()*SectorSize
}

// OpenFloppy takes the geometry from the boot sector, or else from the size.
// Its errors read on from the image's name.
func OpenFloppy(image Image) (*Disk, error) {
	d, first, err := open(image)
	if err != nil {
		return nil, err
	}
	if format, ok := declaredFormat(first); ok {
		if want := format.Total() * SectorSize; image.Size < want {
			return nil, fmt.Errorf("is truncated: it has %d of the %d bytes that its boot sector declares", image.Size, want)
		}
		d.Geometry = format
		return d, nil
	}
	for _, format := range floppyFormats {
		if format.Total()*SectorSize == image.Size {
			d.Geometry = format
			return d, nil
		}
	}
	return nil, fmt.Errorf("is truncated or not a floppy: %d bytes is none of 160K, 180K, 320K, 360K, 720K, 1.2M and 1.44M", image.Size)
}

func declaredFormat(boot *Sector) (Geometry, bool) {
	word := func(at int) int { return int(binary.LittleEndian.Uint16(boot[at:])) }
	g := Geometry{Heads: word(bpbHeads), Sectors: word(bpbSectors)}
	if word(bpbSectorSize) != SectorSize || boot[bpbMedia] < firstMedia || boot[bpbMedia] == fixedMedia ||
		g.Heads < 1 || g.Heads > 2 || g.Sectors < 1 || g.Sectors > maxFloppySectors {
		return g, false
	}
	g.Cylinders = word(bpbTotal) / (g.Heads * g.Sectors)
	return g, g.Cylinders > 0 && g.Cylinders <= maxFloppyCylinders
}

// FloppyBootSector returns the code that starts a floppy.
func (d *Disk) FloppyBootSector() (*Sector, error) {
	boot := new(Sector)
	switch err := d.Read(0, boot); {
	case err != nil:
		return nil, err
	case blank(boot[:SectorSize-2]):
		return nil, unbootable("its boot sector is blank")
	case !boot.signed() && bytes.IndexByte(firstOpcodes, boot[0]) < 0:
		return nil, unbootable("its first sector has no boot signature")
	}
	return boot, nil
}
