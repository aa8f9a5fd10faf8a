package pcnet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"
)

// readAhead takes most frames in one read.
const readAhead = 32 << 10

// inflow is the reading half of a connection. It has one reader at a time.
type inflow struct {
	*connection
	source io.Reader
	// pending is the start of a frame, whose rest is awaited until stall fires.
	pending []byte
	stall   *time.Timer
}

// arrival is a frame on its way to the scheduler.
type arrival struct {
	*connection
	frame *frame
}

func (a arrival) deliver() {
	a.owedSince = 0
	a.port.adapter.receive(a.frame)
}

// read reads once, and adds the frames that this completes to arrivals.
func (in *inflow) read(arrivals []arrival) []arrival {
	held, before := len(in.pending), len(arrivals)
	in.pending = slices.Grow(in.pending, max(readAhead-held, readAhead/2))
	n, readErr := in.source.Read(in.pending[held:cap(in.pending)])
	f, rest, err := in.cutFrame(in.pending[:held+n])
	for ; f != nil; f, rest, err = in.cutFrame(rest) {
		arrivals = append(arrivals, arrival{in.connection, f})
	}
	if errors.Is(err, errBadFrame) {
		in.port.complaint.about(in.peer, "connection closed", "peer", in.peer, "cause", err)
	}
	if err != nil || readErr != nil {
		in.close()
	}
	if in.pending = append(in.pending[:0], rest...); held == 0 || len(arrivals) > before {
		in.timeNextFrame()
	}
	return arrivals
}

// cutFrame returns no frame unless data starts with a whole one.
func (in *inflow) cutFrame(data []byte) (f *frame, rest []byte, err error) {
	if len(data) < lengthPrefix {
		return nil, data, nil
	}
	length, body := binary.BigEndian.Uint32(data), data[lengthPrefix:]
	if length > maxTCPFrame {
		return nil, nil, fmt.Errorf("%w: it has %d bytes, and the limit is %d", errBadFrame, length, maxTCPFrame)
	}
	if len(body) < int(length) {
		return nil, data, nil
	}
	f, err = parseFrame(bytes.Clone(body[:length]), in.peer, in.port.adapter.address, tcpPayload)
	return f, body[length:], err
}

func (in *inflow) timeNextFrame() {
	if in.stall != nil {
		in.stall.Stop()
	}
	if in.stall = nil; len(in.pending) > 0 {
		in.stall = time.AfterFunc(in.patience(), in.close)
	}
}

// pump hands the scheduler whatever read adds to an empty list, until ended holds.
// After a read's last frame it may run an errand. If that is slow, a new pump takes over.
func (t *TCP) pump(read func([]arrival) []arrival, ended func() bool) {
	t.routines.Go(func() {
		var arrivals []arrival
		for !ended() {
			if arrivals = read(arrivals[:0]); len(arrivals) == 0 {
				continue
			}
			last := len(arrivals) - 1
			for _, a := range arrivals[:last] {
				t.scheduler.postAndHelp(a.deliver, nil)
			}
			var decided atomic.Bool
			t.scheduler.postAndHelp(arrivals[last].deliver, func() {
				if !decided.Swap(true) {
					t.pump(read, ended)
				}
			})
			if clear(arrivals); decided.Swap(true) {
				return
			}
		}
	})
}
