package main

import (
	"fmt"
	"syscall"
	"testing"

	"repdos/internal/testbed"
)

const realRing = `format = 1
node = [
  { name = "W1" }, { name = "W2" },
  { name = "A", address = %q }, { name = "B", address = %q }, { name = "C", address = %q }, { name = "SPARE", address = %q },
]
domain = [{ prefix = "/", scheme = "ring", servers = ["A", "B", "C"] }]
arbiter = { address = %q }
`

// newRealRing runs every node but the spare one.
func newRealRing(t *testing.T) (o office, serve func(node string) *daemon) {
	o = office{bench: newBench(t)}
	free := func() string { return testbed.FreeAddress(t) }
	o.write("office.toml", fmt.Sprintf(realRing, free(), free(), free(), free(), free()))
	serve = func(node string) *daemon {
		return o.daemon("serve", "--cluster=office.toml", "--data=disks", "--node="+node)
	}
	for _, node := range []string{"arbiter", "C", "B", "A"} {
		o.first = serve(node)
	}
	o.writeNoise("NOISE")
	return o, serve
}

func TestRealRingOutlivesItsFirstNodeAndTakesANewOne(t *testing.T) {
	o, serve := newRealRing(t)
	connected := []string{"--cluster=office.toml", "--connect"}
	o.shell("MD /DEEP\nCOPY /HOST/NOISE /DEEP\nSETTLE", connected...)
	o.must(o.first.Process.Kill())
	o.shell("FC /B /HOST/NOISE /DEEP/NOISE", connected...)
	o.wantIn(o.try(append([]string{"dsh", "-c", "RING JOIN / SPARE"}, connected...)...).stderr, "SPARE does not answer")
	serve("SPARE")
	o.shell("RING JOIN / SPARE\nRING LEAVE / B\nFC /B /HOST/NOISE /DEEP/NOISE", connected...)
	o.wantIn(o.run("status", "--cluster=office.toml"), "A      ?       down", "C      40      on the ring", "SPARE  40      on the ring")
}

func TestRealRingWorksThroughAMount(t *testing.T) {
	o, _ := newRealRing(t)
	mount := o.fuse("--cluster=office.toml", "--connect")
	o.mustSh("mkdir mnt/deep && cp NOISE mnt/deep/noise")
	o.shell("SETTLE", "--cluster=office.toml", "--connect", "--node=W2")
	o.must(o.first.Process.Kill())
	o.mustSh("cmp NOISE mnt/deep/noise && truncate -s 1500 NOISE mnt/deep/noise && cmp NOISE mnt/deep/noise")
	o.stop(mount, syscall.SIGTERM)
}
