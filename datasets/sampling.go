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
	"calcine/internal/numeric/timegrid"
)

// Sampling is the time from one row to the next.
type Sampling struct {
	// Period is in Unit.
	Period float64 `json:"period"`
	// Unit is "s" wherever the unit of time is known, "sample" for a table
	// without time, and empty for plain numbers of unknown unit.
	Unit string `json:"unit"`
	// Counted is the step of a time column of unknown unit whose rows were
	// declared to be Period apart.
	Counted float64 `json:"counted,omitempty"`
}

// String gives the period with its unit, as in "60 s".
func (s Sampling) String() string {
	return fmt.Sprintf("%.6g %s", s.Period, cmp.Or(s.Unit, "time units"))
}

// Run is rows From up to To, which are evenly spaced. To itself is left out.
type Run struct{ From, To int }

const (
	// breakShare is how far a step may be from the period within a run. Beyond half
	// a period, a row is nearer to another point of the grid than to its own.
	breakShare = 0.5
	// declaredShare is how far a declared spacing may be from the one that the times show.
	declaredShare = 0.05
)

// Runs returns the table's sampling and its unbroken runs. The table must be
// Sorted. A dt above zero declares that rows are that far apart, but for the gaps
// that their times show. Without one, uneven times are refused.
func (t *Table) Runs(dt time.Duration) (Sampling, []Run, error) {
	sampling := Sampling{Period: 1, Unit: "sample"}
	if t.Time == nil || t.Rows() <= 1 {
		return sampling.declared(dt), []Run{{From: 0, To: t.Rows()}}, nil
	}

	period, regular := timegrid.Usual(t.Time)
	if !regular {
		return t.unevenRuns(dt)
	}

	seconds, known := units.Seconds(t.TimeUnit)
	switch {
	case known || t.Clock != Elapsed:
		sampling = Sampling{Period: period * cmp.Or(seconds, 1), Unit: "s"}
	case t.TimeUnit != countedRows || period != 1:
		sampling = Sampling{Period: period}
	}

	if sampling.contradicts(dt) {
		cause := fmt.Sprintf("the rows are %v apart, not the %v given", sampling, dt)
		remedy := fault.Textf("leave out %v, or resample with calcine export historian --every", option.DT)
		return sampling, nil, fault.New(t.Name, cause, remedy)
	}
	return sampling.declared(dt), split(t.Time, period), nil
}

// countedRows is the unit of the time that Join gives to tables without one.
const countedRows = "sample"

func (t *Table) unevenRuns(dt time.Duration) (Sampling, []Run, error) {
	sampling := Sampling{Period: 1, Unit: "sample"}.declared(dt)
	if dt <= 0 {
		return sampling, nil, fault.New(t.Name, "the rows are not evenly spaced in time",
			fault.Textf("put them on a grid with calcine export historian --every, or give their spacing with %v",
				option.DT))
	}

	slots, fits := t.slots(dt)
	if !fits {
		return sampling, nil, fault.New(t.Name, fmt.Sprintf("many rows are closer together than the %v given", dt),
			fault.Textf("put them on a grid with calcine export historian --every; if their times are wrong, give %v",
				option.Column.Of("time").Is("none")))
	}
	return sampling, split(slots, 1), nil
}

// slots gives each row of a sorted table its place among steps of dt.
func (t *Table) slots(dt time.Duration) (slots []float64, fits bool) {
	return timegrid.Slots(t.Time, timegrid.In(dt, t.TimeUnit, t.Clock != Elapsed))
}

// contradicts tells whether the period is known in seconds, and is not the declared one.
func (s Sampling) contradicts(dt time.Duration) bool {
	return dt > 0 && s.Unit == "s" && math.Abs(dt.Seconds()/s.Period-1) > declaredShare
}

// declared returns the sampling of rows that are said to be dt apart, if dt is given.
func (s Sampling) declared(dt time.Duration) Sampling {
	if dt <= 0 {
		return s
	}

	declared := Sampling{Period: dt.Seconds(), Unit: "s"}
	if s.Unit == "" {
		declared.Counted = s.Period
	}
	return declared
}

// Spaced returns the table with its rows declared to be dt apart, but for the gaps that
// their times show. A dt of zero, or calendar times, leave it as it is.
func (t *Table) Spaced(dt time.Duration) *Table {
	if dt == 0 || t.Clock != Elapsed {
		return t
	}
	steps, fits := t.steps(dt)
	if !fits {
		return t // its own times say more than dt
	}

	spaced := t.With(t.Columns...)
	spaced.TimeUnit = "s"
	spaced.Time = make([]float64, t.Rows())
	for row := range spaced.Time {
		spaced.Time[row] = steps[row] * dt.Seconds()
	}
	return spaced
}

// steps gives each row's time in steps of dt.
func (t *Table) steps(dt time.Duration) (steps []float64, fits bool) {
	steps = make([]float64, t.Rows())
	distinct := slices.Compact(slices.Sorted(slices.Values(t.Time)))
	if len(distinct) <= 1 {
		for row := range steps {
			steps[row] = float64(row)
		}
		return steps, true
	}

	if step, regular := timegrid.Usual(distinct); regular {
		for row := range steps {
			steps[row] = t.Time[row] / step
		}
		return steps, true
	}

	slots, fits := (&Table{Time: distinct, TimeUnit: t.TimeUnit}).slots(dt)
	if !fits {
		return nil, false
	}
	for row := range steps {
		place, _ := slices.BinarySearch(distinct, t.Time[row])
		steps[row] = slots[place]
	}
	return steps, true
}

// split starts a new run after each step that is not about one period.
func split(times []float64, period float64) []Run {
	var runs []Run
	from := 0
	for row := 1; row < len(times); row++ {
		step := times[row] - times[row-1]
		if math.Abs(step-period) > breakShare*period {
			runs = append(runs, Run{From: from, To: row})
			from = row
		}
	}
	return append(runs, Run{From: from, To: len(times)})
}

// Complete cuts runs further, so that no column is missing in any of their rows.
func Complete(runs []Run, columns []Column) []Run {
	var whole []Run
	for _, run := range runs {
		from := run.From
		for row := run.From; row <= run.To; row++ {
			if row < run.To && !anyMissing(columns, row) {
				continue
			}

			if row > from {
				whole = append(whole, Run{From: from, To: row})
			}
			from = row + 1
		}
	}
	return whole
}

func anyMissing(columns []Column, row int) bool {
	return slices.ContainsFunc(columns, func(c Column) bool { return math.IsNaN(c.Values[row]) })
}

// Before returns the parts of runs that lie before a row.
func Before(runs []Run, row int) []Run {
	var early []Run
	for _, run := range runs {
		if run.From < row {
			early = append(early, Run{From: run.From, To: min(run.To, row)})
		}
	}
	return early
}

// roundingRoom keeps a product that should be whole from being cut to one row fewer:
// 10 × (1 − 0.9) comes out just under 1.
const roundingRoom = 1e-9

// TrainingRows returns how many of n rows come before the held-out share.
func TrainingRows(n int, holdout float64) (int, error) {
	isShare := holdout >= 0 && holdout < 1 // false for NaN
	if !isShare {
		return 0, fault.New(option.Holdout, fmt.Sprintf("%g is not a share below 1", holdout),
			"give the last share of the rows to keep for scoring, such as 0.25")
	}
	return int(float64(n)*(1-holdout) + roundingRoom), nil
}
