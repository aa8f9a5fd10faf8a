package pcnet

// maxOverheard bounds the multicast requests that an adapter gathers at once.
const maxOverheard = 64

// overhearing gathers requests that are for other nodes.
type overhearing struct {
	listener func(Request)
	partial  map[callKey]*assembly
	order    queue[callKey]
}

// Overhear calls listener for each whole request that lists this node in Also.
// Nothing is sent again for its sake, so it may miss any. It must not block.
func (a *Adapter) Overhear(listener func(Request)) {
	a.overhearing = overhearing{listener: listener, partial: map[callKey]*assembly{}}
}

// Multicasts reports whether requests reach the nodes in their Also.
func (a *Adapter) Multicasts() bool { return !a.host.Real() }

func (o *overhearing) take(f *frame) {
	if o.listener == nil {
		return
	}
	key := callKey{f.from, f.call}
	if o.partial[key] == nil {
		if o.order.len() == maxOverheard {
			oldest, _ := o.order.pop()
			delete(o.partial, oldest)
		}
		o.partial[key] = &assembly{}
		o.order.push(key)
	}
	if parts := o.partial[key]; parts.add(f) {
		delete(o.partial, key)
		o.listener(Request{From: f.from, To: f.to, Op: f.op, Seq: f.seq, Body: parts.body()})
	}
}
