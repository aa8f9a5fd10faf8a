package doscall

// The tree spans many disks and has no one size, so it reports a roomy disk
// that is still small enough for signed 32-bit arithmetic.
const (
	SectorSize       = 512
	SectorsInCluster = 32
	TotalClusters    = 0xFFF0
	FreeClusters     = 0x8000
)
