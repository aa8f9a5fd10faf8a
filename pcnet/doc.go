// Package pcnet is the PC-net: a virtual clock, a deterministic scheduler, a
// shared wire, and adapters that carry calls and datagrams over it in frames. For
// real servers, the same scheduler and adapters run on the machine's clock and TCP.
//
// Protocol code is written in plain blocking style and runs as tasks on a
// Host. One task runs at a time, until it blocks, so tasks need no locks
// against each other except across a blocking call. A run depends only on the
// seed, provided that tasks use no goroutine, wall clock, global random source
// or map order.
//
// A crash unwinds a host's tasks with a panic, which they must not recover.
// Their deferred calls run, and cannot block.
package pcnet
