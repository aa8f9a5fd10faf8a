package pcnet

import "time"

// maxDrift is far below any lease, and any time for which a machine is suspended.
const maxDrift = time.Millisecond

// stopwatch follows uptime without a system call for each reading. Go's monotonic
// clock needs none, but stops while the machine is suspended. The date does not
// stop, so the two then part, and uptime is asked again.
type stopwatch struct {
	started time.Duration
	// checked, date and up are the three clocks at one moment.
	checked  time.Time
	date, up time.Duration
}

func newStopwatch() stopwatch {
	var w stopwatch
	w.check()
	w.started = w.up
	return w
}

// check tries again if the process was stopped between its readings.
func (w *stopwatch) check() {
	for apart := maxDrift; apart >= maxDrift; apart = time.Since(w.checked) {
		w.checked = time.Now()
		w.date, w.up = time.Duration(w.checked.UnixNano()), uptime()
	}
}

func (w *stopwatch) read() time.Duration {
	now := time.Now()
	since := now.Sub(w.checked)
	if (time.Duration(now.UnixNano()) - w.date - since).Abs() >= maxDrift {
		w.check()
		since = 0
	}
	return w.up + since - w.started
}
