package pcnet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"
)

// inflow is the reading half of a connection. It has one reader at a time.
type inflow struct {
	*connection
	conn   net.Conn
	buffer *bufio.Reader
	prefix [lengthPrefix]byte
	// deserted asks for a new reader, since the last is on a slow errand.
	deserted chan struct{}
}

func (in *inflow) read() {
	for {
		f, err := in.nextFrame()
		if errors.Is(err, errBadFrame) {
			in.port.complaint.about(in.peer, "connection closed", "peer", in.peer, "cause", err)
		}
		if err != nil {
			in.close()
			return
		}
		if !in.deliver(f) {
			return
		}
	}
}

// deliver reports whether the caller is still the reader.
func (in *inflow) deliver(f *frame) bool {
	var decided atomic.Bool
	in.port.scheduler.postAndHelp(func() {
		in.owedSince = 0
		in.port.adapter.receive(f)
	}, func() {
		if !decided.Swap(true) {
			in.deserted <- struct{}{}
		}
	})
	return !decided.Swap(true)
}

func (in *inflow) nextFrame() (*frame, error) {
	if _, err := io.ReadFull(in.buffer, in.prefix[:]); err != nil {
		return nil, err
	}
	length := int(binary.BigEndian.Uint32(in.prefix[:]))
	if length < 0 || length > maxTCPFrame {
		return nil, fmt.Errorf("%w: it has %d bytes, and the limit is %d", errBadFrame, length, maxTCPFrame)
	}
	if in.buffer.Buffered() < length { // the rest of a frame is not awaited for ever
		_ = in.conn.SetReadDeadline(in.stalled())  // if that fails, so does the read
		defer in.conn.SetReadDeadline(time.Time{}) //nolint:errcheck // Likewise.
	}
	data := make([]byte, length)
	if _, err := io.ReadFull(in.buffer, data); err != nil {
		return nil, err
	}
	return parseFrame(data, in.peer, in.port.adapter.address, tcpPayload)
}
