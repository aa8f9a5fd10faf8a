// Package pcat is a PC/AT around an x86.CPU: interrupt controllers, timer,
// clock, keyboard, colour text screen, disks, and a BIOS of our own.
//
// The BIOS is a few bytes of real code in ROM for each vector, so that guests
// can hook and chain it, and Go handlers behind traps. A host adds services
// the same way, with NewTrap, Place and SetVector.
//
// A Board has no time of its own. It charges executed instructions and idling
// to its Clock, and its timer follows that Clock. It takes no locks: other
// coroutines may use it while it is inside Clock.Sleep, other goroutines may not.
package pcat
