package glitch

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const rows = 1200

// response returns that of a lag to steps that are held for up to so many rows, with noise, rounded to a digit.
func response(rng *rand.Rand, tau float64, hold int, noise, digit float64) []float64 {
	signal := make([]float64, rows)
	var u, x float64
	for row, next := 0, 40; row < rows; row++ {
		if row == next {
			u = 2*rng.Float64() - 1
			next += hold/4 + 1 + rng.IntN(hold)
		}
		x += (u - x) * (1 - math.Exp(-1/tau))
		signal[row] = digit * math.Round((900+x+noise*rng.NormFloat64())/digit)
	}
	return signal
}

func mapped(signal []float64, f func(row int, x float64) float64) []float64 {
	for row, x := range signal {
		signal[row] = f(row, x)
	}
	return signal
}

func soundSignals(rng *rand.Rand) map[string][]float64 {
	signals := map[string][]float64{}
	for _, tau := range []float64{0.01, 0.5, 3, 20, 200} {
		for _, noise := range []float64{0, 0.002, 0.01, 0.1} {
			for _, digit := range []float64{1e-12, 1e-4, 0.01, 0.1, 0.5} {
				name := fmt.Sprintf("lag %g, noise %g, digit %g", tau, noise, digit)
				signals[name] = response(rng, tau, 120, noise, digit)
			}
		}
	}

	noisy := func() []float64 { return response(rng, 5, 120, 0.02, 1e-4) }
	signals["saturated"] = mapped(noisy(), func(_ int, x float64) float64 { return min(max(x, 899.6), 900.3) })
	signals["short steps"] = response(rng, 2, 4, 0.01, 1e-4)

	analyser := noisy()
	signals["sampled and held"] = mapped(analyser, func(row int, _ float64) float64 { return analyser[row/30*30] })
	signals["sparse"] = mapped(noisy(), func(row int, x float64) float64 {
		if row%7 > 0 {
			return math.NaN()
		}
		return x
	})

	level := 0.0
	signals["level that fills and rests"] = mapped(noisy(), func(row int, _ float64) float64 {
		level += 0.023 * float64(row/50%2)
		return math.Round(100*level) / 100
	})

	tail := 0.0
	signals["answers to pulses"] = mapped(noisy(), func(row int, _ float64) float64 {
		tail = 0.7*tail + float64((row+50)%100/99)
		return tail + 0.001*rng.NormFloat64()
	})
	return signals
}

func TestSoundSignalsHaveNoGlitches(t *testing.T) {
	for seed := range uint64(3) {
		for name, signal := range soundSignals(rand.New(rand.NewPCG(seed, 1))) {
			if found := slices.Concat(Spikes(signal), Frozen(signal)); len(found) > 0 {
				t.Errorf("seed %d, %s: found %v", seed, name, found)
			}
		}
	}
}

func TestSpikesAreFound(t *testing.T) {
	want := []Stretch{{0, 1}, {100, 101}, {104, 105}, {300, 303}, {700, 705}, {rows - 1, rows}}
	for _, c := range []struct{ noise, digit, size float64 }{
		{0, 1e-12, 20}, {0.1, 1e-4, -900}, {0.05, 0.1, 20}, {0.01, 1e-4, -9999},
	} {
		signal := response(rand.New(rand.NewPCG(1, 2)), 20, 120, c.noise, c.digit)
		signal[299] = math.NaN()
		for _, s := range want {
			mapped(signal[s.From:s.To], func(_ int, x float64) float64 { return x + c.size })
		}

		if got := Spikes(signal); !slices.Equal(got, want) {
			t.Errorf("%+v: found %v", c, got)
		}
	}
}

func TestFrozenStretchesAreFound(t *testing.T) {
	for _, c := range []struct {
		name         string
		noise, digit float64
		want         Stretch
	}{
		{"long", 0.1, 1e-4, Stretch{400, 600}},
		{"short", 0.1, 1e-4, Stretch{400, 412}},
		{"to the end", 0.1, 1e-4, Stretch{1000, rows}},
		{"coarse", 0.3, 0.1, Stretch{400, 600}},
		{"without noise", 0, 1e-6, Stretch{400, 600}},
	} {
		signal := response(rand.New(rand.NewPCG(1, 3)), 20, 120, c.noise, c.digit)
		mapped(signal[c.want.From:c.want.To], func(int, float64) float64 { return signal[c.want.From-1] })

		if got := Frozen(signal); !slices.Equal(got, []Stretch{c.want}) {
			t.Errorf("%s: found %v", c.name, got)
		}
	}
}

func TestAMarkerIsNotALimit(t *testing.T) {
	signal := response(rand.New(rand.NewPCG(1, 4)), 20, 120, 0.1, 1e-4)
	mapped(signal[500:507], func(int, float64) float64 { return -9999 })

	if got := Frozen(signal); !slices.Equal(got, []Stretch{{500, 507}}) {
		t.Errorf("found %v", got)
	}
}
