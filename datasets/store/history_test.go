package store

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func (s shelf) history(o HistoryOptions) *datasets.History {
	s.Helper()
	h, err := s.open().History(s.Context(), o)
	testenv.Must(s, err)
	testenv.Must(s, h.Check())
	return h
}

func minuteOf(minute int) time.Time { return time.Date(2025, 1, 1, 0, minute, 0, 0, time.UTC) }
func secondOf(minute int) float64   { return float64(minuteOf(minute).Unix()) }

// mixedShelf has four days of an even tag with an outage, of a compressed one, and of a grade. A sample is
// taken every 95 minutes. From the minute spoiled on, the process data is quite different.
func mixedShelf(t *testing.T, spoiled int) shelf {
	rng := rand.New(rand.NewPCG(1, 2))
	var samples, results strings.Builder
	samples.WriteString("time,tag,value\n2025-01-01 00:00:00,grade,fine\n2025-01-03 07:00:00,grade,coarse\n")
	results.WriteString("sampled_at,analyte,value\n")

	for minute := range 4 * 1440 {
		at := minuteOf(minute).Format(time.DateTime)
		even, changes := 100+rng.NormFloat64(), rng.IntN(90) == 0
		switch {
		case minute >= spoiled:
			even, changes = 5000, true
		case minute == 2000:
			even = 900
		case minute >= 4300 && minute < 4500:
			even = 100.5
		}

		if outage := minute >= 2860 && minute < 3100; !outage || minute >= spoiled {
			fmt.Fprintf(&samples, "%s,even,%.3f\n", at, even)
		}
		if changes || minute == 0 {
			fmt.Fprintf(&samples, "%s,compressed,%d\n", at, minute)
		}
		if minute%95 == 60 {
			fmt.Fprintf(&results, "%s,m,%d\n", at, minute)
		}
	}

	s := newShelf(t)
	s.add(Historian, samples.String())
	s.add(LIMS, results.String())
	return s
}

const never = math.MaxInt

func sameValues(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	same := func(a, b float64) bool { return math.Abs(a-b) <= tolerance || math.IsNaN(a) && math.IsNaN(b) }
	if !slices.EqualFunc(got, want, same) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func TestHistoryIsFilledAsAlignFills(t *testing.T) {
	s := mixedShelf(t, never)
	whole := s.history(HistoryOptions{})

	for _, o := range []AlignOptions{{}, {Delay: 10 * time.Minute, Average: 50 * time.Minute}} {
		a := s.align(o)
		later := s.history(HistoryOptions{From: minuteOf(3200)})
		from, _ := slices.BinarySearch(a.Table.Time, secondOf(3300))

		for _, c := range a.Table.Columns[:3] {
			window := *a.Table.Window()
			sameValues(t, c.Name, window.Of(whole.Tag(c.Name), a.Table.Time), c.Values, 1e-6)
			sameValues(t, c.Name+", read from later", window.Of(later.Tag(c.Name), a.Table.Time[from:]), c.Values[from:], 1e-6)
		}
		if a.Incomplete["even"] == 0 || a.Incomplete["compressed"] > 0 {
			t.Errorf("the holes are %v", a.Incomplete)
		}
	}
}

func TestLaterDataChangesNothingEarlierInAHistory(t *testing.T) {
	o := HistoryOptions{Masks: Masks{Spike: 25, Frozen: time.Hour}}
	sound := mixedShelf(t, never).history(o)

	valueAt := func(minute int) float64 {
		return datasets.Window{}.Of(sound.Tag("even"), []float64{secondOf(minute)})[0]
	}
	got := []float64{valueAt(2000), valueAt(4330), valueAt(4370)}
	sameValues(t, "a spike, and a frozen tag before and after it is known", got, []float64{math.NaN(), 100.5, math.NaN()}, 0)

	// These lie just after the spike, within the outage, and early in the frozen stretch.
	for _, spoiled := range []int{2001, 2900, 4330} {
		var times []float64
		for minute := range spoiled {
			times = append(times, secondOf(minute))
		}

		for _, tag := range mixedShelf(t, spoiled).history(o).Tags {
			var now datasets.Window
			sameValues(t, fmt.Sprint(tag.Name, spoiled), now.Of(&tag, times), now.Of(sound.Tag(tag.Name), times), 0)
		}
	}
}

func TestHistoryLeavesOutOrMarksTheResultsThatAlignDrops(t *testing.T) {
	o := AlignOptions{Average: 20 * time.Minute, Masks: Masks{
		Running: map[string]datasets.Range{"feed": {Min: new(50.0)}},
		Settle:  90 * time.Minute,
		Exclude: []Period{{From: minuteOf(890), To: minuteOf(950)}},
	}}
	h := faultyShelf(t).history(o.History())

	var hours, unfit []float64
	for _, r := range h.Analyte("m").Results {
		hours = append(hours, r.Value)
		if r.Unfit {
			unfit = append(unfit, r.Value)
		}
	}
	prints(t, "the unfit results", unfit, "[2 3 4 16]")
	if len(hours) != 22 || slices.Contains(hours, 15) {
		t.Errorf("the results are %v", hours)
	}
	if x := (datasets.Window{}).Of(h.Tag("t"), []float64{secondOf(900)}); !math.IsNaN(x[0]) {
		t.Errorf("an excluded period has the value %v", x)
	}
}

func TestLargeHistoryIsAveragedWithoutLookingPastASample(t *testing.T) {
	const sampled = 60 + 40*95
	s := mixedShelf(t, sampled+1)
	o := HistoryOptions{MostValues: 800, Cache: t.TempDir()}
	raw, thin := s.history(HistoryOptions{}), s.history(o)

	at := []float64{secondOf(sampled)}
	for _, tag := range thin.Tags {
		if len(tag.Values) > 350 || &tag.Times[0] != &thin.Tags[0].Times[0] {
			t.Errorf("%s has %d values, or times of its own", tag.Name, len(tag.Values))
		}
		sinceLastSample := datasets.Window{Average: 95 * 60}
		sameValues(t, tag.Name, sinceLastSample.Of(&tag, at), sinceLastSample.Of(raw.Tag(tag.Name), at), 1e-3)
	}
	testenv.Near(t, "at the sample", datasets.Window{}.Of(thin.Tag("even"), at)[0], 100, 3)

	// The cache gives the same, follows a correction, and keeps no day that is out of date.
	days, _ := os.ReadDir(o.Cache)
	if again := s.history(o); len(days) == 0 || !reflect.DeepEqual(again.Tag("compressed").Times, thin.Tags[0].Times) {
		t.Errorf("%d days are cached", len(days))
	}
	s.add(Historian, "time,tag,value\n2025-01-02 12:00:00,even,-7000\n")
	cached := s.history(o)
	sameValues(t, "after a correction", cached.Tag("even").Values, s.history(HistoryOptions{MostValues: 800}).Tag("even").Values, 0)
	if after, _ := os.ReadDir(o.Cache); len(after) != len(days) {
		t.Errorf("the cache has grown from %d days to %d", len(days), len(after))
	}
}
