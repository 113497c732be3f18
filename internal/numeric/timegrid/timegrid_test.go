package timegrid

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// thinned returns a grid of minutes, in seconds, that has lost a share of its rows, and the places of those left.
func thinned(lost, jitter float64) (times, places []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	for place := range 2000 {
		if place == 0 || rng.Float64() >= lost {
			times = append(times, 60*(float64(place)+jitter*(rng.Float64()-0.5)))
			places = append(places, float64(place))
		}
	}
	return times, places
}

func TestAThinnedGridIsFound(t *testing.T) {
	for _, lost := range []float64{0, 0.1, 0.42, 0.7} {
		times, places := thinned(lost, 0.1)
		if step, onGrid := Step(times); !onGrid || math.Abs(step-60) > 0.5 {
			t.Errorf("with %g lost, the step is %g, on a grid: %v", lost, step, onGrid)
		}
		for _, step := range []float64{0, 60} {
			if slots, _ := Slots(times, step); !slices.Equal(slots, places) {
				t.Errorf("with %g lost and a step of %g, rows are misplaced", lost, step)
			}
		}
	}
}

func TestAShakyClockHasNoGridOfItsOwn(t *testing.T) {
	times, places := thinned(0.3, 0.7)
	times[0] = 0
	if _, onGrid := Step(times); onGrid {
		t.Error("a grid was found")
	}
	if slots, _ := Slots(times, 60); !slices.Equal(slots, places) {
		t.Error("rows are misplaced on the declared grid")
	}
	if _, fits := Slots(times, 120); fits {
		t.Error("the rows fit a grid that has too few places")
	}
}

func TestRestarts(t *testing.T) {
	for name, c := range map[string]struct {
		times []float64
		want  []int
	}{
		"rising":           {[]float64{0, 1, 2, 3, 4, 5}, nil},
		"falling":          {[]float64{5, 4, 3, 2, 1, 0}, nil},
		"halves exchanged": {[]float64{5, 6, 7, 8, 9, 0, 1, 2, 3, 4}, nil},
		"a small overlap":  {[]float64{0, 1, 2, 3, 4, 3, 4, 5, 6, 7}, nil},
		"again":            {[]float64{0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4}, []int{0, 6}},
	} {
		if got := Restarts(c.times); !slices.Equal(got, c.want) {
			t.Errorf("%s: %v", name, got)
		}
	}
}
