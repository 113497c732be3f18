package datasets

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

// Sampling is the time from one row to the next.
type Sampling struct {
	Period float64 `json:"period"`
	// Unit is "s" wherever the unit of time is known, "sample" for a table
	// without time, and empty for plain numbers of unknown unit.
	Unit string `json:"unit"`
	// Counted is the step of a time column of unknown unit whose rows were
	// declared to be Period apart.
	Counted float64 `json:"counted,omitempty"`
}

func (s Sampling) String() string {
	return fmt.Sprintf("%.6g %s", s.Period, cmp.Or(s.Unit, "time units"))
}

// Run is rows From up to To, which are evenly spaced.
type Run struct{ From, To int }

// Runs returns the table's sampling and its unbroken runs. The table must be
// Sorted. A dt above zero declares that rows are that far apart; gaps are still
// found where the times are regular. Without one, uneven times are refused.
func (t *Table) Runs(dt time.Duration) (Sampling, []Run, error) {
	s, runs := Sampling{Period: 1, Unit: "sample"}, []Run{{0, t.Rows()}}
	if t.Time != nil && t.Rows() > 1 {
		period, regular := usualStep(t.Time)
		if !regular && dt == 0 {
			return s, nil, fault.New(t.Name, "the rows are not evenly spaced in time",
				fault.Textf("put them on a grid with calcine export --every, or declare their spacing with %v", option.DT))
		}
		if s = (Sampling{Period: period}); regular {
			runs = split(t.Time, period)
		}
		if !regular {
			s.Period = 0
		}
		if seconds, ok := units.Seconds(t.TimeUnit); ok || t.Clock != Elapsed {
			s = Sampling{Period: period * cmp.Or(seconds, 1), Unit: "s"}
		}
		if regular && dt > 0 && s.Unit == "s" && math.Abs(dt.Seconds()/s.Period-1) > 0.05 {
			return s, nil, fault.New(t.Name, fmt.Sprintf("the rows are %v apart, not the %v given", s, dt),
				fault.Textf("leave out %v, or resample with calcine export --every", option.DT))
		}
	}
	if dt > 0 {
		if s.Unit == "" {
			s.Counted = s.Period
		}
		s.Period, s.Unit = dt.Seconds(), "s"
	}
	return s, runs, nil
}

// Spaced returns the table with its rows declared to be dt apart. A dt of zero, or
// calendar times, leave it as it is.
func (t *Table) Spaced(dt time.Duration) *Table {
	if dt == 0 || t.Clock != Elapsed {
		return t
	}
	spaced, step := t.With(t.Columns...), 0.0
	if sorted := slices.Compact(slices.Sorted(slices.Values(t.Time))); len(sorted) > 1 {
		if period, regular := usualStep(sorted); regular {
			step = period
		}
	}
	spaced.Time, spaced.TimeUnit = make([]float64, t.Rows()), "s"
	for row := range spaced.Time {
		if spaced.Time[row] = float64(row) * dt.Seconds(); step > 0 {
			spaced.Time[row] = t.Time[row] / step * dt.Seconds() // which keeps the gaps
		}
	}
	return spaced
}

// usualStep returns the mean of the steps near the median, and whether four in
// five are near it.
func usualStep(times []float64) (period float64, regular bool) {
	steps := make([]float64, len(times)-1)
	for i := range steps {
		steps[i] = times[i+1] - times[i]
	}
	slices.Sort(steps)
	median, near := steps[(len(steps)-1)/2], 0
	for _, step := range steps {
		if math.Abs(step-median) <= 0.25*median {
			period, near = period+step, near+1
		}
	}
	return period / float64(near), median > 0 && 5*near >= 4*len(steps)
}

func split(times []float64, period float64) []Run {
	runs := []Run{{0, len(times)}}
	for i := 1; i < len(times); i++ {
		if math.Abs(times[i]-times[i-1]-period) > 0.5*period {
			runs[len(runs)-1].To = i
			runs = append(runs, Run{i, len(times)})
		}
	}
	return runs
}

// Complete cuts runs further, so that no column is missing in any of their rows.
func Complete(runs []Run, columns []Column) []Run {
	var whole []Run
	for _, run := range runs {
		from := run.From
		for row := from; row <= run.To; row++ {
			if row == run.To || slices.ContainsFunc(columns, func(c Column) bool { return math.IsNaN(c.Values[row]) }) {
				if row > from {
					whole = append(whole, Run{from, row})
				}
				from = row + 1
			}
		}
	}
	return whole
}

// Before returns the parts of runs that lie before a row.
func Before(runs []Run, row int) []Run {
	var early []Run
	for _, run := range runs {
		if run.From < row {
			early = append(early, Run{run.From, min(run.To, row)})
		}
	}
	return early
}

// TrainingRows returns how many of n rows come before the held-out share.
func TrainingRows(n int, holdout float64) (int, error) {
	if !(holdout >= 0 && holdout < 1) {
		return 0, fault.New(option.Holdout, fmt.Sprintf("%g is not a share below 1", holdout),
			"give the last share of the rows to keep for scoring, such as 0.25")
	}
	return int(float64(n)*(1-holdout) + 1e-9), nil
}
