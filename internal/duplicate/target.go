package duplicate

import (
	"errors"
	"maps"
	"slices"

	"repdos/int21"
	"repdos/internal/proto"
	"repdos/internal/store"
	"repdos/internal/volume"
	"repdos/recovery"
)

// Target is a returning replica's side of duplicates.
type Target struct {
	Volume *volume.Volume
	// RolledBack is told of each name whose last updates a takeover lost. It is
	// told, as not acknowledged, of a call that its workstation then repeated.
	RolledBack func(path int21.Path, acknowledged bool)

	ticket    uint64
	common    recovery.Position
	takeovers proto.Takeovers
	names     []int21.Path
	reported  recovery.Position
	progress  uint64
}

// Progress grows with each step.
func (t *Target) Progress() uint64 { return t.progress }

// Abort turns away the rest of any duplicate that is under way.
func (t *Target) Abort() { t.ticket = 0 }

// Step does one step. The caller holds the volume's mutex, and has checked that
// the step comes from the head and that this replica is outside the view.
func (t *Target) Step(step *proto.Duplicate) (*proto.Copy, error) {
	if step.Stage != proto.Begin && (t.ticket == 0 || step.Ticket != t.ticket) {
		return nil, errors.New("that duplicate was abandoned")
	}
	answer := &proto.Copy{Ticket: t.Volume.Folder().Store().Host().Random().Uint64() | 1<<63}
	t.ticket = answer.Ticket
	var err error
	switch step.Stage {
	case proto.Begin:
		t.begin(step, answer)
	case proto.ListNames:
		t.listNames(int(step.From), answer)
	case proto.DescribeNames, proto.ListSums:
		err = t.describe(step, answer)
	case proto.Apply:
		err = t.apply(step.Changes)
	case proto.Finish:
		if t.Abort(); !step.State.Valid() || step.Log == nil || !proto.ValidNames(slices.Collect(maps.Keys(step.Log.Names))) {
			return nil, errMalformed
		}
		err = t.Volume.Install(*step.State, t.common, *step.Log)
	default:
		err = errMalformed
	}
	if err == nil && step.Stage == proto.Apply {
		t.progress++
	}
	return answer, err
}

func (t *Target) begin(step *proto.Duplicate, answer *proto.Copy) {
	stored := t.Volume.Stored()
	t.common, t.takeovers, t.names = stored.State.History.Common(step.History), step.Takeovers, nil
	names, complete := stored.Log.Since(t.common)
	answer.Common, answer.Names, answer.More = t.common, names, !complete
	if t.reported == t.Volume.Position() {
		return
	}
	t.reported = t.Volume.Position()
	for _, path := range names {
		if !store.IsStaging(path) && t.undone(path, stored.Log.Last(path)) {
			t.RolledBack(path, t.lost(path))
		}
	}
}

func (t *Target) undone(path int21.Path, changed recovery.Position) bool {
	return changed != t.Volume.TornMark() && t.takeovers.Undid(path, changed)
}

// lost reports whether this replica alone has acknowledged updates to a name.
func (t *Target) lost(path int21.Path) bool {
	stored := t.Volume.Stored()
	changed := stored.Log.Last(path)
	if !t.undone(path, changed) {
		return false
	}
	for _, machine := range slices.Sorted(maps.Keys(stored.State.Sessions)) {
		session := stored.State.Sessions[machine]
		if reply := session.Reply; reply != nil && reply.Update != nil && reply.Update.Position == changed &&
			slices.Contains(t.takeovers.Spanning(changed).Interrupted, proto.CallID{Machine: machine, Seq: session.Seq}) {
			return t.undone(path, reply.Update.Bases[path])
		}
	}
	return true
}

func (t *Target) listNames(from int, answer *proto.Copy) {
	if from == 0 {
		t.names = t.Volume.Folder().Tree(int21.Root)
	}
	rest := t.names[min(from, len(t.names)):]
	answer.Names, answer.More = rest[:min(len(rest), pageNames)], len(rest) > pageNames
}

func (t *Target) describe(step *proto.Duplicate, answer *proto.Copy) error {
	if len(step.Names) > pageNames || slices.ContainsFunc(step.Names, func(path int21.Path) bool { return !store.Storable(path) }) {
		return errMalformed
	}
	for _, path := range step.Names {
		meta := t.Volume.Folder().Stat(path)
		switch {
		case meta == nil:
			answer.Metas = append(answer.Metas, nil)
		case step.Stage == proto.ListSums:
			rest := meta.Sums[min(int(step.From), len(meta.Sums)):]
			answer.Sums = rest[:min(len(rest), pageSums)]
		default:
			brief := *meta
			brief.Owner, brief.Sums = "", meta.Sums[:min(len(meta.Sums), inlineSums)]
			answer.Metas = append(answer.Metas, &brief)
		}
	}
	return nil
}

// apply first saves each newer file that the changes would destroy.
func (t *Target) apply(changes []store.Change) error {
	if !proto.ValidChanges(changes) {
		return errMalformed
	}
	folder, saved := t.Volume.Folder(), map[int21.Path]bool{}
	for _, c := range changes {
		if why := t.reasonToSave(&c); why != "" && !saved[c.Path] {
			if err := folder.SaveCopy(c.Path, why); err != nil {
				return err
			}
			saved[c.Path] = true
		}
	}
	return t.Volume.Tear(changes)
}

func (t *Target) reasonToSave(c *store.Change) string {
	switch meta := t.Volume.Folder().Stat(c.Path); {
	case meta == nil || meta.IsDir() || store.IsStaging(c.Path):
	case t.lost(c.Path):
		return "was rolled back by a takeover"
	case c.Kind == store.Write && len(c.Sums) == 1 && c.Offset < meta.Size && len(c.Data) <= store.BlockSize && store.SumOf(c.Data) != c.Sums[0]:
		return "is another version of a file that is damaged in every up-to-date copy"
	}
	return ""
}
