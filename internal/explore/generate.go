// Package explore hunts for bugs: it makes a random scenario from each seed,
// replays it under the checker, and shrinks any that fails.
package explore

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"repdos/int21"
	"repdos/internal/calls"
	"repdos/internal/config"
	"repdos/internal/scenario"
	"repdos/internal/store"
)

// leastCalls is how many calls the clients that do not crash make together.
const leastCalls = 110

// generator makes one scenario.
type generator struct {
	*rand.Rand
	cluster *config.Cluster
	clients []string
	// servers are those of the files in use.
	servers []string
	names   []int21.Path
	// span is roughly how long the clients take without faults.
	span time.Duration
	// watcher makes the first client only look, so that no update holds it up.
	watcher bool
}

func pick[T any](g *generator, items ...T) T { return items[g.IntN(len(items))] }

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

// upTo returns whole milliseconds, so that a saved scenario is easy to read.
func (g *generator) upTo(most time.Duration) time.Duration {
	return time.Duration(g.Int64N(int64(most))).Truncate(time.Millisecond) + time.Millisecond
}

// generate returns a seed's scenario.
func generate(cluster *config.Cluster, file *config.File, seed uint64) *scenario.Scenario {
	cluster, file = withoutExpiry(cluster, file)
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), cluster: cluster}
	g.span = time.Duration(8+g.IntN(12)) * cluster.Times.Lease
	s := &scenario.Scenario{Name: fmt.Sprintf("seed %d", seed), Cluster: cluster, ClusterFile: file, Seed: seed, Limit: 300 * cluster.Times.GiveUp}
	g.chooseClients()
	if domains := movableDomains(cluster); seed%migrationShare == 0 && len(domains) > 0 {
		g.addMigrations(s, pick(g, domains...))
		return s
	}
	s.Seamless = g.chooseNames(g.chance(15))
	survivors := len(g.clients)
	if s.Seamless {
		s.Faults = g.mildFaults()
	} else {
		s.Faults = g.faults()
	}
	if !s.Seamless && survivors > 1 && g.chance(15) {
		s.Faults, survivors = append(s.Faults, g.crashOfClient()), survivors-1
	}
	// A client on a server may be crashed with it.
	if slices.ContainsFunc(g.clients, cluster.Serves) {
		survivors = 1
	}
	for _, node := range g.clients {
		s.Clients = append(s.Clients, scenario.Client{Node: node, Calls: g.workload(node, leastCalls/survivors+1)})
	}
	g.stirRing(s)
	return s
}

// chooseClients uses servers too if there are not two workstations.
func (g *generator) chooseClients() {
	names := g.cluster.Names()
	g.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	idle := slices.DeleteFunc(slices.Clone(names), g.cluster.Serves)
	g.clients = idle[:min(len(idle), 4)]
	for _, name := range names {
		if len(g.clients) < 2 && !slices.Contains(g.clients, name) {
			g.clients = append(g.clients, name)
		}
	}
	slices.Sort(g.clients)
}

// chooseNames picks a few, so that clients collide. It reports whether faults
// can be hidden from them entirely, if that is wanted.
func (g *generator) chooseNames(wantSeamless bool) (seamless bool) {
	public := slices.DeleteFunc(slices.Clone(g.cluster.Domains), func(d config.Domain) bool { return d.Only != nil })
	dirs := slices.DeleteFunc(slices.Clone(g.cluster.Replicated), func(dir config.Replicated) bool {
		home, _ := g.cluster.DomainOf(dir.Dir)
		return home.Only != nil || len(dir.Files) == 0
	})
	// A protected domain without views, such as a pair's, gets its share of seeds.
	others := slices.DeleteFunc(slices.Clone(public), func(d config.Domain) bool {
		_, hasViews := g.cluster.ReplicatedDir(d.Prefix)
		return !d.Protected() || hasViews
	})
	if len(dirs) == 0 && len(others) == 0 {
		others = append(public, g.cluster.Domains[0])[:max(1, len(public))]
	}
	if len(others) > 0 && g.IntN(len(dirs)+len(others)) >= len(dirs) {
		g.addDomain(pick(g, others...), "A.DAT", "B.DAT", "C.DAT")
		return g.usePair(wantSeamless)
	}
	dir := pick(g, dirs...)
	g.addReplicated(dir, "A", "B", "C")
	if wantSeamless && g.hidesFaults(dir) && !slices.ContainsFunc(g.clients, g.cluster.Serves) {
		return true
	}
	if other := pick(g, dirs...); other.Dir != dir.Dir {
		g.addReplicated(other, "D")
	}
	if home, _ := g.cluster.DomainOf(dir.Dir); g.chance(35) && !dir.Matches("PLAIN.DAT") {
		g.names, g.servers = append(g.names, dir.Dir.Join("PLAIN.DAT")), append(g.servers, home.Server)
	}
	if dir.Scheme != config.Chain && len(public) > 0 && g.chance(25) {
		g.addDomain(pick(g, public...), "OTHER.DAT")
	}
	return false
}

func (g *generator) addDomain(domain config.Domain, names ...string) {
	for _, name := range names {
		g.names = append(g.names, domain.Prefix.Join(name))
	}
	g.servers = append(g.servers, domain.Servers...)
}

func (g *generator) addReplicated(dir config.Replicated, letters ...string) {
	for _, letter := range letters {
		pattern := pick(g, dir.Files...)
		if i := slices.Index(pattern[:], '?'); i >= 0 {
			pattern[i] = rune(letter[0])
		}
		for i := range pattern {
			if pattern[i] == '?' {
				pattern[i] = ' '
			}
		}
		if path := dir.Dir.Join(pattern.String()); path.Valid() {
			g.names = append(g.names, path)
		}
	}
	if len(g.names) == 0 {
		g.names = append(g.names, dir.Dir.Join(dir.Files[0].Fill("AAAAAAAA.AAA")))
	}
	g.servers = slices.Concat(g.servers, dir.Layout.Servers(), g.ringServers(dir))
}

// workload is visits to files, between calls on names, and pauses that spread it
// over the span. A visit whose open fails is skipped, so it counts as one call.
func (g *generator) workload(node string, least int) []calls.Call {
	var list []calls.Call
	writes := 0
	for certain := 0; certain < least; certain++ {
		kind := g.IntN(10)
		if g.watcher && node == g.clients[0] {
			kind = 3
		}
		switch name := pick(g, g.names...); kind {
		case 0:
			list = append(list, calls.Call{Verb: calls.Delete, Path: name})
		case 1, 2:
			list = append(list, calls.Call{Verb: calls.Rename, Path: name, To: pick(g, g.names...)})
		case 3, 4, 5:
			list = append(list, calls.Call{Verb: calls.Size, Path: name})
		default:
			mode := pick(g, calls.Either, calls.Either, calls.Either, calls.Either, calls.Existing, calls.New, calls.Replace)
			list = append(list, calls.Call{Verb: calls.Open, Handle: 1, Path: name, Mode: mode, Exclusive: g.chance(10)})
			list = append(list, g.visit(node, &writes)...)
		}
		if g.chance(10) {
			list = append(list, calls.Call{Verb: calls.Sleep, Pause: g.upTo(10 * g.span / time.Duration(least))})
		}
	}
	return list
}

func (g *generator) visit(node string, writes *int) []calls.Call {
	var list []calls.Call
	var locks []calls.Call
	for range 1 + g.IntN(4) {
		call := calls.Call{Handle: 1, Offset: uint32(g.IntN(24)), Length: uint32(1 + g.IntN(16))}
		if g.chance(6) { // across blocks and frames
			call.Offset, call.Length = uint32(g.IntN(2*store.BlockSize)), uint32(1+g.IntN(store.BlockSize+1000))
		}
		switch call.Verb = pick(g, calls.Write, calls.Write, calls.Write, calls.Write, calls.Read, calls.Read, calls.Read, calls.Lock, calls.Lock, calls.Resize); call.Verb {
		case calls.Write:
			*writes++
			call.Fill = fmt.Sprintf("%s-%d.", node, *writes)
		case calls.Lock:
			locks = append(locks, call)
		case calls.Resize:
			call.Offset = 0
		}
		if list = append(list, call); g.chance(4) {
			list = append(list, calls.Call{Verb: calls.Sleep, Pause: g.upTo(2 * g.cluster.Times.Lease)})
		}
	}
	for _, call := range locks {
		if call.Verb = calls.Unlock; g.chance(70) {
			list = append(list, call)
		}
	}
	return append(list, calls.Call{Verb: calls.Close, Handle: 1})
}
