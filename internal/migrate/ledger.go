package migrate

import (
	"errors"
	"fmt"
	"slices"

	"repdos/int21"
	"repdos/internal/codec"
	"repdos/internal/proto"
	"repdos/internal/store"
)

const (
	ledgerSection = "migrations"
	tableSection  = "idtable"
	ledgerFormat  = 1
)

// ledger is what a server stores about moves.
type ledger struct {
	Format int `cbor:"1,keyasint"`
	// Known has only moves that are decided.
	Known    proto.Placements `cbor:"2,keyasint,omitempty"`
	Arrivals []arrival        `cbor:"3,keyasint,omitempty"`
	// Litter are the regions in which files may be left that are not this server's.
	Litter []proto.Region `cbor:"4,keyasint,omitempty"`
}

// arrival is a move to this server that it has not seen decided.
type arrival struct {
	Next proto.Placement `cbor:"1,keyasint"`
	// Whole says that the old server may have decided it, so it must be kept.
	Whole bool `cbor:"2,keyasint,omitempty"`
}

func (l *ledger) arrival(ticket uint64) *arrival {
	if i := slices.IndexFunc(l.Arrivals, func(a arrival) bool { return a.Next.Ticket == ticket }); i >= 0 {
		return &l.Arrivals[i]
	}
	return nil
}

func (l *ledger) decided(move proto.Placement) bool {
	known, _ := l.Known.Find(move.Region)
	return known.Ticket == move.Ticket
}

func (l *ledger) litter(region proto.Region) {
	if !slices.Contains(l.Litter, region) {
		l.Litter = append(l.Litter, region)
	}
}

// slot is a section of the store whose last note is all of it.
type slot struct {
	folder *store.Folder
	last   []byte
}

func claim(s *store.Store, section string) *slot {
	slot := &slot{folder: s.PlainFolder(section, int21.Root)}
	stored := s.Claim(section, func() []byte { return slot.last })
	if slot.last = stored.Base; len(stored.Notes) > 0 {
		slot.last = stored.Notes[len(stored.Notes)-1]
	}
	return slot
}

func (s *slot) write(data []byte) error { return s.folder.Commit(nil, data, func() { s.last = data }) }

func (m *Mover) load() error {
	if m.slot.last == nil {
		return nil
	}
	stored, err := codec.Decode[ledger](m.slot.last)
	if err != nil || stored.Format != ledgerFormat {
		return errors.Join(errors.New("its record of migrations is not of this release"), err)
	}
	for _, p := range stored.Known {
		if !p.Fits(m.Cluster) && (p.Server == m.name || p.From == m.name) {
			return fmt.Errorf("%s has moved to %s, from the domain with token %d, but the cluster file has changed one of those; restore it", p.Path, p.Server, p.Domain)
		}
	}
	m.ledger = *stored
	m.ledger.Known = m.fitting(stored.Known)
	m.ledger.Arrivals = slices.DeleteFunc(stored.Arrivals, func(a arrival) bool { return !a.Next.Fits(m.Cluster) })
	return nil
}

func (m *Mover) fitting(placements proto.Placements) proto.Placements {
	return slices.DeleteFunc(slices.Clone(placements), func(p proto.Placement) bool { return !p.Fits(m.Cluster) })
}

// amend changes the ledger durably, or not at all.
func (m *Mover) amend(change func(*ledger)) error {
	m.amending.Lock(m.host)
	defer m.amending.Unlock()
	next := ledger{ledgerFormat, m.ledger.Known, slices.Clone(m.ledger.Arrivals), slices.Clone(m.ledger.Litter)}
	change(&next)
	if err := m.slot.write(codec.Encode(&next)); err != nil {
		return err
	}
	m.ledger = next
	for _, site := range m.sites {
		site.follow()
	}
	m.changed.Broadcast()
	return nil
}

// learn stores placements that are decided, and serves those that are this server's.
func (m *Mover) learn(news proto.Placements) error {
	news = m.fitting(news)
	if _, changed := m.ledger.Known.Merge(news...); changed {
		err := m.amend(func(l *ledger) {
			l.Known, _ = l.Known.Merge(news...)
			l.Arrivals = slices.DeleteFunc(l.Arrivals, func(a arrival) bool { return l.decided(a.Next) })
		})
		if err != nil {
			return err
		}
	}
	return m.align()
}
