package pcnet

import (
	"sync"
	"time"
)

// Waking a thread takes longer than most steps do. So while Run waits in real
// time, the goroutine that brings a frame or ends an errand takes the steps that follow.

// maxBorrowedSteps lets a connection's reader get back to reading.
const maxBorrowedSteps = 32

// lender's turn is held by whoever is taking steps on loan.
type lender struct {
	turn sync.Mutex
	loan loan
	// relieve is set while the borrower offers to run an errand, which it does once
	// it has given the turn back.
	relieve, errand func()
}

// loan is what Run is waiting for. The zero value lends nothing.
type loan struct {
	done  func() bool
	until time.Duration
}

// lend returns once nobody is using the last loan.
func (l *lender) lend(terms loan) {
	l.turn.Lock()
	defer l.turn.Unlock()
	l.loan = terms
}

// postAndHelp is Post for a goroutine that no task waits for, so it can take steps.
// With relieve it also offers to run an errand. If that is slow, relieve is called,
// on another goroutine, and must not block.
func (s *Scheduler) postAndHelp(action, relieve func()) {
	if errand, borrowed := s.borrow(action, relieve); !borrowed {
		s.Post(action)
	} else if errand != nil {
		errand()
	}
}

// borrow runs action, unless the scheduler is busy or has earlier posts.
func (s *Scheduler) borrow(action, relieve func()) (errand func(), borrowed bool) {
	r := s.real
	if !r.turn.TryLock() {
		return nil, false
	}
	defer r.turn.Unlock()
	if r.loan.done == nil || len(r.inbox) > 0 {
		return nil, false
	}
	r.relieve = relieve
	s.readClock()
	if action(); !s.stepOnLoan() {
		r.loan = loan{}
		r.nudge()
	}
	errand, r.errand, r.relieve = r.errand, nil, nil
	return errand, true
}

// stepOnLoan reports whether Run can go on waiting.
func (s *Scheduler) stepOnLoan() bool {
	r := s.real
	for steps := 0; steps < maxBorrowedSteps && !r.loan.done(); steps++ {
		if s.readClock(); s.stepWithoutWaiting() {
			continue
		}
		if next := s.nextTimer(); next < r.loan.until {
			r.loan.until = next
			r.alarm.Reset(next - s.now)
		}
		return true
	}
	return false
}
