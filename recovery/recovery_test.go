package recovery

import (
	"fmt"
	"slices"
	"testing"

	"repdos/int21"
)

func at(epoch, count uint64) Position { return Position{Epoch: epoch, Count: count} }

func historyOf(positions ...Position) (h History) {
	for _, position := range positions {
		h = h.Add(position)
	}
	return h
}

func TestHistoriesPartWhereOneWentOn(t *testing.T) {
	head := historyOf(at(1, 1), at(1, 2), at(3, 3), at(3, 4))
	for _, c := range []struct {
		other History
		want  Position
	}{
		{nil, Position{}},
		{historyOf(at(1, 1)), at(1, 1)},
		{historyOf(at(1, 1), at(1, 2), at(1, 3)), at(1, 2)},
		{historyOf(at(1, 1), at(1, 2), at(2, 3)), at(1, 2)},
		{head, at(3, 4)},
	} {
		if got := head.Common(c.other); got != c.want || c.other.Common(head) != c.want {
			t.Errorf("with %v: got %v, want %v", c.other, got, c.want)
		}
	}
	if head.Lacks(at(1, 2)) || !head.Lacks(at(1, 3)) || !head.Lacks(at(2, 3)) {
		t.Errorf("%v is wrong about what it holds", head)
	}
}

func TestHistoryIsBounded(t *testing.T) {
	var h History
	for epoch := uint64(1); epoch <= 10*historyEpochs; epoch++ {
		h = h.Add(at(epoch, epoch))
	}
	if len(h) != historyEpochs || h.Lacks(at(1, 1)) {
		t.Errorf("it has %d epochs, and denies its first update: %v", len(h), h.Lacks(at(1, 1)))
	}
}

func TestErrorLogNamesWhatEachServerMissed(t *testing.T) {
	var log ErrorLog
	for i, name := range []int21.Path{"/A", "/B", "/A", "/C"} {
		log.Note(name, at(1, uint64(i+1)))
	}
	for since, want := range [][]int21.Path{{"/A", "/B", "/C"}, {"/A", "/B", "/C"}, {"/A", "/C"}, {"/C"}, nil} {
		if got, complete := log.Since(at(1, uint64(since))); !complete || !slices.Equal(got, want) {
			t.Errorf("since %d: got %v, %v; want %v", since, got, complete, want)
		}
	}
}

func TestErrorLogOverflowsRatherThanGrows(t *testing.T) {
	const changes = 3 * errorLogNames
	var log ErrorLog
	for i := uint64(1); i <= changes; i++ {
		log.Note(int21.Path(fmt.Sprint("/", i)), at(1, i))
	}
	_, longAway := log.Since(at(1, 1))
	recent, complete := log.Since(at(1, changes-100))
	if len(log.Names) > errorLogNames || longAway || !complete || len(recent) != 100 {
		t.Errorf("%d names; complete for an old position: %v; for a recent one: %v, with %d names", len(log.Names), longAway, complete, len(recent))
	}
	if forgotten := log.Last("/1"); !forgotten.After(at(1, 1)) {
		t.Errorf("a forgotten name is dated %v", forgotten)
	}
}

func TestGraftReplacesWhatWasRolledBack(t *testing.T) {
	var head, returning ErrorLog
	head.Note("/NEW", at(2, 3))
	returning.Note("/OLD", at(1, 1))
	returning.Note("/UNDONE", at(1, 3))
	returning.Graft(at(1, 2), head.Tail(at(1, 2)))
	if got, _ := returning.Since(at(1, 2)); !slices.Equal(got, []int21.Path{"/NEW"}) {
		t.Errorf("since they parted: %v", got)
	}
	if got, _ := returning.Since(Position{}); len(got) != 3 {
		t.Errorf("since the start: %v", got)
	}
}

func TestQueueHoldsConsecutiveUpdates(t *testing.T) {
	var q Queue[uint64]
	for n := uint64(1); n <= 5; n++ {
		q.Add(at(1, n-1), at(1, n), 10, n)
	}
	q.Trim(at(1, 2))
	for _, c := range []struct {
		after    uint64
		maxBytes int
		want     []uint64
	}{{1, 100, nil}, {2, 100, []uint64{3, 4, 5}}, {2, 25, []uint64{3, 4}}, {3, 0, []uint64{4}}, {5, 100, nil}} {
		if got := q.After(at(1, c.after), c.maxBytes); !slices.Equal(got, c.want) {
			t.Errorf("after %d within %d bytes: got %v, want %v", c.after, c.maxBytes, got, c.want)
		}
	}
	q.Add(at(2, 9), at(2, 10), 7, 10)
	if updates, bytes := q.Size(); updates != 1 || bytes != 7 {
		t.Errorf("after a gap it holds %d updates of %d bytes", updates, bytes)
	}
}
