package store

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestPartsAreASet(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var set parts
	truth := map[part]bool{}

	for range 500 {
		p := part(rng.IntN(20) - 10)
		if truth[p] {
			set.remove(p)
			delete(truth, p)
		} else {
			set.add(p)
			truth[p] = true
		}

		text, _ := set.MarshalText()
		var back parts
		testenv.Must(t, back.UnmarshalText(text))
		if want := slices.Sorted(maps.Keys(truth)); !slices.Equal(slices.Collect(back.all()), want) {
			t.Fatalf("%s, want %v", text, want)
		}
	}
}
