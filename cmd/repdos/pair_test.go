package main

import (
	"strings"
	"testing"
)

func TestCountersEndExactInAPair(t *testing.T) {
	t.Parallel()
	for name, faults := range map[string]string{
		"primary crashes":       crashOn("F", "receive", "write", 31, "5s"),
		"primary returns early": crashOn("F", "receive", "write", 32, "500ms"),
		"back-up crashes":       faultAt("crash G", "5s"),
		"each in turn":          faultAt("crash F", "3s") + crashOn("G", "receive", "rejoin", 1, "5s"),
		"forced":                faultAt("pause F", "5s") + faultAt("seize G", ""),
		"everything":            faultAt("crash F", "5s") + faultAt("netfail 1", "9s") + faultAt("diskfail F 1", "2s"),
		"corrupt":               faultAt("corrupt F /DFS/REP$CNT.DAT", ""),
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.writeCounters(faults)
			b.write("counters.toml", strings.Replace(b.read("counters.toml"), "'COPY /HOST/EMPTY /DFS/REP$CNT.DAT'", `"MD /DFS\nCOPY /HOST/EMPTY /DFS/REP$CNT.DAT"`, 1))
			b.run("replay", b.cluster("pair"), "counters.toml")
		})
	}
}

func TestAChainRidesOutTheLossOfEitherSegment(t *testing.T) {
	t.Parallel()
	for _, segment := range []string{"1", "2"} {
		t.Run(segment, func(t *testing.T) {
			b := newBench(t)
			b.write("two.toml", b.run("init")+"[network]\nsegments = 2\n")
			b.writeCounters(faultAt("netfail "+segment, "") + crashOn("C", "receive", "write", 200, "3s"))
			b.run("replay", "--cluster=two.toml", "counters.toml")
		})
	}
}
