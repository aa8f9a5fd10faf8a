package main

import (
	"fmt"
	"testing"
)

const onlyWriterScenario = `
[before]
script = "ECHO first > /DFS/OLD\nECHO kept > /DFS/LOG"

[[client]]
node = "W1"
script = '''
CD /DFS
MD SUB
ECHO one > SUB/TEMP
REN SUB/TEMP FILE
DEL OLD
ECHO added >> LOG
ATTRIB +R LOG
REN SUB NEW
ECHO two >> NEW/FILE
ECHO again > OLD
'''
expect = ''

[after]
script = '''
CD /DFS
TYPE NEW/FILE
TYPE LOG
TYPE OLD
DIR /B
IF EXIST /LOST.DIR/NUL ECHO rolled back
'''
expect = "one\ntwo\nkept\nadded\nagain\nLOG\nNEW\nOLD\n"

[[fault]]
do = "crash C"
on = %[1]s

[[fault]]
do = "crash E"
on = %[1]s
`

// The primary partition dies on each side of each update in turn.
func TestTheOnlyWriterLosesNothingInATakeover(t *testing.T) {
	t.Parallel()
	for op, calls := range map[string]int{"open": 4, "write": 4, "rename": 2, "delete": 1} {
		for _, event := range []string{"receive", "send"} {
			t.Run(op+"/"+event, func(t *testing.T) {
				b := newBench(t)
				for count := 1; count <= calls; count++ {
					trigger := fmt.Sprintf(`{ node = "C", event = %q, op = %q, count = %d }`, event, op, count)
					b.write("takeover.toml", fmt.Sprintf(onlyWriterScenario, trigger))
					b.run("replay", b.cluster("subdirs"), "takeover.toml")
				}
			})
		}
	}
}
