//go:build soak

package pipeline

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/gate"
)

// trickTrial is the linear plant on the eve of a fault.
type trickTrial struct {
	*testing.T
	replay
	sound plantRecord
	// first is the day of the fault, and today the last that was run.
	first, today int
	perDay       int
	// timeless takes the times from every table.
	timeless bool
}

// eachTrickTrial runs a story with twelve results a day, with one, and without times.
func eachTrickTrial(t *testing.T, name string, story func(*trickTrial)) {
	const seeds, laterDays = 3, 60
	plants := []trickTrial{{perDay: 12, first: 25}, {perDay: 1, first: 100}, {perDay: 12, first: 25, timeless: true}}
	for _, c := range plants {
		for seed := range uint64(seeds) {
			title := fmt.Sprintf("%s, %d a day, timeless %t, seed %d", name, c.perDay, c.timeless, seed)
			t.Run(title, func(t *testing.T) {
				tr := c
				tr.T = t
				tr.sound = linearRecord(seed, c.first+laterDays, c.perDay, (*rand.Rand).NormFloat64)
				tr.today = c.first - 1
				tr.passes(tr.sound, 1)
				story(&tr)
			})
		}
	}
}

func (tr *trickTrial) next(r plantRecord) *gate.Verdict {
	tr.today++
	table := r.upTo(tr.today)
	if tr.timeless {
		table = &datasets.Table{Columns: table.Columns}
	}
	v, _ := tr.night(tr.T, r, table)
	return v
}

func (tr *trickTrial) passes(r plantRecord, nights int) {
	tr.Helper()
	for range nights {
		if v := tr.next(r); !v.Passed {
			tr.Fatalf("day %d was refused: %v %q", tr.today, v.Breaks, v.Failures())
		}
	}
}

// holds wants a break from some day, give or take four results, and a signal named. It must be held once some
// results have come in, and then each night.
func (tr *trickTrial) holds(r plantRecord, from float64, results int, signal string) (v *gate.Verdict) {
	tr.Helper()
	first := r.rowsBefore(from)
	for v == nil || len(v.Breaks) == 0 {
		if v != nil && r.rowsBefore(float64(tr.today)) >= first+results {
			tr.Fatalf("nothing was held by day %d: %v", tr.today, v.Checks)
		}
		v = tr.next(r)
	}

	row := r.table.RowsUpTo(v.Breaks[0].From) - 1
	if tr.timeless {
		fmt.Sscan(v.Breaks[0].From, &row)
	}
	if row < first-4 || row > first+4 || v.Breaks[0].Signal != signal {
		tr.Errorf("want %s from row %d, and got row %d: %v", signal, first, row, v.Breaks)
	}

	if v = tr.next(r); len(v.Breaks) == 0 {
		tr.Fatalf("the hold ended by itself on day %d", tr.today)
	}
	return v
}

// serves checks the sensor in service against a law, which is in terms of the true one.
func (tr *trickTrial) serves(law func(row int, y float64) float64, within float64) {
	tr.Helper()
	exact := linearRecord(0, 20, 12, func(*rand.Rand) float64 { return 0 }).spoiled("y", 0, law)
	estimates, err := tr.inService.Loaded["y"].Predict(exact.table, 0)
	testenv.Must(tr, err)

	rmse := datasets.Score{}.Measure(exact.column("y"), estimates.Columns[0].Values, 0).RMSE
	testenv.Near(tr, "the error of the sensor in service", rmse, 0, within)
}

func linearly(factor, offset float64) func(int, float64) float64 {
	return func(_ int, x float64) float64 { return factor*x + offset }
}

func everyOther(row int, y float64) float64 { return y + float64(3*(1-row%2)) }

func TestSoakLastingFaultsOfOtherShapesAreHeld(t *testing.T) {
	for name, c := range map[string]struct {
		signal string
		// start is in days after the first, and results is how many it may take to find.
		start   float64
		results int
		value   func(int, float64) float64
	}{
		"a change of sign about the mean": {"y", 0, 12, linearly(-1, 20)},
		"a fifth of the swing":            {"y", 0, 24, linearly(0.2, 8)},
		"a stuck result":                  {"y", 0, 12, linearly(0, 10)},
		"from midday":                     {"y", 0.5, 6, linearly(1, 2)},
		"from the last results of a day":  {"y", 0.85, 6, linearly(1, 2)},
		"too small to be wild":            {"y", 0.85, 12, linearly(1, 0.75)},
		"a stuck instrument":              {"temp", 0, 12, linearly(0, 1000)},
		"every other result":              {"y", 0, 12, everyOther},
	} {
		eachTrickTrial(t, name, func(tr *trickTrial) {
			from := float64(tr.first) + c.start
			tr.holds(tr.sound.spoiled(c.signal, from, c.value), from, c.results, c.signal)
			tr.serves(linearly(1, 0), 0.3)
		})
	}

	eachTrickTrial(t, "over two days", func(tr *trickTrial) {
		from := float64(tr.first)
		r := tr.sound.spoiled("y", from, func(row int, y float64) float64 {
			return y + 2*min(1, (tr.sound.dayOf(row)-from)/2)
		})
		tr.holds(r, from+0.2, 24, "y")
		tr.serves(linearly(1, 0), 0.3)
	})
}

func TestSoakHistoryInAnotherUnitIsHeld(t *testing.T) {
	for name, c := range map[string]struct {
		signal string
		value  func(int, float64) float64
	}{
		"results":       {"y", linearly(10, 0)},
		"results a bit": {"y", linearly(1.1, 0)},
		"kelvin":        {"temp", linearly(1, 273.15)},
		"short tons":    {"feed", linearly(1.102, 0)},
	} {
		eachTrickTrial(t, name, func(tr *trickTrial) {
			r := tr.sound.spoiled(c.signal, 0, c.value)
			v := tr.holds(r, 0, 0, c.signal)
			tr.serves(linearly(1, 0), 0.3)

			tr.accept(v)
			tr.passes(r, 3)
		})
	}
}

func TestSoakNightsAfterAnAcceptedChange(t *testing.T) {
	for name, change := range map[string]func(int, float64) float64{
		"an offset": linearly(1, 3), "double": linearly(2, 0), "tenfold": linearly(10, 0),
	} {
		accepted := func(tr *trickTrial) plantRecord {
			r := tr.sound.spoiled("y", float64(tr.first), change)
			tr.accept(tr.holds(r, float64(tr.first), 3, "y"))
			return r
		}
		scale := change(0, 1) - change(0, 0)

		eachTrickTrial(t, name+", then quiet nights, and then undone", func(tr *trickTrial) {
			r := accepted(tr)
			tr.passes(r, max(8, 30/tr.perDay))
			tr.serves(change, 0.3*scale)

			from := float64(tr.today)
			undone := r.spoiled("y", from, func(row int, _ float64) float64 { return tr.sound.column("y")[row] })
			tr.holds(undone, from, 3, "y")
		})

		eachTrickTrial(t, name+", and at once a fault", func(tr *trickTrial) {
			r := accepted(tr)
			if tr.perDay == 1 { // limits need about a dozen results since the change
				tr.passes(r, 12)
			}

			from := float64(tr.today)
			tr.holds(r.spoiled("y", from, linearly(1, 2*scale)), from, 12, "y")
		})
	}
}
