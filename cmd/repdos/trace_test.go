package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// traceLine has the fields of the trace on which outside scripts depend.
type traceLine struct {
	T     *time.Duration `json:"t"`
	Event string         `json:"event"`
	From  string         `json:"from"`
	To    string         `json:"to"`
	Op    string         `json:"op"`
	Reply *bool          `json:"reply"`
	Seq   *uint64        `json:"seq"`
}

// sends returns the messages in a trace file.
func (b *bench) sends(name string) []traceLine {
	var sends []traceLine
	for text := range strings.Lines(b.read(name)) {
		var line traceLine
		b.must(json.Unmarshal([]byte(text), &line))
		isSend := line.Event == "send"
		if line.T == nil || line.Event == "" || isSend && (line.Reply == nil || line.Seq == nil || line.Op == "") {
			b.Fatalf("a field is missing from %s", text)
		}
		if isSend {
			sends = append(sends, line)
		}
	}
	return sends
}

func TestAWriteIsSixMessagesAndAReadIsTwo(t *testing.T) {
	b := newBench(t)
	b.shell("ECHO text > /DFS/REP$A\nTYPE /DFS/REP$A", b.cluster("three"), "--trace=trace")
	got := map[string][]string{}
	for _, line := range b.sends("trace") {
		got[line.Op] = append(got[line.Op], fmt.Sprintf("%s>%s %t", line.From, line.To, *line.Reply))
	}
	for op, want := range map[string][]string{
		"write": {"W1>A false", "A>B false", "B>C false", "C>B true", "B>A true", "A>W1 true"},
		"read":  {"W1>A false", "A>W1 true"},
	} {
		if !slices.Equal(got[op], want) {
			t.Errorf("%s is %q, want %q", op, got[op], want)
		}
	}
}

func TestTheSeedAloneDecidesTheTrace(t *testing.T) {
	b := newBench(t)
	b.writeCounters(faultAt("loss 0.1", "") + crashOn("C", "send", "write", 40, "4s"))
	trace := func(seed, cores string) string {
		b.env = []string{"GOMAXPROCS=" + cores}
		b.run("replay", "--seed", seed, "--trace", "trace", "counters.toml")
		return b.read("trace")
	}
	first := trace("7", "1")
	if trace("7", "8") != first {
		t.Error("one seed gave two traces")
	}
	if trace("8", "1") == first {
		t.Error("two seeds gave one trace")
	}
}

func TestACrashPausesAProgramForAtMostTwoSeconds(t *testing.T) {
	t.Parallel()
	for cluster, nodes := range map[string]string{"default": "C E B", "three": "A B C"} {
		for node := range strings.FieldsSeq(nodes) {
			t.Run(cluster+"/"+node, func(t *testing.T) {
				b := newBench(t)
				b.writeCounters(faultAt("crash "+node, ""))
				b.run("replay", b.cluster(cluster), "--trace", "trace", "counters.toml")
				var last, longest time.Duration
				for _, line := range b.sends("trace") {
					if line.Op == "write" && *line.Reply && strings.HasPrefix(line.To, "W") {
						if last > 0 {
							longest = max(longest, *line.T-last)
						}
						last = *line.T
					}
				}
				if longest == 0 || longest > 2*time.Second {
					t.Errorf("the longest wait between two writes is %s", longest)
				}
			})
		}
	}
}
