package pcnet

import "time"

// WireConfig describes a wire.
type WireConfig struct {
	BitsPerSecond int64
	Latency       time.Duration
	// Observe, if not nil, sees every message.
	Observe func(Event)
}

// Wire is one shared cable. It carries a frame at a time, and takes turns
// between messages, so that a long one does not hold up a heartbeat.
type Wire struct {
	// Faults may be changed at any time.
	Faults Faults

	scheduler *Scheduler
	config    WireConfig
	adapters  map[string]*Adapter
	// Single frames and longer trains wait apart, and the lanes alternate.
	lanes [2]queue[*train]
	lane  int
	busy  bool
}

// train is the frames that an adapter hands over together.
type train struct {
	sender *Adapter
	frames []frame
	report EventKind // once they have left; "" for none
	bytes  int
	left   func() // may be nil
}

// NewWire returns a wire with nothing attached.
func NewWire(scheduler *Scheduler, config WireConfig) *Wire {
	return &Wire{scheduler: scheduler, config: config, adapters: map[string]*Adapter{}}
}

// Attach plugs a host in, in place of any earlier host of that name.
func (w *Wire) Attach(host *Host) *Adapter {
	roundTrip := 2 * (w.config.Latency + 2*w.timeFor(MaxFrame))
	adapter := newAdapter(host, w, framePayload, roundTrip)
	w.adapters[host.name] = adapter
	return adapter
}

func (w *Wire) timeFor(bytes int) time.Duration {
	return time.Duration(int64(bytes) * 8 * int64(time.Second) / w.config.BitsPerSecond)
}

func (w *Wire) observe(event Event) {
	if w.config.Observe != nil {
		w.config.Observe(event)
	}
}

func (w *Wire) transmit(t *train) {
	w.lanes[min(len(t.frames)-1, 1)].push(t)
	if !w.busy {
		w.startFrame()
	}
}

func (w *Wire) startFrame() {
	for w.lanes[0].len()+w.lanes[1].len() > 0 {
		w.lane = 1 - w.lane
		if t, ok := w.lanes[w.lane].pop(); ok && !t.sender.host.crashed {
			w.busy = true
			w.scheduler.After(w.timeFor(frameHeader+len(t.frames[0].payload)), func() { w.endFrame(t) })
			return
		}
	}
	w.busy = false
}

func (w *Wire) endFrame(t *train) {
	defer w.startFrame()
	if t.sender.host.crashed {
		return
	}
	f := &t.frames[0]
	t.frames = t.frames[1:]
	t.bytes += len(f.payload)
	w.propagate(f)
	if len(t.frames) > 0 {
		w.lanes[1].push(t)
		return
	}
	t.finish(f)
}

// finish reports a train whose last frame has left.
func (t *train) finish(last *frame) {
	if t.left != nil {
		t.left()
	}
	if t.report != "" {
		t.sender.link.observe(eventOf(t.report, last, t.bytes))
	}
}

func (w *Wire) propagate(f *frame) {
	random := w.scheduler.random
	if cause := w.Faults.dropCause(f, random); cause != "" {
		w.drop(f, cause)
		return
	}
	for range w.Faults.copies(random) {
		w.scheduler.After(w.config.Latency+w.Faults.delay(random), func() {
			if receiver := w.adapters[f.to]; receiver != nil && !receiver.host.crashed {
				receiver.receive(f)
			} else {
				w.drop(f, "down")
			}
		})
	}
}

func (w *Wire) drop(f *frame, cause string) {
	if f.carriesMessage() {
		event := eventOf(Dropped, f, len(f.payload))
		event.Cause = cause
		w.observe(event)
	}
}
