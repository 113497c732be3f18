//go:build soak

package pipeline

import "testing"

func TestSoakStoreKills(t *testing.T) {
	storeTrials(t, func(t *testing.T, tr trial) { killDuring(t, tr, 50) })
}

func TestSoakStoreFullDisk(t *testing.T) {
	storeTrials(t, func(t *testing.T, tr trial) { fillDiskDuring(t, tr, 1) })
}
