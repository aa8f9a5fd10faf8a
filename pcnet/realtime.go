package pcnet

import (
	"crypto/rand"
	"encoding/binary"
	"time"
)

// inboxSize is how many posts may wait. Beyond that, senders block.
const inboxSize = 256

// realTime is the part of a scheduler that faces the world.
type realTime struct {
	started time.Duration
	inbox   chan func()
	closed  chan struct{}
	alarm   *time.Timer
}

// NewRealScheduler returns a scheduler whose clock is the machine's, and whose
// chance cannot be foreseen. Its Step waits for the next thing to do.
func NewRealScheduler() *Scheduler {
	var seed [8]byte
	_, _ = rand.Read(seed[:]) // it cannot fail
	s := NewScheduler(binary.LittleEndian.Uint64(seed[:]))
	s.real = &realTime{started: uptime(), inbox: make(chan func(), inboxSize), closed: make(chan struct{}), alarm: time.NewTimer(Forever)}
	return s
}

// Real reports whether the host's clock is the machine's.
func (h *Host) Real() bool { return h.scheduler.real != nil }

// Post has a real scheduler call action, which must not block. It may be called
// from any goroutine but the scheduler's own, and does nothing after Close.
func (s *Scheduler) Post(action func()) {
	select {
	case s.real.inbox <- action:
	case <-s.real.closed:
	}
}

// Outside blocks the calling task until job, which may wait for the machine, has
// returned. In real time job gets a goroutine, so it must leave tasks' data alone.
func (h *Host) Outside(job func()) {
	if !h.Real() {
		job()
		return
	}
	var ended Signal
	done := false
	go func() {
		job()
		h.scheduler.Post(func() {
			done = true
			ended.Broadcast()
		})
	}()
	ended.Await(h, Forever, func() bool { return done })
}

// stepInRealTime gives a post and a timer a turn each, so neither starves.
func (s *Scheduler) stepInRealTime(limit time.Duration) bool {
	if s.now = uptime() - s.real.started; s.now >= limit {
		return false
	}
	if next, ok := s.ready.pop(); ok {
		s.resume(next)
		return true
	}
	fired := s.fireTimer(s.now)
	if fired && len(s.real.inbox) == 0 {
		return true
	}
	if len(s.timers) > 0 {
		limit = min(limit, s.timers[0].at)
	}
	var action func()
	if len(s.real.inbox) > 0 {
		action = <-s.real.inbox
	} else {
		s.real.alarm.Reset(limit - s.now)
		select {
		case action = <-s.real.inbox:
		case <-s.real.alarm.C:
			return true
		}
	}
	s.now = uptime() - s.real.started
	action()
	return true
}
