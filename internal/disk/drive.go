package disk

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"time"

	"github.com/spf13/afero"

	"repdos/pcnet"
)

// Costs is how slow a simulated disk is.
type Costs struct {
	// Access is the time of each sync or uncached read.
	Access         time.Duration
	BytesPerSecond int64
}

const (
	// A read brings whole tracks into a cache of at least cachedTracks.
	trackSize    = 32 << 10
	cachedTracks = 128
)

type track struct {
	name  string
	index int64
}

// Drive is a disk as one life of its node sees it: using it takes time.
type Drive struct {
	*Disk
	host  *pcnet.Host
	costs Costs
	// When recent fills up it becomes older, which forgets what was not used.
	recent, older map[track]bool
	// roomyUntil spares a real disk from being asked for its room at each write.
	roomyUntil time.Duration
	// quick says that the last SyncData was.
	quick bool
}

// Mount gives a host the disk, with a cold cache.
func (d *Disk) Mount(host *pcnet.Host, costs Costs) *Drive {
	if host.Real() {
		d.unsynced = nil
	}
	return &Drive{Disk: d, host: host, costs: costs, recent: map[track]bool{}}
}

// Host returns the machine that the drive is in.
func (v *Drive) Host() *pcnet.Host { return v.host }

// No disk loses plenty of room in a moment.
const (
	plenty = 1 << 30
	moment = 20 * time.Millisecond
)

// HasRoom reports whether files may grow by so many bytes.
func (v *Drive) HasRoom(bytes int64) bool {
	if v.host.Real() && !v.Full && bytes < plenty/2 {
		now := v.host.Now()
		if now >= v.roomyUntil && v.hasRoom(plenty) {
			v.roomyUntil = now + moment
		}
		if now < v.roomyUntil {
			return true
		}
	}
	return v.hasRoom(bytes)
}

// Fetch blocks for as long as it takes to bring part of a file into the cache.
func (v *Drive) Fetch(name string, offset int64, length int) {
	if !v.host.Real() && !v.Touch(name, offset, length) {
		v.wait(int64(length))
	}
}

// Touch puts part of a file in the cache, and reports whether it was there.
func (v *Drive) Touch(name string, offset int64, length int) bool {
	cached := true
	for index := offset / trackSize; length > 0 && index*trackSize < offset+int64(length); index++ {
		t := track{name, index}
		cached = cached && (v.recent[t] || v.older[t])
		if v.recent[t] = true; len(v.recent) >= cachedTracks {
			v.recent, v.older = map[track]bool{}, v.recent
		}
	}
	return cached
}

// Sync blocks until a file or folder is safe from a power cut.
func (v *Drive) Sync(name string) error { return v.sync(name, (*os.File).Sync, v.host.Outside) }

// quickSync is the longest that a sync takes on a disk that is called quick.
const quickSync = time.Millisecond

// SyncData is Sync for a small change to a file whose dates do not matter.
func (v *Drive) SyncData(name string) error {
	outside, started := v.host.Outside, v.host.Now()
	if v.quick {
		outside = v.host.OutsideBriefly
	}
	err := v.sync(name, syncData, outside)
	v.quick = v.host.Now()-started < quickSync
	return err
}

func (v *Drive) sync(name string, how func(*os.File) error, outside func(job func())) (err error) {
	if v.host.Real() {
		if files, open := v.files, v.open[name]; v.OnHost() {
			outside(func() { err = syncOpenOnHost(open, how, files, name) })
		}
		return err
	}
	var bytes int64
	if pending := v.unsynced[name]; pending != nil {
		for _, write := range pending.overwrites {
			bytes += int64(write.length)
		}
	}
	v.wait(bytes)
	return v.syncNow(name)
}

// Replace gives a file in Records new contents, wholly or not at all.
func (v *Drive) Replace(name string, contents []byte) error { return v.replace(name, contents, v.Sync) }

func (v *Drive) wait(bytes int64) {
	cost := v.costs.Access
	if v.costs.BytesPerSecond > 0 {
		cost += time.Duration(bytes * int64(time.Second) / v.costs.BytesPerSecond)
	}
	v.host.Sleep(cost)
}

func (d *Disk) syncNow(name string) error {
	delete(d.unsynced, name)
	if !d.OnHost() {
		return nil
	}
	return syncOpenOnHost(d.open[name], (*os.File).Sync, d.files, name)
}

// syncOpenOnHost spares opening a file again. The one given may be nil, or be
// closed meanwhile.
func syncOpenOnHost(open afero.File, how func(*os.File) error, files afero.Fs, name string) error {
	if single, ok := open.(*afero.BasePathFile); ok {
		if file, ok := single.File.(*os.File); ok {
			if err := how(file); !errors.Is(err, fs.ErrClosed) {
				return err
			}
		}
	}
	return syncOnHost(files, name)
}

// syncOnHost takes a missing file as synced: its removal is its folder's affair.
func syncOnHost(files afero.Fs, name string) (err error) {
	if all, mirrored := files.(*mirroredFS); mirrored {
		for _, one := range all.copies {
			err = errors.Join(err, syncOnHost(one, name))
		}
		return err
	}
	info, err := files.Stat(name)
	if err != nil || info.IsDir() && runtime.GOOS == "windows" {
		return nil
	}
	access := os.O_RDONLY
	if runtime.GOOS == "windows" {
		access = os.O_RDWR
	}
	file, err := files.OpenFile(name, access, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
