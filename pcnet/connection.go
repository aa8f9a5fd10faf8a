package pcnet

import (
	"context"
	"encoding/binary"
	"io"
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

	stallTimeouts = 10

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
	in := &inflow{connection: c, source: conn}
	var out io.Writer
	if c.port.polled {
		out = c.port.poller.adopt(in, conn)
	}
	if out == nil {
		out = conn
		context.AfterFunc(c.ctx, func() { _ = conn.Close() })
		c.port.pump(in.read, func() bool { return c.ctx.Err() != nil })
	}
	c.mutex.Lock()
	c.shortcut = shortcutTo(out)
	c.mutex.Unlock()
	c.write(out)
	c.discard()
}

// patience is how long the peer may take to read, or to finish a frame.
func (c *connection) patience() time.Duration { return stallTimeouts * c.port.config.Timeout }

func (c *connection) write(out io.Writer) {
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
		stall := time.AfterFunc(c.patience(), c.close)
		_, err := out.Write(data)
		stall.Stop()
		if c.port.queued.Add(-int64(len(data))); err != nil {
			return
		}
	}
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
