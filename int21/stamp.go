package int21

import "time"

// Stamp is a DOS date in the high word and a DOS time in the low word: local
// time from 1980 to 2107, in steps of two seconds.
type Stamp uint32

const (
	firstYear = 1980
	lastYear  = 2107
)

// StampOf converts t's wall-clock reading, clamped to the years that fit.
func StampOf(t time.Time) Stamp {
	switch {
	case t.Year() < firstYear:
		t = time.Date(firstYear, time.January, 1, 0, 0, 0, 0, time.UTC)
	case t.Year() > lastYear:
		t = time.Date(lastYear, time.December, 31, 23, 59, 58, 0, time.UTC)
	}
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	return Stamp((year-firstYear)<<25 | int(month)<<21 | day<<16 | hour<<11 | minute<<5 | second/2)
}

// In returns the moment at which a clock in zone shows the stamp.
func (s Stamp) In(zone *time.Location) time.Time {
	return time.Date(firstYear+int(s>>25), time.Month(s>>21&0xF), int(s>>16&0x1F),
		int(s>>11&0x1F), int(s>>5&0x3F), int(s&0x1F)*2, 0, zone)
}
