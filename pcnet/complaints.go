package pcnet

import (
	"log/slog"
	"sync"
	"time"
)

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
