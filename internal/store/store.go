package store

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"repdos/int21"
	"repdos/internal/codec"
	"repdos/internal/disk"
	"repdos/pcnet"
)

// A journal grows this large before a snapshot replaces it, and also as large as
// the snapshot, which keeps the cost of those linear. On a host's disk a
// snapshot is dear, and room is cheap.
const (
	minJournalInMemory = 1 << 20
	minJournalOnHost   = 16 << 20
)

// Config is what a store needs from its server.
type Config struct {
	// Zone turns DOS dates into the host's modification times.
	Zone *time.Location
	// Notice tells the operator of something that was set aside or mended.
	Notice func(string)
	// Halt must crash the node. It is called when the disk fails a write that
	// the journal has promised, and a restart redoes that write.
	Halt func(error)
}

// Store is the files and records on one disk.
type Store struct {
	drive  *disk.Drive
	host   *pcnet.Host
	config Config
	index  index
	// sections holds what no running volume has claimed.
	sections map[string]*Section
	savers   map[string]func() []byte
	listings map[int21.Path][]string

	committing   pcnet.Mutex
	journal      uint64
	journalSize  int64
	snapshotSize int64
	// dirty are the files and folders that only the journals make durable.
	dirty      map[int21.Path]bool
	flushing   map[int21.Path]bool
	compacting pcnet.Mutex
}

func newStore(drive *disk.Drive, config Config) *Store {
	return &Store{
		drive: drive, host: drive.Host(), config: config, index: index{},
		sections: map[string]*Section{}, savers: map[string]func() []byte{},
		listings: map[int21.Path][]string{}, dirty: map[int21.Path]bool{},
	}
}

// Host returns the machine that the store is on.
func (s *Store) Host() *pcnet.Host { return s.host }

// Full reports whether the disk has no room for one more write.
func (s *Store) Full() bool { return !s.drive.HasRoom(int21.MaxTransfer) }

// Unclaimed returns the stored sections that no volume has claimed.
func (s *Store) Unclaimed() map[string]*Section { return s.sections }

// Claim returns a volume's stored state, and from now on asks save for it.
// The volume must restore itself before it next blocks.
func (s *Store) Claim(section string, save func() []byte) Section {
	stored := s.sections[section]
	delete(s.sections, section)
	s.savers[section] = save
	if stored == nil {
		return Section{}
	}
	return *stored
}

// Abandon forgets a replica that no volume has claimed. Its files become plain.
func (s *Store) Abandon(section string) error {
	e := &entry{Section: section, Abandon: true}
	return s.commit(e, func() { s.keepNote(e) })
}

func (s *Store) keepNote(e *entry) {
	if e.Abandon {
		delete(s.sections, e.Section)
		s.index.disown(e.Section)
	}
	if e.Note == nil {
		return
	}
	if s.sections[e.Section] == nil {
		s.sections[e.Section] = &Section{}
	}
	s.sections[e.Section].Notes = append(s.sections[e.Section].Notes, e.Note)
}

// commit makes an entry durable, applies it, and calls applied before anything
// else can run. If it fails, nothing has changed.
func (s *Store) commit(e *entry, applied func()) error {
	s.committing.Lock(s.host)
	defer s.committing.Unlock()
	if err := s.prepare(e); err != nil {
		return fmt.Errorf("%w: %w", int21.ErrWriteFault, err)
	}
	if err := s.append(e); err != nil {
		return err
	}
	s.applyAll(e)
	applied()
	if slices.ContainsFunc(e.Changes, func(c Change) bool { return c.Kind == Rename }) {
		s.must(s.syncRename(e))
	}
	if s.journalIsLong() && !s.compacting.Busy() {
		s.compacting.Lock(s.host)
		last := s.beginJournal()
		s.host.Go(func() { s.finishSnapshot(last) })
	}
	return nil
}

func (s *Store) journalIsLong() bool {
	if s.drive.OnHost() {
		return s.journalSize >= max(minJournalOnHost, s.snapshotSize)
	}
	return s.journalSize >= max(minJournalInMemory, s.snapshotSize)
}

func (s *Store) append(e *entry) error {
	journal, frame := journalFile(s.journal), frameOf(codec.Encode(e), s.journalSize)
	if err := s.drive.WriteAt(journal, frame, s.journalSize); err != nil {
		s.must(s.drive.Resize(journal, s.journalSize))
		return fmt.Errorf("%w: %w", int21.ErrDiskFull, err)
	}
	s.must(s.drive.Sync(journal))
	s.journalSize += int64(len(frame))
	return nil
}

func (s *Store) applyAll(e *entry) {
	for i := range e.Changes {
		s.index.apply(e.Owner, &e.Changes[i])
		s.must(s.carryOut(&e.Changes[i]))
	}
}

// Flush syncs every file and empties the journal, as before a clean stop.
func (s *Store) Flush() {
	s.compacting.Lock(s.host)
	s.committing.Lock(s.host)
	if s.journalSize == 0 && len(s.dirty) == 0 {
		s.committing.Unlock()
		s.compacting.Unlock()
		return
	}
	last := s.beginJournal()
	s.committing.Unlock()
	s.finishSnapshot(last)
}

// beginJournal starts a new journal, and returns the snapshot that precedes it.
func (s *Store) beginJournal() []byte {
	s.journal, s.journalSize = s.journal+1, 0
	s.flushing, s.dirty = s.dirty, map[int21.Path]bool{}
	last := snapshot{Journal: s.journal, Index: s.index, Sections: maps.Clone(s.sections)}
	for section, save := range s.savers {
		if base := save(); base != nil {
			last.Sections[section] = &Section{Base: base}
		}
	}
	encoded := frameOf(codec.Encode(&last), 0)
	journal := journalFile(s.journal)
	s.must(errors.Join(s.drive.Resize(journal, 0), s.drive.Sync(journal), s.drive.Sync(disk.Records)))
	return encoded
}

// finishSnapshot runs while updates go on.
func (s *Store) finishSnapshot(last []byte) {
	defer s.compacting.Unlock()
	current := s.journal
	for _, path := range slices.Sorted(maps.Keys(s.flushing)) {
		s.must(s.drive.Sync(string(path)))
	}
	s.flushing = nil
	if s.drive.Replace(snapshotFile, last) != nil {
		return // The journals stay, and the next snapshot may find room.
	}
	s.snapshotSize = int64(len(last))
	for _, number := range s.journalNumbers() {
		if number < current {
			s.must(s.drive.Remove(journalFile(number)))
		}
	}
}

func (s *Store) must(err error) {
	if err != nil {
		s.config.Halt(err)
		s.host.Sleep(pcnet.Forever)
	}
}
