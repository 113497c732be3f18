package identify

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

// Each case has the step response that textbooks give, as a function of the time since the delay.
func TestFiltersFollowTheContinuousStepResponse(t *testing.T) {
	const tau = 5.0
	logTau := math.Log(tau)
	for name, c := range map[string]struct {
		process process
		want    func(t float64) float64
	}{
		"static": {
			process{gain: 2, delay: 3},
			func(float64) float64 { return 2 },
		},
		"first order": {
			process{order: 1, gain: 2, logTau: logTau, delay: 2.3},
			func(t float64) float64 { return 2 * (1 - math.Exp(-t/tau)) },
		},
		"feed-through": {
			process{order: 1, gain: 2, direct: 0.5, logTau: logTau, delay: 1},
			func(t float64) float64 { return 2 - 1.5*math.Exp(-t/tau) },
		},
		"double pole": {
			process{order: 2, gain: 1, logTau: logTau, delay: 0.5},
			func(t float64) float64 { return 1 - (1+t/tau)*math.Exp(-t/tau) },
		},
		"lead": {
			process{order: 2, gain: 1, lead: 1, logTau: logTau},
			func(t float64) float64 { return 1 - (1-t/tau)*math.Exp(-t/tau) },
		},
		"underdamped": {
			process{order: 2, gain: 1, logTau: logTau, logZeta: math.Log(0.6), delay: 1.7},
			func(t float64) float64 {
				return 1 - math.Exp(-0.6*t/tau)*(math.Cos(0.8*t/tau)+0.75*math.Sin(0.8*t/tau))
			},
		},
	} {
		y := make([]float64, 40)
		c.process.filter().run(y, slices.Repeat([]float64{1}, len(y)), 0)

		for k, got := range y {
			want := 0.0
			if since := float64(k) - c.process.delay; since >= 0 {
				want = c.want(since)
			}
			testenv.Near(t, fmt.Sprintf("%s, row %d", name, k), got, want, 1e-7)
		}
	}
}

func TestAFilterAtRestStaysThere(t *testing.T) {
	f := Filter{Shift: 2, B: []float64{0.1, 0.2}, A: []float64{1, -1.2, 0.35}}
	y := make([]float64, 6)
	f.run(y, slices.Repeat([]float64{3}, len(y)), 3)

	for _, got := range y {
		testenv.Near(t, "output", got, 6, 1e-12)
	}
}

func TestStableAgreesWithTheRoots(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		a := []float64{1}
		for range 1 + rng.IntN(maxOrder) {
			a = append(a, 0.5*rng.NormFloat64())
		}

		largest := 0.0
		for _, root := range roots(a) {
			largest = max(largest, cmplx.Abs(root))
		}
		if !stable(a, 1.001*largest) || stable(a, 0.999*largest) {
			t.Fatalf("%v is misjudged near its largest root of %g", a, largest)
		}
	}
}

func TestPolynomialsAreInPlantUnits(t *testing.T) {
	p := process{order: 2, gain: 2, lead: 0.25, direct: 0.5}
	numerator, denominator := p.polynomials(10, 3)

	if !slices.Equal(numerator, []float64{20, 45, 45}) || !slices.Equal(denominator, []float64{1, 6, 9}) {
		t.Errorf("got %v / %v", numerator, denominator)
	}
}
