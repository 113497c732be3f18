package datasets

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

const testHour = 3600.0

// everyForm takes a tag, a label and an assay in every form.
func everyForm() *Derivation {
	d := &Derivation{Target: "y", Spacing: testHour, Sources: []Source{
		{Name: "y", Results: 1, Hold: 6 * testHour, Jump: 2.5},
		{Name: "x", Unit: "K", Window: Window{Delay: 600, Average: 1800}, Hold: 900, Slope: 0.5, Persistence: testHour},
		{Name: "grade", Label: "fine", Hold: 5 * testHour},
		{Name: "assay", Results: 2, Window: Window{Delay: testHour}, Hold: 8 * testHour, Jump: 2.5, Slope: 1},
	}}
	d.Memory = Memory{Quick: 1, QuickTime: 3 * testHour, Slow: 5, SlowTime: 500 * testHour, Noise: 0.3}
	d.Memory.Depth = 12
	d.Memory.Reach = 20 * testHour
	d.Memory.Due = 2 * testHour

	for i, s := range d.Sources {
		for _, form := range []Form{Value, Expected, Change, Departure} {
			d.Inputs = append(d.Inputs, Derived{Name: s.Name + " " + string(form), Source: i, Form: form, Back: 1})
		}
	}
	return d
}

// untidyHistory has uneven times, holes, and results that are reported out of order or without a time.
func untidyHistory(rng *rand.Rand, hours float64) *History {
	h := &History{
		Tags:     []Series{{Name: "x", Unit: "K"}, {Name: "grade", Labels: []string{"coarse", "fine"}}},
		Analytes: []Analyte{{Name: "y"}, {Name: "assay"}},
	}
	for i := range h.Tags {
		tag := &h.Tags[i]
		for at := 0.0; at < hours*testHour; at += 60 * float64(1+rng.IntN(20)) {
			value := []float64{rng.NormFloat64(), float64(rng.IntN(2))}[i]
			if rng.IntN(8) == 0 {
				value = math.NaN()
			}
			tag.Times = append(tag.Times, at)
			tag.Values = append(tag.Values, value)
		}
	}

	for i := range h.Analytes {
		for at := 0.0; at < hours*testHour; at += 600 * float64(rng.IntN(12)) {
			reported := at + testHour*float64(rng.IntN(4))
			r := Result{Value: rng.NormFloat64(), Sampled: at, Reported: reported}
			h.Analytes[i].Results = append(h.Analytes[i].Results, r)
		}
	}
	return h
}

func derive(t testing.TB, d *Derivation, h *History, times ...float64) *Table {
	t.Helper()
	table, err := d.Apply(t.Context(), h, times)
	testenv.Must(t, err)
	return table
}

func everyTenMinutes(from, to float64) (times []float64) {
	for at := from; at <= to; at += 600 {
		times = append(times, at)
	}
	return times
}

// difference returns the largest between two tables, which is infinite where only one has a value.
func difference(a, b *Table) float64 {
	largest := 0.0
	for i, c := range a.Columns {
		for row, x := range c.Values {
			switch y := b.Columns[i].Values[row]; {
			case math.IsNaN(x) != math.IsNaN(y):
				return math.Inf(1)
			case !math.IsNaN(x):
				largest = max(largest, math.Abs(x-y))
			}
		}
	}
	return largest
}

// spoil changes the tag samples and the results for which a test of their time holds.
func spoil(d *Derivation, h *History, spoiled func(sampled, known float64) bool) {
	for _, tag := range h.Tags {
		for row, at := range tag.Times {
			if spoiled(at, at) {
				tag.Values[row] = 1 - tag.Values[row]
			}
		}
	}
	for _, a := range h.Analytes {
		for i, known := range d.KnownAt(a.Results) {
			if spoiled(a.Results[i].Sampled, known) {
				a.Results[i].Value += 100
			}
		}
	}
}

func TestDerivedInputsRestOnNothingLater(t *testing.T) {
	for seed := range uint64(40) {
		d := everyForm()
		d.LabDelay = float64(seed%2) * 1.5 * testHour
		h := untidyHistory(rand.New(rand.NewPCG(seed, 0)), 60)
		now := 30*testHour + 600*float64(seed)
		times := everyTenMinutes(0, 60*testHour)
		early := indexesBelow(slices.Index(times, now) + 1)
		before := derive(t, d, h, times...)

		spoil(d, h, func(_, known float64) bool { return known > now })
		after := derive(t, d, h, times...)
		if gap := difference(before.Pick(early), after.Pick(early)); gap != 0 {
			t.Errorf("seed %d: later data moved an input by %g", seed, gap)
		}
		if difference(before, after) < 1 {
			t.Errorf("seed %d: later data did not move later inputs", seed)
		}
	}
}

func indexesBelow(n int) (rows []int) {
	for row := range n {
		rows = append(rows, row)
	}
	return rows
}

func TestDerivedInputsNeedNothingBeyondTheirReach(t *testing.T) {
	for seed := range uint64(20) {
		d := everyForm()
		d.Memory.Depth = 100
		h := untidyHistory(rand.New(rand.NewPCG(seed, 1)), 80)
		times := everyTenMinutes(0, 80*testHour)
		whole := derive(t, d, h, times...)

		row := len(times) - 1 - int(seed)
		spoil(d, h, func(sampled, _ float64) bool { return sampled < times[row]-d.Needs().Reach })
		if gap := difference(whole.Pick([]int{row}), derive(t, d, h, times[row])); gap > 1e-9 {
			t.Errorf("seed %d: one time alone differs from the replay by %g", seed, gap)
		}
	}
}

func TestWhenResultsAreKnown(t *testing.T) {
	results := []Result{{Sampled: 0, Reported: 50}, {Sampled: 100}, {Sampled: 100}, {Sampled: 130}}
	results[3].Reported = math.NaN()
	for labDelay, want := range map[float64][]float64{0: {50, 130, 130, 190}, 10: {50, 110, 110, 140}} {
		d := Derivation{Spacing: 60, LabDelay: labDelay}
		if got := d.KnownAt(results); !slices.Equal(got, want) {
			t.Errorf("with a delay of %g, results are known at %v, want %v", labDelay, got, want)
		}
	}
}

func TestAReplicateDoesNotMakeAResultKnown(t *testing.T) {
	d := Derivation{Spacing: 4 * testHour}
	got := d.KnownAt([]Result{{Sampled: 0}, {Sampled: 60}, {Sampled: testHour}})
	if want := []float64{testHour / 4, testHour, 5 * testHour}; !slices.Equal(got, want) {
		t.Errorf("results are known at %v, want %v", got, want)
	}
}

func TestDerivedInputsByHand(t *testing.T) {
	// Without noise or forgetting, Expected is the value at the last known sample.
	d := everyForm()
	d.Memory = Memory{Slow: 1e9, SlowTime: 1e15, QuickTime: 1, Noise: 1e-11, Depth: 9, Reach: 1e6, Due: testHour}
	d.Sources[1].Valid.Min = new(0.0)

	celsius := Series{Name: "x", Unit: "°C", Times: everyTenMinutes(0, 4*testHour)}
	for row := range celsius.Times {
		celsius.Values = append(celsius.Values, float64(row))
	}
	celsius.Values[20] = -9999
	results := []Result{{Value: 5, Sampled: 0}, {Value: 6, Sampled: testHour}, {Value: 60, Sampled: 2 * testHour}}
	h := &History{Tags: []Series{celsius}, Analytes: []Analyte{{Name: "y", Results: results}}}

	table := derive(t, d, h, 4*testHour, 0)
	for name, want := range map[string]float64{
		"x value": 273.15 + 21.5, "x expected": 273.15 + 3, "x change": 18.5,
		"y expected": 6, LastResult: 6, ResultAge: 3 * testHour,
	} {
		columns, err := table.Select(name)
		testenv.Must(t, err)
		testenv.Near(t, name, columns[0].Values[0], want, 1e-3)
	}

	h.Tags[0].Unit = "kg"
	_, err := d.Apply(t.Context(), h, []float64{0})
	testenv.Refused(t, err, `"x" is in kg`)
}

func TestDamagedDerivationsAreRefused(t *testing.T) {
	testenv.Must(t, everyForm().Validate())
	for name, damage := range map[string]func(*Derivation){
		"no noise":       func(d *Derivation) { d.Memory.Noise = 0 },
		"no target":      func(d *Derivation) { d.Target = "z" },
		"future window":  func(d *Derivation) { d.Sources[1].Window.Delay = -1 },
		"unknown source": func(d *Derivation) { d.Inputs[0].Source = 9 },
		"unknown form":   func(d *Derivation) { d.Inputs[0].Form = "slope" },
		"no sample":      func(d *Derivation) { d.Inputs[3].Back = 0 },
	} {
		d := everyForm()
		damage(d)
		if d.Validate() == nil {
			t.Errorf("%s passes", name)
		}
	}
}

func BenchmarkDeriveAYearOfMinutes(b *testing.B) {
	const hours = 365 * 24
	h := untidyHistory(rand.New(rand.NewPCG(1, 0)), hours)
	d := everyForm()
	d.Memory.Depth = 64
	d.Memory.Reach = 14 * 24 * testHour
	times := make([]float64, 60*hours)
	for i := range times {
		times[i] = 60 * float64(i)
	}

	for b.Loop() {
		derive(b, d, h, times...)
	}
}
