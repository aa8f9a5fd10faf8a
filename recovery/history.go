package recovery

import (
	"cmp"
	"fmt"
	"slices"
)

// Position names one update. Only one replica makes updates in an epoch, so two
// replicas at the same position have the same files.
type Position struct {
	_ struct{} `cbor:",toarray"`
	// Epoch is that of the view in which the update was made.
	Epoch uint64
	// Count is how many updates there have been, in all epochs.
	Count uint64
}

// Compare orders positions by epoch, then count.
func (p Position) Compare(other Position) int {
	return cmp.Or(cmp.Compare(p.Epoch, other.Epoch), cmp.Compare(p.Count, other.Count))
}

// After reports whether p is later than other.
func (p Position) After(other Position) bool { return p.Compare(other) > 0 }

func (p Position) String() string { return fmt.Sprintf("%d.%d", p.Epoch, p.Count) }

// historyEpochs bounds a History. Replicas that parted before its first epoch
// compare everything.
const historyEpochs = 64

// History is a replica's last position in each recent epoch, oldest first.
type History []Position

// Last returns the newest position, which is zero before any update.
func (h History) Last() Position {
	if len(h) == 0 {
		return Position{}
	}
	return h[len(h)-1]
}

// Add returns the history with one more update. Like append, it may reuse h.
func (h History) Add(next Position) History {
	if len(h) > 0 && h.Last().Epoch == next.Epoch {
		h = h[:len(h)-1]
	}
	return append(h[max(0, len(h)+1-historyEpochs):], next)
}

// Common returns the newest position that both histories are known to have
// passed through, or zero.
func (h History) Common(other History) Position {
	for _, mine := range slices.Backward(h) {
		for _, theirs := range other {
			if theirs.Epoch == mine.Epoch {
				return Position{Epoch: mine.Epoch, Count: min(mine.Count, theirs.Count)}
			}
		}
	}
	return Position{}
}

// Lacks reports whether the history is known not to pass through a position.
func (h History) Lacks(position Position) bool {
	forgotten := len(h) == historyEpochs && position.Epoch < h[0].Epoch
	return !forgotten && h.Common(History{position}) != position
}
