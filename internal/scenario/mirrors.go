package scenario

import "repdos/internal/check"

// checkPairs looks for each primary back at its own disks, with level mirrors.
func (r *run) checkPairs() {
	for _, disks := range r.cluster.Pairs {
		if survey := r.cluster.SurveyPair(disks.DiskSet); !survey.Settled() || survey.Holder().Server != disks.Primary {
			r.fail(NoService, "%s has not settled", disks.Domains[0].Prefix)
			continue
		}
		for _, report := range check.Mirrors(r.Cluster, disks) {
			for _, difference := range report.Differences {
				r.fail(ReplicasDiffer, "%s", difference)
			}
		}
	}
}
