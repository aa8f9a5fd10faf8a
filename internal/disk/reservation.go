package disk

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"repdos/pcnet"
)

// Port is how a set of disks reaches the server that has reserved it. Neither
// function may block, and after either the server must not touch the disks.
type Port struct {
	// Fenced says that another server has taken the reservation.
	Fenced func()
	// Broken says that the set needs another Open.
	Broken func(error)
}

// Holder returns the machine that has the reservation, if it is in this process.
func (m *Mirrors) Holder() *pcnet.Host { return m.holder }

// Reserve gives a machine the disks, unless another has them and answers on the
// bus, as any does that has power. Between processes a lock stands for both.
func (m *Mirrors) Reserve(host *pcnet.Host, port Port) (bool, error) {
	if m.holder != nil && !m.holder.Crashed() {
		return false, nil
	}
	return m.Seize(host, port)
}

// Seize is Reserve that fences a living holder. It cannot fence another process.
func (m *Mirrors) Seize(host *pcnet.Host, port Port) (bool, error) {
	if m.OnHost() && m.lock == nil {
		if err := os.MkdirAll(filepath.Join(m.folder, Records), folderMode); err != nil {
			return false, err
		}
		lock := flock.New(filepath.Join(m.folder, lockFile+"."+m.name), flock.SetPermissions(fileMode))
		if held, err := lock.TryLock(); !held {
			return false, err
		}
		m.lock = lock
	}
	if m.holder != nil {
		m.port.Fenced()
	}
	m.holder, m.port = host, port
	return true, nil
}

// Release ends the reservation.
func (m *Mirrors) Release() error {
	err := m.CloseFiles()
	if m.lock != nil {
		err = errors.Join(err, m.lock.Close())
	}
	m.holder, m.port, m.lock = nil, Port{}, nil
	return err
}

func (m *Mirrors) stop(cause error) {
	if m.holder != nil {
		m.port.Broken(cause)
	}
}
