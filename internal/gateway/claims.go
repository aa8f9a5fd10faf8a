package gateway

import (
	"slices"
	"syscall"

	"repdos/int21"
)

// purpose says which other calls of the gateway a call must wait for.
type purpose uint8

const (
	// looking waits only while the path is being moved, so that a rename that
	// replaces a file is one step to the gateway's users.
	looking purpose = iota
	// using has a file, and its opens, to itself.
	using
	// moving has a path and all below it to itself.
	moving
)

type claim struct {
	purpose purpose
	path    int21.Path
}

func (c *claim) excludes(other *claim) bool {
	return c.purpose == moving && other.path.Within(c.path) ||
		other.purpose == moving && c.path.Within(other.path) ||
		c.purpose == using && other.purpose == using && c.path == other.path
}

// claim waits until it can have all of the files at once, and returns their claims.
func (t *Tree) claim(why purpose, refs ...Ref) ([]*claim, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for ; ; t.released.Wait() {
		var wanted []*claim
		for _, ref := range refs {
			path, exists := t.history.follow(ref)
			if !exists {
				return nil, syscall.ESTALE
			}
			wanted = append(wanted, &claim{why, path})
		}
		if !slices.ContainsFunc(wanted, func(c *claim) bool { return slices.ContainsFunc(t.claims, c.excludes) }) {
			t.claims = append(t.claims, wanted...)
			return wanted, nil
		}
	}
}

func (t *Tree) release(claims []*claim) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.claims = slices.DeleteFunc(t.claims, func(c *claim) bool { return slices.Contains(claims, c) })
	t.released.Broadcast()
}

// with runs job on the path that the file has now, and keeps it there meanwhile.
func (t *Tree) with(why purpose, ref Ref, job func(int21.Path) error) error {
	claims, err := t.claim(why, ref)
	if err != nil {
		return err
	}
	defer t.release(claims)
	err = job(claims[0].path)
	if ref.Epoch != anyEpoch && Errno(err) == syscall.ENOENT {
		return syscall.ESTALE
	}
	return t.logged(claims[0].path, err)
}

// locate returns the path that a file has now.
func (t *Tree) locate(ref Ref) (int21.Path, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	path, exists := t.history.follow(ref)
	if !exists {
		return "", syscall.ESTALE
	}
	return path, nil
}
