package tui

import (
	"cmp"
	"slices"

	"repdos/internal/admin"
	"repdos/internal/disk"
)

// describePair shows a pair's disk set under its first prefix.
func describePair(report admin.PairReport) dirGlance {
	g := dirGlance{dir: report.Prefixes[0], served: report.Serving, brief: "pair: " + cmp.Or(report.Holder, "none")}
	g.summary = "pair, disks with " + cmp.Or(report.Holder, "nobody in reach")
	for i, server := range report.Servers {
		g.copies = append(g.copies, copyGlance{"server", server.Name, admin.State(server.State)})
		if report.Serving && report.Holder == server.Name && i == 0 {
			g.copies[i].state = admin.Head
		}
	}
	for _, mirror := range report.Mirrors {
		state := admin.State(mirror.State)
		if disk.MirrorState(state) == disk.Failed {
			state = admin.Down
		}
		g.copies = append(g.copies, copyGlance{"mirror", mirror.Name, state})
	}
	return g
}

// pollPairs has repeat keep asking real servers.
func (u *ui) pollPairs(operator admin.Operator, repeat func(func())) {
	for _, set := range u.Cluster.Config.DiskSets() {
		polled := &u.glance.polled
		i := len(polled.dirs)
		polled.dirs = append(slices.Clip(polled.dirs), dirGlance{dir: set.Domains[0].Prefix, summary: "asking", brief: "asking", served: true})
		repeat(func() { polled.dirs[i] = describePair(admin.DescribePair(operator.PollPair(set))) })
	}
}

func (u *ui) lookAtPairs() {
	for _, disks := range u.Cluster.Pairs {
		u.glance.dirs = append(u.glance.dirs, describePair(admin.DescribePair(u.Cluster.SurveyPair(disks.DiskSet))))
	}
}
