package store

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func (s shelf) align(o AlignOptions) *Alignment {
	s.Helper()
	a, err := s.open().Align(o)
	testenv.Must(s, err)
	return a
}

func (s shelf) column(a *Alignment, name string) []float64 {
	s.Helper()
	columns, err := a.Table.Select(name)
	testenv.Must(s, err)
	return columns[0].Values
}

func TestWindowBeforeTheSample(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,ramp\n"+minutes(1500, func(row int) string { return fmt.Sprint(row) }))

	// The sample is taken at minute 1460.5.
	s.add(LIMS, "sampled_at,reported_at,analyte,value\n2025-01-02 00:20:30,2025-01-02 02:20:30,m,4\n")

	for _, c := range []struct {
		AlignOptions
		want float64
	}{
		{AlignOptions{}, 1460},
		{AlignOptions{Fill: Linear}, 1460}, // 1460.5 would need the sample after
		{AlignOptions{Fill: Linear, Delay: 10 * time.Minute}, 1450.5},
		{AlignOptions{Fill: Linear, Delay: 10 * time.Minute, Average: 20 * time.Minute}, 1440.5},
		{AlignOptions{Delay: 10 * time.Minute, Average: 20 * time.Minute}, 1440},
	} {
		a := s.align(c.AlignOptions)
		testenv.Near(t, fmt.Sprintf("%+v", c), s.column(a, "ramp")[0], c.want, 1e-9)
		testenv.Near(t, "the delay of the report", s.column(a, datasets.ReportDelay)[0], 7200, 0)
	}
}

func TestEveryMakesATimeSeries(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,ramp\n"+minutes(200, func(row int) string { return fmt.Sprint(row) }))
	s.add(LIMS, "sampled_at,analyte,value\n2025-01-01 00:10,m,3\n2025-01-01 02:07,m,4\n2025-01-01 02:39,m,5\n")
	a := s.align(AlignOptions{Every: 10 * time.Minute, Last: time.Hour})
	if got := fmt.Sprint(s.column(a, "ramp"), s.column(a, "m")); got != "[120 130 140 150] [4 NaN NaN 5]" {
		t.Error(got)
	}
}

func TestCensoredResultsAreNumbersOnlyOnRequest(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,a\n"+minutes(200, func(int) string { return "1" }))
	s.add(LIMS, "sampled_at,analyte,value\n2025-01-01 01:00,m,0.2\n2025-01-01 02:00,m,<0.05\n")
	for treatment, want := range map[string][]float64{"": {0.2}, "limit": {0.2, 0.05}, "half": {0.2, 0.025}} {
		a := s.align(AlignOptions{Censored: treatment})
		if got := slices.DeleteFunc(s.column(a, "m"), math.IsNaN); !slices.Equal(got, want) || a.Censored != 1 {
			t.Errorf("%q: %v, with %d censored", treatment, got, a.Censored)
		}
	}
}

// faultyShelf has a day with one fault of each kind, and a result each hour whose value is the hour.
func faultyShelf(t *testing.T) shelf {
	s := newShelf(t)
	rng := rand.New(rand.NewPCG(1, 2))

	s.add(Historian, "time,feed,t\n"+minutes(1440, func(row int) string {
		feed := 100 + 0.1*rng.NormFloat64()
		temperature := 1000 + 0.5*rng.NormFloat64()
		switch {
		case row >= 120 && row < 180:
			feed = 0
		case row >= 400 && row < 500:
			temperature = 1000.25
		case row == 595:
			temperature = 1200
		case row >= 700 && row < 730:
			temperature -= 2000
		case row >= 1200:
			feed += float64(row-1200) / 10
		}
		return fmt.Sprintf("%.3f,%.3f", feed, temperature)
	}))

	lab := "sampled_at,analyte,value\n"
	for hour := 1; hour < 24; hour++ {
		lab += fmt.Sprintf("2025-01-01 %02d:00,m,%d\n", hour, hour)
	}
	s.add(LIMS, lab)
	return s
}

func TestEachKindOfMaskIsFoundAndListed(t *testing.T) {
	s := faultyShelf(t)
	masks := Masks{
		Running: map[string]datasets.Range{"feed": {Min: new(80.0)}},
		Settle:  90 * time.Minute,
		Frozen:  time.Hour,
		Spike:   25,
		Ranges:  map[string]datasets.Range{"t": {Min: new(0.0)}},
		Exclude: []Period{{From: minute(880), To: minute(910)}},
		Steady:  map[string]float64{"feed": 1.5},
	}
	a := s.align(AlignOptions{Average: 10 * time.Minute, Masks: masks})

	near := func(at time.Time, n int) bool { return at.Sub(minute(n)).Abs() <= time.Minute }
	for reason, want := range map[string]struct{ from, to int }{
		Shutdown:   {120, 270},
		Frozen:     {400, 500},
		Spike:      {595, 596},
		OutOfRange: {700, 730},
		Excluded:   {880, 910},
	} {
		i := slices.IndexFunc(a.Masked, func(p Period) bool { return p.Reason == reason })
		if i < 0 || !near(a.Masked[i].From, want.from) || !near(a.Masked[i].To, want.to) {
			t.Errorf("%s is not listed for minutes %v in %v", reason, want, a.Masked)
		}
	}

	for row, hour := range s.column(a, "m") {
		temperature := s.column(a, "t")[row]
		dropped := hour == 3 || hour == 4 || hour == 15
		masked := hour == 7 || hour == 8 || hour == 12
		if dropped || math.IsNaN(temperature) != masked || math.Abs(temperature-1000) > 1 {
			t.Errorf("hour %g has a row, with t = %g", hour, temperature)
		}
	}

	if last := a.Steady[len(a.Steady)-1]; last.To.Before(minute(1190)) || last.To.After(minute(1220)) {
		t.Errorf("steady: %v", a.Steady)
	}
}

func TestEverySampleLeftOutIsCounted(t *testing.T) {
	// The feed is zero from 02:00 to 03:00, and climbs from 20:00 on.
	masks := Masks{
		Running:    map[string]datasets.Range{"feed": {Min: new(80.0)}},
		Steady:     map[string]float64{"feed": 1.5},
		SteadyOnly: true,
	}
	a := faultyShelf(t).align(AlignOptions{Masks: masks})

	prints(t, "dropped", a.Dropped, "map[not steady:3 shutdown:1]")
	prints(t, "samples and rows", []int{a.Samples, a.Rows}, "[23 19]")
}

func TestAlignRefusals(t *testing.T) {
	store := smallShelf(t).open()
	backwards := map[string]datasets.Range{"a": {Min: new(2.0), Max: new(1.0)}}
	excluding := func(p Period) AlignOptions { return AlignOptions{Masks: Masks{Exclude: []Period{p}}} }

	for want, o := range map[string]AlignOptions{
		`--censored: there is no choice "zero"`: {Censored: "zero"},
		"--delay: the duration is negative":     {Delay: -1},
		"--average: the duration is negative":   {Average: -1},
		"--max-gap: the duration is negative":   {MaxGap: -1},
		"--last: the duration is negative":      {Last: -1},
		"within the 60 days":                    {Delay: maxReach, Average: 1},
		"--every: the step is under a second":   {Every: time.Second - 1},
		"--running a: min is above max":         {Masks: Masks{Running: backwards}},
		"--range a: min is above max":           {Masks: Masks{Ranges: backwards}},
		"give the bands with --steady":          {Masks: Masks{SteadyOnly: true}},
		"--exclude: a period lacks":             excluding(Period{To: minute(1)}),
		"--exclude: a period does not end":      excluding(Period{From: minute(1), To: minute(1)}),
		`there is no tag "c"`:                   {Tags: []string{"c"}},
		"2 left out as without process data":    {MaxGap: time.Minute},
	} {
		_, err := store.Align(o)
		testenv.Refused(t, err, want)
	}

	atTheLimits := AlignOptions{Delay: maxReach, Every: time.Second}
	testenv.Must(t, atTheLimits.Check())
}

func TestCacheIsUsedOnlyWhileItIsRight(t *testing.T) {
	s := smallShelf(t)
	o := AlignOptions{Cache: filepath.Join(t.TempDir(), "cache")}
	prints(t, "at first", s.column(s.align(o), "a"), "[1 3]")

	// A changed value in the cache shows that the days come from there.
	cache := readCache(o.Cache)
	for _, day := range cache {
		day.Rows[0][0] = -1
	}
	testenv.Must(t, cache.write(o.Cache))
	prints(t, "from the cache", s.column(s.align(o), "a"), "[-1 -1]")

	s.add(Historian, "time,a\n2025-01-01 00:30,7\n")
	prints(t, "with new data", s.column(s.align(o), "a"), "[7 3]")

	o.Delay = 45 * time.Minute
	prints(t, "with another delay", s.column(s.align(o), "a"), "[1 3]")

	testenv.Must(t, os.Truncate(o.Cache, 100))
	prints(t, "with a damaged cache", s.column(s.align(o), "a"), "[1 3]")
}

func TestCacheWithAnInfiniteRange(t *testing.T) {
	s := smallShelf(t)
	o := AlignOptions{Cache: filepath.Join(t.TempDir(), "cache"), Tags: []string{"a"}}
	o.Masks.Ranges = map[string]datasets.Range{"a": {Max: new(math.Inf(1))}}
	s.align(o)

	o.Tags = []string{"b"}
	prints(t, "with another tag", s.column(s.align(o), "b"), "[2 4]")
}

func TestHugeWindowIsRefused(t *testing.T) {
	o := AlignOptions{Delay: math.MaxInt64, Average: time.Hour}
	testenv.Refused(t, o.Check(), "within the 60 days")
}
