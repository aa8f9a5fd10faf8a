// Package recovery is the bookkeeping of the paper's recovery manager: where a
// replica stands in the history of updates, the error-log table that names what
// an absent replica has missed, and the queue that waits for a checkpoint.
//
// Each is bounded, however long a server stays away, and none does any I/O.
package recovery
