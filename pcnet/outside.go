package pcnet

import "time"

// errandPatience is how long an errand may keep connections from being read.
const errandPatience = 20 * time.Millisecond

// Outside blocks the calling task until job, which may wait for the machine, has
// returned. In real time job gets a goroutine, so it must leave tasks' data alone.
func (h *Host) Outside(job func()) { h.outside(job, false) }

// OutsideBriefly is Outside for a job that should take under a millisecond. It may
// use the goroutine that read the task's request, in place of waking another.
func (h *Host) OutsideBriefly(job func()) { h.outside(job, true) }

func (h *Host) outside(job func(), brief bool) {
	if !h.Real() {
		job()
		return
	}
	var ended Signal
	var relief timer
	done := false
	errand := func() {
		job()
		h.scheduler.postAndHelp(func() {
			done = true
			h.scheduler.disarm(&relief)
			ended.Broadcast()
		}, nil)
	}
	if r := h.scheduler.real; brief && r.relieve != nil {
		// This is no timer of the task's, whose host may crash or pause meanwhile.
		relief.action, r.errand, r.relieve = r.relieve, errand, nil
		h.scheduler.arm(&relief, errandPatience)
	} else {
		go errand()
	}
	ended.Await(h, Forever, func() bool { return done })
}
