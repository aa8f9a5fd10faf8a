package pcnet

import (
	"bufio"
	"context"
	"encoding/binary"
	"maps"
	"net"
	"slices"
	"sync"
	"time"
)

const (
	// Frames are lost once so much is waiting for a peer that does not read.
	maxQueuedEach = MaxMessage + 1<<20
	maxQueuedAll  = 64 << 20
	// stallTimeouts is how many time-outs a peer may take to read or to finish a frame.
	stallTimeouts = 10

	// readAhead takes most frames in one read.
	readAhead = 32 << 10

	lengthPrefix = 4
	maxTCPFrame  = fixedHeader + maxOp + tcpPayload
)

// connection carries frames, each after its length, to and from one peer.
type connection struct {
	port  *port
	peer  string
	ctx   context.Context // it is the connection's life.
	close context.CancelFunc
	// made and owedSince belong to the scheduler's goroutine. owedSince is when
	// the first frame was sent that nothing has been heard since.
	made, owedSince time.Duration

	mutex   sync.Mutex
	waiting []byte
	// shortcut, unless it is nil, writes what the socket takes at once.
	shortcut func([]byte) int
	writing  bool
	wake     chan struct{}
}

func (p *port) newConnection(peer string) *connection {
	c := &connection{port: p, peer: peer, wake: make(chan struct{}, 1)}
	c.ctx, c.close = context.WithCancel(p.ctx)
	return c
}

// send never blocks.
func (c *connection) send(f *frame) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	start := len(c.waiting)
	// Those that keep up are served even when the others have used the room.
	if c.ctx.Err() != nil || start > maxQueuedEach || start > 0 && c.port.queued.Load() > maxQueuedAll {
		return
	}
	c.waiting = f.appendTo(append(c.waiting, make([]byte, lengthPrefix)...))
	binary.BigEndian.PutUint32(c.waiting[start:], uint32(len(c.waiting)-start-lengthPrefix))
	if start == 0 && !c.writing && c.shortcut != nil {
		if c.waiting = c.waiting[:copy(c.waiting, c.waiting[c.shortcut(c.waiting):])]; len(c.waiting) == 0 {
			return
		}
	}
	c.port.queued.Add(int64(len(c.waiting) - start))
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// take swaps what is waiting for an empty buffer. Until it has found nothing,
// later frames wait their turn.
func (c *connection) take(spare []byte) []byte {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	data := c.waiting
	c.waiting, c.writing = spare[:0], len(data) > 0
	return data
}

// discard gives back a closed connection's share of the queues.
func (c *connection) discard() { c.port.queued.Add(-int64(len(c.take(nil)))) }

// run returns when the connection has ended.
func (c *connection) run(conn net.Conn) {
	context.AfterFunc(c.ctx, func() { _ = conn.Close() })
	c.mutex.Lock()
	c.shortcut = shortcutTo(conn)
	c.mutex.Unlock()
	var routines sync.WaitGroup
	routines.Go(func() { c.write(conn) })
	in := &inflow{connection: c, conn: conn, buffer: bufio.NewReaderSize(conn, readAhead), deserted: make(chan struct{}, 1)}
	for c.ctx.Err() == nil {
		routines.Go(in.read)
		select {
		case <-in.deserted:
		case <-c.ctx.Done():
		}
	}
	routines.Wait()
	c.discard()
}

func (c *connection) stalled() time.Time {
	return time.Now().Add(stallTimeouts * c.port.config.Timeout)
}

func (c *connection) write(conn net.Conn) {
	defer c.close()
	for data := []byte(nil); ; {
		if cap(data) > 2*maxTCPFrame {
			data = nil
		}
		if data = c.take(data); len(data) == 0 {
			select {
			case <-c.ctx.Done():
				return
			case <-c.wake:
				continue
			}
		}
		_ = conn.SetWriteDeadline(c.stalled()) // if that fails, so does the write
		_, err := conn.Write(data)
		if c.port.queued.Add(-int64(len(data))); err != nil {
			return
		}
	}
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
