package pcnet

import (
	"context"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// maxReady is how many connections are read before their frames are delivered.
	maxReady = 16
	// Traffic is brisk once briskWaits waits in a row have been shorter than briskGap.
	briskWaits = 16
	briskGap   = 2 * time.Millisecond
	// A goroutine that does not yield for twice this long has the runtime's monitor
	// thread look in every few microseconds.
	yieldEvery = 5 * time.Millisecond
)

// epoll waits for any of some sockets. On loopback, waking threads is most of what a
// message costs, and Go's poller wakes up to three: its own, a spare, and the monitor.
// So while traffic is brisk the caller's thread waits in the kernel. That would keep
// the monitor up through longer waits, which are therefore left to Go.
type epoll struct {
	descriptor int

	// These belong to the one goroutine that waits.
	ready   [maxReady]unix.EpollEvent
	streak  int
	yielded time.Time
	// watched is a duplicate in Go's poller, or nil while traffic is brisk.
	watched *os.File
}

// newEpoll returns nil if the machine refuses.
func newEpoll() *epoll {
	descriptor, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil
	}
	_ = unix.SetNonblock(descriptor, true) // it cannot fail, and lets Go watch it
	return &epoll{descriptor: descriptor}
}

func (e *epoll) add(socket int) error {
	return unix.EpollCtl(e.descriptor, unix.EPOLL_CTL_ADD, socket, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(socket)})
}

func (e *epoll) remove(socket int) { _ = unix.EpollCtl(e.descriptor, unix.EPOLL_CTL_DEL, socket, nil) }

// wait returns the sockets that can be read, which may be none.
func (e *epoll) wait(ctx context.Context) []unix.EpollEvent {
	started := time.Now()
	if e.streak >= briskWaits || !e.watch() {
		return e.waitInKernel(started)
	}
	n := 0
	watched := e.watched
	defer context.AfterFunc(ctx, func() { _ = watched.Close() })()
	if raw, err := watched.SyscallConn(); err == nil {
		_ = raw.Read(func(uintptr) bool { // it fails once ctx has ended
			n, _ = unix.EpollWait(e.descriptor, e.ready[:], 0)
			return n != 0
		})
	}
	if e.streak++; time.Since(started) >= briskGap {
		e.streak = 0
	}
	return e.ready[:max(n, 0)]
}

func (e *epoll) waitInKernel(now time.Time) []unix.EpollEvent {
	if e.unwatch(); now.Sub(e.yielded) > yieldEvery {
		e.yielded = now
		runtime.Gosched()
	}
	n, _ := unix.EpollWait(e.descriptor, e.ready[:], int(briskGap.Milliseconds())) // only a signal fails it
	if n == 0 {
		e.streak = 0
	}
	return e.ready[:max(n, 0)]
}

// watch reports whether Go's poller is watching.
func (e *epoll) watch() bool {
	if e.watched != nil {
		return true
	}
	descriptor, err := unix.FcntlInt(uintptr(e.descriptor), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return false
	}
	if e.watched = os.NewFile(uintptr(descriptor), "epoll"); e.watched.SetDeadline(time.Time{}) != nil {
		e.unwatch()
	}
	return e.watched != nil
}

func (e *epoll) unwatch() {
	if e.watched != nil {
		_, e.watched = e.watched.Close(), nil
	}
}

func (e *epoll) close() {
	e.unwatch()
	_ = unix.Close(e.descriptor)
}
