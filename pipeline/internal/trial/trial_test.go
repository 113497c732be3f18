package trial

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/robust"
)

const (
	perDay  = 12
	learned = 40 * perDay
)

func random(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

// heavy draws from Student's t with three degrees of freedom.
func heavy(rng *rand.Rand) float64 {
	squares := 0.0
	for range 3 {
		squares += math.Pow(rng.NormFloat64(), 2)
	}
	return rng.NormFloat64() / math.Sqrt(squares/3)
}

// record has forty learned days and some new ones. fault takes the days since the first new row.
func record(seed, newDays int, noise func(*rand.Rand) float64, fault func(days, e float64) float64) Record {
	r := Record{Learned: learned, Known: 1, Ordinary: 1, Range: 50, Tolerance: 1}
	rng := random(seed)
	for row := range learned + newDays*perDay {
		e := noise(rng)
		if row >= learned && fault != nil {
			e = fault(float64(row-learned)/perDay, e)
		}
		r.Times = append(r.Times, float64(row)*Day/perDay)
		r.Errors = append(r.Errors, e)
	}
	return r
}

func offset(size float64) func(days, e float64) float64 {
	return func(_, e float64) float64 { return e + size }
}

func TestBreaksAreFoundAtTheirFirstRow(t *testing.T) {
	for _, c := range []struct {
		name    string
		days    int
		fault   func(days, e float64) float64
		rowsOff float64
	}{
		{"a large step in a day", 1, offset(20), 0},
		{"a middling step in a day", 1, offset(-6), 1},
		{"a small step in a week", 7, offset(2.5), 6},
		{"scatter", 2, func(_, e float64) float64 { return 15 * e }, 3},
		{"a swing, as from a wrong clock", 2, func(days, e float64) float64 { return e + 12*math.Cos(5*days) }, 1},
		{"a fault that has ended", 9, func(days, e float64) float64 { return e + 10*max(0, math.Ceil(2-days)) }, 0},
	} {
		for seed := range 5 {
			f, ok := Examine(record(seed, c.days, (*rand.Rand).NormFloat64, c.fault))
			if !ok || !f.IsBreak() {
				t.Errorf("%s, seed %d: %+v", c.name, seed, f)
			}
			testenv.Near(t, c.name+": the first row", float64(f.Row), learned, c.rowsOff)
		}
	}
}

func TestSoundNightsPass(t *testing.T) {
	level := 0.0
	wandering := func(rng *rand.Rand) float64 {
		level = 0.95*level + 0.5*rng.NormFloat64()
		return level + rng.NormFloat64()/2
	}

	for name, noise := range map[string]func(*rand.Rand) float64{
		"normal": (*rand.Rand).NormFloat64, "heavy-tailed": heavy, "wandering": wandering,
	} {
		for seed := range 30 {
			if f, ok := Examine(record(seed, 1, noise, nil)); !ok || f.IsBreak() {
				t.Errorf("%s, seed %d: %+v", name, seed, f)
			}
		}
	}
}

func TestSlowDriftIsSummedAndNotHeld(t *testing.T) {
	for seed := range 5 {
		r := record(seed, 30, (*rand.Rand).NormFloat64, func(days, e float64) float64 { return e + 0.3*days })
		if f, _ := Examine(r); f.IsBreak() {
			t.Errorf("seed %d: %+v", seed, f)
		}
		d, ok := FindDrift(r)
		if !ok || math.Abs(d.Sum-8) > 1.5 {
			t.Errorf("seed %d: a drift of %g, found: %t", seed, d.Sum, ok)
		}

		if d, ok := FindDrift(record(seed, 30, heavy, nil)); ok {
			t.Errorf("seed %d: a drift of %g in steady errors", seed, d.Sum)
		}
	}
}

func TestOneBadDayWidensNoAllowance(t *testing.T) {
	r := record(1, 1, (*rand.Rand).NormFloat64, offset(15))
	for row := range perDay {
		r.Errors[10*perDay+row] = 1e6
	}
	if f, _ := Examine(r); !f.IsBreak() {
		t.Errorf("%+v", f)
	}
}

func TestAnAcceptedBreakIsNotHeldAgainButTheNextIs(t *testing.T) {
	accept := func(r Record) Record {
		r.Since = learned
		r.Accepted = learned + perDay
		r.Learned = r.Accepted
		return r
	}
	if f, ok := Examine(accept(record(1, 5, heavy, offset(30)))); !ok || f.IsBreak() {
		t.Errorf("%+v", f)
	}

	twice := func(days, e float64) float64 { return e + 30*math.Ceil((days+0.01)/3) }
	if f, _ := Examine(accept(record(1, 5, heavy, twice))); !f.IsBreak() || f.Row != learned+3*perDay {
		t.Errorf("%+v", f)
	}
}

func TestAPastThatHasChangedIsABreak(t *testing.T) {
	r := record(1, 0, (*rand.Rand).NormFloat64, nil)
	if f, ok := Examine(r); ok {
		t.Errorf("with nothing new: %+v", f)
	}

	for row := range r.Errors {
		r.Errors[row] += 10
	}
	if f, _ := Examine(r); !f.IsBreak() || f.Sign != Rewrite || f.Row != 0 {
		t.Errorf("%+v", f)
	}
}

// plant has two instruments that go together, a third apart, and results that follow them.
func plant(seed, rows int) Signals {
	rng := random(seed)
	s := Signals{Inputs: make([][]float64, 3)}
	for range rows {
		heat, feed := 5*rng.NormFloat64(), 5*rng.NormFloat64()
		s.Inputs[0] = append(s.Inputs[0], heat+rng.NormFloat64()/4)
		s.Inputs[1] = append(s.Inputs[1], feed)
		s.Inputs[2] = append(s.Inputs[2], heat+rng.NormFloat64()/4)
		s.Results = append(s.Results, 40+heat+feed+rng.NormFloat64())
	}
	return s
}

func TestOnlyLoneWildResultsAreSetAside(t *testing.T) {
	const rows = 200
	for name, c := range map[string]struct{ spoiled, wild []int }{
		"none":           {},
		"one":            {[]int{50}, []int{50}},
		"first and last": {[]int{0, rows - 1}, []int{0, rows - 1}},
		"two in a row":   {[]int{50, 51}, []int{50, 51}},
		"three in a row": {[]int{rows - 3, rows - 2, rows - 1}, nil},
	} {
		for seed := range 5 {
			s := plant(seed, rows)
			sound := slices.Clone(s.Results)
			for _, row := range c.spoiled {
				s.Results[row] *= 100
			}

			var found []int
			for _, w := range robust.FindWild(s.Results, s.Inputs, nil) {
				found = append(found, w.Row)
				testenv.Near(t, name+": expected", w.Expected, sound[w.Row], 5)
			}
			if !slices.Equal(found, c.wild) {
				t.Errorf("%s, seed %d: found %v", name, seed, found)
			}
		}
	}
}

func TestAResultThatASecondOneBearsOutIsKept(t *testing.T) {
	const rows, row = 200, 120
	for name, c := range map[string]struct {
		// Each is added to a result, in deviations of its noise.
		own, next, otherAnalyte float64
		wild                    bool
	}{
		"alone":                       {own: 15, wild: true},
		"the next shares a part":      {own: 15, next: 8},
		"the next goes the other way": {own: 15, next: -6, wild: true},
		"another analyte moved":       {own: 15, otherAnalyte: -9},
		"a slipped decimal point":     {own: 360, next: 8, otherAnalyte: 9, wild: true},
		"a sample in the wrong unit":  {own: 360, otherAnalyte: 360, wild: true},
	} {
		for seed := range 5 {
			s := plant(seed, rows)
			rng := random(seed + 100)
			var other []float64
			for _, feed := range s.Inputs[1] {
				other = append(other, 2*feed+rng.NormFloat64())
			}
			s.Results[row] += c.own
			s.Results[row+1] += c.next
			other[row] += c.otherAnalyte

			wild := robust.FindWild(s.Results, s.Inputs, [][]float64{other})
			if slices.ContainsFunc(wild, func(w robust.Wild) bool { return w.Row == row }) != c.wild {
				t.Errorf("%s, seed %d: found %v", name, seed, wild)
			}
		}
	}
}

func TestATrueCliffIsNotWild(t *testing.T) {
	s := plant(1, 400)
	for row, feed := range s.Inputs[1] {
		if feed > 9 {
			s.Results[row] += 60
		}
	}
	if wild := robust.FindWild(s.Results, s.Inputs[:2], nil); len(wild) > 2 {
		t.Errorf("%d of the results beyond the cliff were set aside", len(wild))
	}
}

func TestBlameFallsOnTheSignalThatMoved(t *testing.T) {
	const rows, row = 300, 276
	for seed := range 5 {
		for want, shift := range map[int]float64{-1: 8, 0: 4, 1: 25} {
			s := plant(seed, rows)
			s.Others = [][]float64{s.Inputs[2]}
			s.Inputs = s.Inputs[:2]

			faulty := s.Results
			if want >= 0 {
				faulty = s.Inputs[want]
			}
			for i := row; i < rows; i++ {
				faulty[i] += shift
			}
			if got := Blame(s, row); got != want {
				t.Errorf("seed %d: blamed %d, want %d", seed, got, want)
			}
		}
	}
}

func TestAStuckResultIsToldFromCoarseRounding(t *testing.T) {
	for seed := range 20 {
		r := record(seed, 2, (*rand.Rand).NormFloat64, nil)
		var rounded []float64
		for _, e := range r.Errors {
			rounded = append(rounded, math.Round(e))
		}
		if f, found := FindStuck(r, rounded); found {
			t.Errorf("seed %d, rounded: %+v", seed, f)
		}

		for value, want := range map[float64]bool{r.Errors[learned-1]: true, -9: false} { // -9 is a detection limit
			results := slices.Concat(r.Errors[:learned], slices.Repeat([]float64{value}, 2*perDay))
			if f, found := FindStuck(r, results); found != want || found && f.Row != learned {
				t.Errorf("seed %d, stuck at %g: %+v", seed, value, f)
			}
		}
	}
}

func TestSlidingMeasuresAgreeWithPlainOnes(t *testing.T) {
	errors := record(1, 0, heavy, nil).Errors[:60]
	for _, width := range []int{3, 12} {
		for row, got := range sliding(errors, width, scatterOfSorted) {
			part := errors[row : row+width]
			testenv.Near(t, "scatter", got, robust.Median(robust.Distances(part, robust.Median(part))), 1e-12)
		}
		for i, got := range stepsAlong(errors, width) {
			testenv.Near(t, "step", got, math.Abs(stepAt(errors, 0, leastBefore+i, width)), 1e-12)
		}
	}
}
