package main

import (
	"fmt"
	"io"
	"testing"

	"repdos/internal/admin"
	"repdos/internal/testbed"
)

func TestARealGroupServesProgramsAndNFSThroughKills(t *testing.T) {
	b := newBench(t)
	s := &site{bench: b, addresses: map[string]string{}, servers: map[string]*testbed.Process{}}
	for _, name := range []string{"A", "B", "arbiter"} {
		s.addresses[name] = testbed.FreeAddress(b)
	}
	b.write("site.toml", fmt.Sprintf(`
node = [{ name = "A", address = %q }, { name = "B", address = %q }, { name = "W1" }, { name = "W2" }]
domain = [{ prefix = "/", scheme = "group", servers = ["A", "B"] }]
arbiter = { address = %q }`, s.addresses["A"], s.addresses["B"], s.addresses["arbiter"]))
	awaitBoth := func() {
		s.awaitReport("both members", func(_ admin.Report, dir admin.DirReport) bool { return dir.Serving && len(dir.Members) == 2 })
	}
	s.serve()
	awaitBoth()
	s.connected("MD /DFS")
	o := office{bench: b}
	file, err := o.target(o.daemon("nfs", "--cluster=site.toml", "--connect", "--listen=127.0.0.1:0")).OpenFile("x.txt", 0o644)
	s.must(err)
	c := s.startCounters("A", "B")
	for _, name := range []string{"A", "B"} {
		s.servers[name].Kill()
		_, err := io.WriteString(file, name+" was down. ")
		s.must(err)
		c.awaitProgress()
		s.serve(name)
		awaitBoth()
	}
	s.must(file.Close())
	want := c.stop()
	s.wantIn(s.connected("SETTLE\nTYPE /DFS/X.TXT"), "A was down. B was down.")
	for _, name := range []string{"A", "B"} {
		if s.read("data/"+name+"/DFS/REP$CNT.DAT") != string(want) {
			t.Errorf("the count on %s is not exact", name)
		}
	}
}
