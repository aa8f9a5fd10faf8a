// Package dos is the built-in DOS: it runs unmodified programs on a pcat.Board,
// and turns each of their file calls into calls on an int21.FileSystem.
//
// It behaves as MS-DOS 5 does with SHARE loaded. What programs look for in
// memory is there, and is the only copy: vectors, memory control blocks, PSPs
// and their job file tables. Guest handlers are entered by jumping to small
// routines in ROM, never by a nested run, so a handler need not return.
//
// A Kernel belongs to one coroutine. docs/dos.md lists the calls and limits.
package dos
