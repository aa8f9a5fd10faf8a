package server

import (
	"repdos/int21"
	"repdos/internal/config"
)

// FixedDirs returns the directories that the cluster file needs in a domain that
// is on no server's own disk.
func FixedDirs(cluster *config.Cluster, domain config.Domain) []int21.Path {
	return (&Server{Config: Config{Cluster: cluster}}).fixedDirs(domain)
}
