package dos

import (
	"encoding/binary"
	"slices"

	"repdos/int21"
	"repdos/internal/doscall"
)

// beginSearch finds the first match of a name, which may be a device.
func (c *call) beginSearch(name doscall.Name, attributes int21.Attributes) (doscall.Block, int21.Entry, error) {
	if name.Device == "" {
		return c.searches.First(c.files, name, attributes, c.stamp())
	}
	entry := int21.Entry{Name: name.Device, Attributes: doscall.AttrDevice, Stamp: c.stamp()}
	return c.searches.Begin(name, attributes), entry, c.findDevice(name)
}

func (c *call) findFirst() error {
	name, err := c.resolve(far(c.ds, c.dx))
	if err != nil {
		return int21.ErrPathNotFound
	}
	return c.reportMatch(c.beginSearch(name, int21.Attributes(c.cx)))
}

func (c *call) findNext() error {
	var block doscall.Block
	c.memory.Read(c.dta(), block[:])
	entry, err := c.searches.Next(c.files, &block)
	return c.reportMatch(block, entry, err)
}

// reportMatch fills the transfer area with a search and what it found.
func (c *call) reportMatch(block doscall.Block, entry int21.Entry, err error) error {
	const nameSize = 13
	if err != nil {
		c.memory.Write(c.dta(), block[:])
		return err
	}
	var name [nameSize]byte
	encoded, _ := c.page.EncodeName(entry.Name)
	copy(name[:], encoded)
	found := binary.LittleEndian.AppendUint32([]byte{byte(entry.Attributes)}, uint32(entry.Stamp))
	found = binary.LittleEndian.AppendUint32(found, entry.Size)
	c.memory.Write(c.dta(), slices.Concat(block[:], found, name[:]))
	c.ax = 0
	return nil
}
