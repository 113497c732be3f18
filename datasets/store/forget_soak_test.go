//go:build soak

package store

import "testing"

func TestSoakForgetting(t *testing.T) {
	for seed := range uint64(15) {
		forgetAtRandom(t, Historian, 100+seed, 30)
		forgetAtRandom(t, LIMS, 100+seed, 30)
	}
}
