package pcnet

import (
	"context"
	"io"
	"net"
	"runtime"
	"sync"
)

// While traffic is brisk the runtime's monitor rests, and a thread that waits for frames
// or for a disk keeps its processor for up to 20 ms. So there must be others.
const minProcessors = 4

// poller reads a node's unencrypted connections, all with one pump.
type poller struct {
	mutex sync.Mutex
	// epoll is nil before the first connection, and after close.
	epoll   *epoll
	inflows map[int]*inflow
}

// adopt takes over conn, and reads it until in's connection ends. It returns what to
// write to, or nil if it has left conn alone.
func (p *poller) adopt(in *inflow, conn net.Conn) io.Writer {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if rawSocket(conn) == nil || runtime.GOMAXPROCS(0) < minProcessors || p.epoll == nil && !p.start(in.port.TCP) {
		return nil
	}
	socket, descriptor := detach(conn, p.epoll.add)
	if socket == nil {
		return nil
	}
	in.source, p.inflows[descriptor] = socket, in
	context.AfterFunc(in.ctx, func() {
		p.forget(descriptor)
		socket.close()
	})
	return socket
}

func (p *poller) forget(descriptor int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if delete(p.inflows, descriptor); p.epoll != nil {
		p.epoll.remove(descriptor)
	}
}

func (p *poller) start(t *TCP) bool {
	if p.epoll, p.inflows = newEpoll(), map[int]*inflow{}; p.epoll == nil {
		return false
	}
	t.pump(func(arrivals []arrival) []arrival { return p.read(t.ctx, arrivals) }, func() bool { return t.ctx.Err() != nil })
	return true
}

// read waits for any connection, and reads each that is ready once.
func (p *poller) read(ctx context.Context, arrivals []arrival) []arrival {
	for _, event := range p.epoll.wait(ctx) {
		p.mutex.Lock()
		in := p.inflows[int(event.Fd)]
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
	if p.epoll != nil {
		p.epoll.close()
		p.epoll = nil
	}
}
