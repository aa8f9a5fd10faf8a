package pcnet

import (
	"context"
	"io"
	"net"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// maxReady is how many connections are read before their frames are delivered.
	maxReady = 16
	// A goroutine that does not yield for twice this long has the runtime's monitor
	// thread look in every few microseconds.
	yieldEvery = 5 * time.Millisecond
	// With the monitor at rest, a thread that waits for frames or for a disk keeps its
	// processor for up to 20 ms. So there must be others.
	minProcessors = 4
)

// poller reads a node's unencrypted connections on one thread, which the kernel wakes
// itself. On loopback, waking threads is most of what a message costs, and Go's own
// poller wakes up to three: its own, a spare, and the monitor.
type poller struct {
	mutex sync.Mutex
	// epoll is open if watched is not nil. So is alarm, which ends the last wait.
	epoll, alarm int
	watched      map[int32]*inflow

	// These belong to the pump.
	ready   [maxReady]unix.EpollEvent
	yielded time.Time
}

// adopt takes over conn, and reads it until in's connection ends. It returns what to
// write to, or nil if it has left conn alone.
func (p *poller) adopt(in *inflow, conn net.Conn) io.Writer {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if rawSocket(conn) == nil || runtime.GOMAXPROCS(0) < minProcessors || p.watched == nil && !p.start(in.port.TCP) {
		return nil
	}
	socket, key := detach(conn, func(descriptor int) error {
		return unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, descriptor, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(descriptor)})
	})
	if socket == nil {
		return nil
	}
	in.source, p.watched[key] = socket, in
	context.AfterFunc(in.ctx, func() {
		p.forget(key)
		socket.close()
	})
	return socket
}

func (p *poller) forget(key int32) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.watched != nil {
		delete(p.watched, key)
		_ = unix.EpollCtl(p.epoll, unix.EPOLL_CTL_DEL, int(key), nil) // it is there
	}
}

func (p *poller) start(t *TCP) bool {
	var err error
	if p.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		return false
	}
	if p.alarm, err = unix.Eventfd(1, unix.EFD_CLOEXEC); err != nil {
		_ = unix.Close(p.epoll)
		return false
	}
	// The alarm is ringing already, and is not listened for until the end.
	if unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, p.alarm, &unix.EpollEvent{Fd: int32(p.alarm)}) != nil {
		p.release()
		return false
	}
	p.watched = map[int32]*inflow{}
	t.routines.Go(func() {
		<-t.ctx.Done()
		_ = unix.EpollCtl(p.epoll, unix.EPOLL_CTL_MOD, p.alarm, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(p.alarm)}) // it is there
	})
	t.pump(p.read, func() bool { return t.ctx.Err() != nil })
	return true
}

// read waits for any connection, and reads each that is ready once.
func (p *poller) read(arrivals []arrival) []arrival {
	if time.Since(p.yielded) > yieldEvery {
		runtime.Gosched()
		p.yielded = time.Now()
	}
	n, _ := unix.EpollWait(p.epoll, p.ready[:], -1) // only a signal fails it
	for _, event := range p.ready[:max(n, 0)] {
		p.mutex.Lock()
		in := p.watched[event.Fd]
		p.mutex.Unlock()
		if in != nil && in.ctx.Err() == nil {
			arrivals = in.read(arrivals)
		} else {
			runtime.Gosched() // it is ready until another goroutine has forgotten it
		}
	}
	return arrivals
}

// close is for when the pump has ended.
func (p *poller) close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.watched != nil {
		p.release()
	}
}

func (p *poller) release() {
	_, _, p.watched = unix.Close(p.epoll), unix.Close(p.alarm), nil
}
