package pcnet

// Sizes in bytes.
const (
	// MaxFrame bounds a frame on the simulated wire, header included.
	MaxFrame = 1514
	// MaxMessage bounds the body of a request or reply.
	MaxMessage = 4 << 20

	// frameHeader is what the wire charges for each frame besides its payload:
	// Ethernet's header and ours, with an op of up to shortOp bytes.
	frameHeader    = 54
	framePayload   = MaxFrame - frameHeader
	ethernetHeader = 14
	shortOp        = frameHeader - ethernetHeader - fixedHeader
	maxOp          = 255

	// maxParts is enough for the longest message in the smallest frames.
	maxParts = MaxMessage/(framePayload+shortOp-maxOp) + 1
	// partCost is the memory that an assembly takes for each part that it expects.
	partCost = 25
)

type frameKind uint8

const (
	requestPart frameKind = iota + 1
	replyPart
	// probe asks after a call. Its payload marks the parts of the reply that
	// have arrived.
	probe
	// working answers a probe: the reply is still to come.
	working
	// lacking answers a probe. Its payload marks the parts of the request that
	// have arrived.
	lacking
	// overlong stands in for a reply of more than MaxMessage bytes.
	overlong
	datagram
)

// frame is what crosses the wire: one part of a message, or a word about one.
type frame struct {
	kind     frameKind
	from, to string
	call     uint64
	// serial tells apart the replies of a callee that ran a call twice.
	serial       uint32
	index, count uint16
	op           string
	seq          uint64
	payload      []byte
	// private says that the sender does not share the payload's memory.
	private bool
	// also stands for a multicast address, and overheard marks those nodes' copies.
	also      []string
	overheard bool
	// A wire fills in the sender's machine, and the segment if it has two. A
	// beacon is the heartbeat by which a segment is known to work.
	machine string
	segment int
	beacon  bool
}

// asks reports whether the frame goes from a caller to its callee.
func (f *frame) asks() bool { return f.kind == requestPart || f.kind == probe }

func (f *frame) carriesMessage() bool {
	return f.kind == requestPart || f.kind == replyPart || f.kind == datagram
}

// room is what a long op leaves of a frame's payload.
func room(payloadSize int, op string) int { return payloadSize - max(0, len(op)-shortOp) }

// split cuts body into frames that are otherwise like model.
func split(model frame, body []byte, payloadSize int) []frame {
	payloadSize = room(payloadSize, model.op)
	frames := make([]frame, max(1, (len(body)+payloadSize-1)/payloadSize))
	for i := range frames {
		frames[i] = model
		frames[i].index, frames[i].count = uint16(i), uint16(len(frames))
		frames[i].payload = body[i*payloadSize : min(len(body), (i+1)*payloadSize)]
	}
	return frames
}

// unmarked returns the frames that a receiver's marks do not cover.
func unmarked(frames []frame, marks []byte) []frame {
	var missing []frame
	for i, f := range frames {
		if i/8 >= len(marks) || marks[i/8]&(1<<(i%8)) == 0 {
			missing = append(missing, f)
		}
	}
	return missing
}

// assembly gathers the parts of a message, in any order and any number of times.
type assembly struct {
	parts   [][]byte
	marks   []byte
	arrived int
	size    int
	private bool
}

// add takes a part, and reports whether it is the one that completes the message.
func (a *assembly) add(f *frame) bool {
	if a.parts == nil {
		a.parts, a.marks = make([][]byte, f.count), make([]byte, (int(f.count)+7)/8)
	}
	i := int(f.index)
	if i >= len(a.parts) || a.marks[i/8]&(1<<(i%8)) != 0 || a.size+len(f.payload) > MaxMessage {
		return false
	}
	a.parts[i], a.private = f.payload, f.private
	a.marks[i/8] |= 1 << (i % 8)
	a.arrived++
	a.size += len(f.payload)
	return a.complete()
}

func (a *assembly) complete() bool { return a.arrived > 0 && a.arrived == len(a.parts) }

func (a *assembly) body() []byte {
	if len(a.parts) == 1 && a.private {
		return a.parts[0]
	}
	body := make([]byte, 0, a.size)
	for _, part := range a.parts {
		body = append(body, part...)
	}
	return body
}
