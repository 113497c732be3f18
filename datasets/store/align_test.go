package store

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func (s shelf) align(o AlignOptions) *Alignment {
	s.Helper()
	store, err := Open(s.dir)
	testenv.Must(s, err)
	a, err := store.Align(o)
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
	s.add(LIMS, "sampled_at,reported_at,analyte,value\n2025-01-02 00:20:30,2025-01-02 02:20:30,m,4\n") // at minute 1460.5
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

func TestEachKindOfMaskIsFoundAndListed(t *testing.T) {
	s, rng := newShelf(t), rand.New(rand.NewPCG(1, 2))
	s.add(Historian, "time,feed,t\n"+minutes(1440, func(row int) string {
		feed, temperature := 100+0.1*rng.NormFloat64(), 1000+0.5*rng.NormFloat64()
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
	at := func(minute int) time.Time { return time.Date(2025, 1, 1, 0, minute, 0, 0, time.UTC) }
	a := s.align(AlignOptions{Average: 10 * time.Minute, Masks: Masks{
		Running: map[string]datasets.Range{"feed": {Min: new(80.0)}}, Settle: 90 * time.Minute, Frozen: time.Hour, Spike: 25,
		Ranges: map[string]datasets.Range{"t": {Min: new(0.0)}}, Exclude: []Period{{From: at(880), To: at(910)}}, Steady: map[string]float64{"feed": 1.5}}})
	for reason, minutes := range map[string][2]int{Shutdown: {120, 270}, Frozen: {400, 500}, Spike: {595, 596}, OutOfRange: {700, 730}, Excluded: {880, 910}} {
		i := slices.IndexFunc(a.Masked, func(p Period) bool { return p.Reason == reason })
		if i < 0 || a.Masked[i].From.Sub(at(minutes[0])).Abs() > time.Minute || a.Masked[i].To.Sub(at(minutes[1])).Abs() > time.Minute {
			t.Errorf("%s is not listed for minutes %v in %v", reason, minutes, a.Masked)
		}
	}
	for row, hour := range s.column(a, "m") {
		temperature := s.column(a, "t")[row]
		if hour == 3 || hour == 4 || hour == 15 || math.IsNaN(temperature) != (hour == 7 || hour == 8 || hour == 12) || math.Abs(temperature-1000) > 1 {
			t.Errorf("hour %g has a row, with t = %g", hour, temperature)
		}
	}
	if last := a.Steady[len(a.Steady)-1]; last.To.Before(at(1190)) || last.To.After(at(1220)) {
		t.Errorf("steady: %v", a.Steady)
	}
}
