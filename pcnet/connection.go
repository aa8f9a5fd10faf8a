package pcnet

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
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
	wake    chan struct{}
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
	c.port.queued.Add(int64(len(c.waiting) - start))
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// take swaps what is waiting for an empty buffer.
func (c *connection) take(spare []byte) []byte {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	data := c.waiting
	c.waiting = spare[:0]
	return data
}

// discard gives back a closed connection's share of the queues.
func (c *connection) discard() { c.port.queued.Add(-int64(len(c.take(nil)))) }

// run returns when the connection has ended.
func (c *connection) run(conn net.Conn) {
	context.AfterFunc(c.ctx, func() { _ = conn.Close() })
	var writer sync.WaitGroup
	writer.Go(func() { c.write(conn) })
	if err := c.read(conn); errors.Is(err, errBadFrame) {
		c.port.complaint.about(c.peer, "connection closed", "peer", c.peer, "cause", err)
	}
	c.close()
	writer.Wait()
	c.discard()
}

func (c *connection) stalled() time.Time {
	return time.Now().Add(stallTimeouts * c.port.config.Timeout)
}

func (c *connection) write(conn net.Conn) {
	defer c.close()
	for data := []byte(nil); ; {
		select {
		case <-c.ctx.Done():
			return
		case <-c.wake:
		}
		if cap(data) > 2*maxTCPFrame {
			data = nil
		}
		data = c.take(data)
		_ = conn.SetWriteDeadline(c.stalled()) // if that fails, so does the write
		_, err := conn.Write(data)
		if c.port.queued.Add(-int64(len(data))); err != nil {
			return
		}
	}
}

func (c *connection) read(conn net.Conn) error {
	reader, adapter := bufio.NewReader(conn), c.port.adapter
	var data []byte
	for {
		var prefix [lengthPrefix]byte
		if _, err := io.ReadFull(reader, prefix[:]); err != nil {
			return err
		}
		length := int(binary.BigEndian.Uint32(prefix[:]))
		if length < 0 || length > maxTCPFrame {
			return fmt.Errorf("%w: it has %d bytes, and the limit is %d", errBadFrame, length, maxTCPFrame)
		}
		data = slices.Grow(data[:0], length)[:length]
		if err := c.readBody(conn, reader, data); err != nil {
			return err
		}
		f, err := parseFrame(data, c.peer, adapter.address, tcpPayload)
		if err != nil {
			return err
		}
		c.port.scheduler.Post(func() {
			c.owedSince = 0
			adapter.receive(f)
		})
	}
}

// readBody does not wait for ever for the rest of a frame.
func (c *connection) readBody(conn net.Conn, reader *bufio.Reader, body []byte) error {
	if reader.Buffered() < len(body) {
		_ = conn.SetReadDeadline(c.stalled())   // if that fails, so does the read
		defer conn.SetReadDeadline(time.Time{}) //nolint:errcheck // Likewise.
	}
	_, err := io.ReadFull(reader, body)
	return err
}

// complaints keeps a peer that retries, or a flood of them, from filling the log.
type complaints struct {
	log   *slog.Logger
	mutex sync.Mutex
	since time.Time
	made  map[string]bool
}

const (
	complaintPeriod = time.Minute
	maxComplaints   = 32
)

func (c *complaints) about(subject, message string, attributes ...any) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if time.Since(c.since) > complaintPeriod {
		c.since, c.made = time.Now(), map[string]bool{}
	}
	if !c.made[subject] && len(c.made) < maxComplaints && c.log != nil {
		c.made[subject] = true
		c.log.Warn(message, attributes...)
	}
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
