package x86

import "fmt"

// Address is a physical address.
type Address uint32

// Pointer is a segmented address.
type Pointer struct{ Segment, Offset uint16 }

// Address returns the physical address that p names while A20 is on.
func (p Pointer) Address() Address { return Address(p.Segment)<<4 + Address(p.Offset) }

// Add returns p moved on by n bytes. The offset wraps within the segment.
func (p Pointer) Add(n uint16) Pointer { return Pointer{p.Segment, p.Offset + n} }

// String formats p as "1234:5678".
func (p Pointer) String() string { return fmt.Sprintf("%04X:%04X", p.Segment, p.Offset) }
