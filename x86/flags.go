package x86

// Flags is the flags register.
type Flags uint16

// The flags that exist in real mode.
const (
	Carry     Flags = 1 << 0
	Parity    Flags = 1 << 2
	Auxiliary Flags = 1 << 4
	Zero      Flags = 1 << 6
	Sign      Flags = 1 << 7
	Trap      Flags = 1 << 8
	Interrupt Flags = 1 << 9
	Direction Flags = 1 << 10
	Overflow  Flags = 1 << 11

	alwaysSet    Flags = 1 << 1
	controlFlags       = Trap | Interrupt | Direction
)

// status holds the six arithmetic flags in the form that is cheapest to
// produce. They are worked out only when something reads them.
type status struct {
	// The last result, sign-extended. Zero comes from its low word, Sign from
	// bit 31, and Parity from the low byte and bits 16 and 17. Those two cancel
	// in a real result, but let any mixture of flags be represented.
	result uint32

	// Bit n is the carry into bit n of a word, which for a sum or difference
	// is a^b^result. Overflow is a carry into the sign that did not come out.
	carries uint32
}

const (
	carryShift     = 16
	carryOut       = 1 << carryShift
	carryIntoSign  = carryOut >> 1
	carryAuxiliary = uint32(Auxiliary)
	parityFlip     = 1 << 16
)

func (s *status) carryBit() uint32 { return s.carries >> carryShift & 1 }
func (s *status) carry() bool      { return s.carries&carryOut != 0 }
func (s *status) auxiliary() bool  { return s.carries&carryAuxiliary != 0 }
func (s *status) overflow() bool   { return (s.carries^s.carries<<1)&carryOut != 0 }
func (s *status) zero() bool       { return uint16(s.result) == 0 }
func (s *status) sign() bool       { return int32(s.result) < 0 }

// parity folds the bits by hand: math/bits may make a call, which the hot loop cannot afford.
func (s *status) parity() bool {
	folded := s.result&0xFF ^ (s.result^s.result>>1)/parityFlip&1
	folded ^= folded >> 4
	folded ^= folded >> 2
	return (folded^folded>>1)&1 == 0
}

// less is Sign != Overflow.
func (s *status) less() bool { return int32(s.result^s.carries<<15^s.carries<<16) < 0 }

// setResult sets Sign, Zero and Parity.
func (s *status) setResult(value uint16, w width) { s.result = uint32(w.signed(value)) }

// setCarries sets Carry and Overflow, each from a 0 or 1, and keeps Auxiliary.
func (s *status) setCarries(carry, overflow uint32) {
	s.carries = s.carries&carryAuxiliary | carry*carryOut | (carry^overflow)*carryIntoSign
}

func (s *status) setAuxiliary(on bool) {
	s.carries = s.carries&^carryAuxiliary | bit(on)*carryAuxiliary
}

func bit(on bool) uint32 {
	if on {
		return 1
	}
	return 0
}

func (f Flags) when(on bool) Flags { return f * Flags(bit(on)) }

// Flags returns the flags register.
func (c *CPU) Flags() Flags {
	return alwaysSet | c.control | Carry.when(c.carry()) | Parity.when(c.parity()) |
		Auxiliary.when(c.auxiliary()) | Zero.when(c.zero()) | Sign.when(c.sign()) |
		Overflow.when(c.overflow())
}

// SetFlags sets the flags register as POPF does: reserved bits do not change.
func (c *CPU) SetFlags(f Flags) {
	c.setControl(f & controlFlags)
	c.result = bit(f&Sign != 0)<<31 | bit(f&Zero == 0)<<8 | bit(f&Parity == 0)*parityFlip
	c.carries = uint32(f & Auxiliary)
	c.setCarries(bit(f&Carry != 0), bit(f&Overflow != 0))
}

func (c *CPU) clearControl(o *op) { c.setControl(c.control &^ Flags(o.immediate)) }

func (c *CPU) raiseControl(o *op) {
	if Flags(o.immediate)&^c.control == Interrupt {
		c.castShadow()
	}
	c.setControl(c.control | Flags(o.immediate))
}

func (c *CPU) setControl(f Flags) {
	c.control = f
	c.stride = 1 - 2*uint16(bit(f&Direction != 0))
}

func (c *CPU) loadAHFromFlags(*op) { c.setHalf(ah, byte(c.Flags())) }
func (c *CPU) storeAHInFlags(*op)  { c.SetFlags(c.Flags()&0xFF00 | Flags(c.half(ah))) }
func (c *CPU) readFlags(o *op)     { c.regs[o.target] = uint16(c.Flags()) }
func (c *CPU) writeFlags(o *op)    { c.SetFlags(Flags(c.regs[o.source])) }
func (c *CPU) fillALWithCarry(*op) { c.setHalf(ax, -byte(c.carryBit())) }
