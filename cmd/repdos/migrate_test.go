package main

import (
	"strings"
	"testing"
)

func TestCountersEndExactAcrossMoves(t *testing.T) {
	t.Parallel()
	for name, dir := range map[string]string{"directory": "/USR1/DFS", "domain": "/USR1"} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			moves := strings.ReplaceAll("SLEEP 2s\nMIGRATE @ B\nSLEEP 2s\nMIGRATE @ D\nMIGRATE @ A\nMIGRATE @ E\n", "@", dir)
			b.writeCounters("")
			text := strings.NewReplacer("/DFS", "/USR1/DFS", "'COPY /HOST/EMPTY /DFS/REP$CNT.DAT'", `"MD /USR1/DFS\nCOPY /HOST/EMPTY /USR1/DFS/REP$CNT.DAT"`).Replace(b.read("counters.toml"))
			b.write("counters.toml", text+"[[client]]\nnode = \"C\"\nexpect = ''\nscript = '''\n"+moves+"'''\n")
			b.run("replay", "counters.toml")
		})
	}
}
