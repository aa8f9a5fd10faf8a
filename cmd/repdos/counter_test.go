package main

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const counterScenario = `
[before]
script = 'COPY /HOST/EMPTY /DFS/REP$CNT.DAT'

[[client]]
node = "W1"
script = "CD /DFS\n/HOST/COUNTER.COM"
expect = ''

[[client]]
node = "W2"
script = "CD /DFS\n/HOST/COUNTER.COM"
expect = ''

[after]
script = '''
FC /B /DFS/REP$CNT.DAT /HOST/COUNTED > NUL
IF NOT ERRORLEVEL 1 ECHO exact
'''
expect = "exact\n"
`

// writeCounters saves counters.toml: COUNTER.COM on two workstations, and more.
func (b *bench) writeCounters(more string) {
	const rounds = 2 * 200
	counted := binary.LittleEndian.AppendUint16(nil, rounds)
	for round := range uint16(rounds) {
		counted = binary.LittleEndian.AppendUint16(counted, round)
	}
	b.fetch("", testdata+"/programs/COUNTER.COM")
	b.write("EMPTY", "")
	b.write("COUNTED", string(counted))
	b.write("counters.toml", counterScenario+more)
}

func faultAt(do, lasting string) string {
	return fmt.Sprintf("[[fault]]\ndo = %q\nat = \"3s\"\nfor = %q\n", do, lasting)
}

func crashOn(node, event, op string, count int, lasting string) string {
	return fmt.Sprintf("[[fault]]\ndo = \"crash %s\"\non = { node = %[1]q, event = %q, op = %q, count = %d }\nfor = %q\n",
		node, event, op, count, lasting)
}

// singleFaults names each way for one node of a chain, or the network, to fail.
func singleFaults(chain ...string) map[string]string {
	faults := map[string]string{}
	for _, do := range []string{"loss 0.2", "duplicate 0.3", "delay 5ms 50ms", "crash arbiter", "wipe arbiter"} {
		faults[do] = faultAt(do, "")
	}
	for i, node := range chain {
		faults[node+" crashes before relaying"] = crashOn(node, "receive", "write", 31, "")
		if i < len(chain)-1 {
			faults[node+" crashes after relaying"] = crashOn(node, "send", "write", 32, "3s")
		}
		faults["pause "+node] = faultAt("pause "+node, "8s")
		lasting := []string{"partition " + node, "wipe " + node, "corrupt " + node + " /DFS/REP$CNT.DAT", "cut W1 " + node, "cut " + node + " W1"}
		for _, other := range slices.Delete(slices.Clone(chain), i, i+1) {
			lasting = append(lasting, "cut "+node+" "+other)
		}
		for _, do := range lasting {
			faults[strings.TrimSuffix(do, " /DFS/REP$CNT.DAT")] = faultAt(do, "")
		}
	}
	return faults
}

func TestCountersEndExactUnderAnyOneFault(t *testing.T) {
	t.Parallel()
	for cluster, chain := range map[string][]string{"default": {"C", "E"}, "three": {"A", "B", "C"}} {
		for name, fault := range singleFaults(chain...) {
			t.Run(cluster+"/"+name, func(t *testing.T) {
				b := newBench(t)
				b.writeCounters(fault)
				b.run("replay", b.cluster(cluster), "counters.toml")
			})
		}
	}
}

func TestCountersEndExactWhileAnOperatorReconfigures(t *testing.T) {
	t.Parallel()
	for name, commands := range map[string][]string{
		"add":               {"REPLICA ADD /DFS /USR1/DFS"},
		"add a partition":   {"REPLICA ADD /DFS /USR1/DFS 3"},
		"drop the head":     {"REPLICA DROP /DFS /DFS"},
		"drop the tail":     {"REPLICA DROP /DFS /USR3/REP/DFS"},
		"drop the back-up":  {"REPLICA DROP /DFS /USR2/REP/DFS"},
		"drop the primary":  {"REPLICA DROP /DFS /DFS", "REPLICA DROP /DFS /USR3/REP/DFS"},
		"replace":           {"REPLICA DROP /DFS /DFS", "REPLICA ADD /DFS /DFS", "REPLICA DROP /DFS /USR3/REP/DFS"},
		"take over":         {"TAKEOVER /DFS"},
		"take over, return": {"TAKEOVER /DFS", "SLEEP 3s", "TAKEOVER /DFS"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.writeCounters("[[client]]\nnode = \"D\"\nexpect = ''\nscript = '''\nSLEEP 3s\n" + strings.Join(commands, "\n") + "\n'''\n")
			b.run("replay", "counters.toml")
		})
	}
}
