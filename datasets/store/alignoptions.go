package store

import (
	"context"
	"slices"
	"time"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// AlignOptions says which process data made a laboratory sample.
type AlignOptions struct {
	// Delay and Average place a window: a sample gets the mean of each tag over a
	// time of length Average, which ends Delay before the sample was taken. With no
	// Average, it gets the value at that moment.
	Delay, Average time.Duration
	// Fill is Hold by default. Linear, too, uses no sample from after the sampling time.
	Fill Fill
	// MaxGap is how long a sample counts if no other follows. The default is five
	// periods for a tag that is logged evenly, and a day for any other.
	MaxGap time.Duration
	// Tags limits the tags.
	Tags []string
	// Uncertain uses uncertain samples.
	Uncertain bool
	// Censored is "omit" (the default), "limit" to take <0.05 as 0.05, or "half"
	// to take it as 0.025.
	Censored string
	// Masks says which process data to leave out.
	Masks Masks
	// Every makes the table a time series: it gets a row at each multiple of that
	// step, and each result goes to the last row that is not after it.
	Every time.Duration
	// Last, if not zero, keeps only so much time before the last sampling time.
	Last time.Duration
	// Cache, if set, is the path of a file that spares aligning unchanged days again.
	// It serves only the version of calcine that wrote it.
	Cache string
}

// The choices of AlignOptions.Censored.
const (
	omitCensored = "omit"
	atLimit      = "limit"
	atHalfLimit  = "half"
)

// maxReach bounds how far before its sample a window may read. All days within that
// reach are held in memory at once.
const maxReach = 60 * 24 * time.Hour

// Check refuses options that have no meaning.
func (o *AlignOptions) Check() error {
	treatments := []string{omitCensored, atLimit, atHalfLimit}
	if o.Censored != "" && !slices.Contains(treatments, o.Censored) {
		return fault.Unknown(option.Censored, "choice", o.Censored, treatments)
	}
	if err := o.checkDurations(); err != nil {
		return err
	}
	if err := o.Fill.check(); err != nil {
		return err
	}
	return o.Masks.check()
}

func (o *AlignOptions) checkDurations() error {
	negative := func(at option.Option) error {
		return fault.New(at, "the duration is negative", "give zero or more")
	}

	// The parts are compared too, since the sum of huge ones overflows.
	tooFar := max(o.Delay, o.Average, o.MaxGap, o.Delay+o.Average+o.MaxGap) > maxReach

	switch {
	case o.Delay < 0:
		return negative(option.Delay)
	case o.Average < 0:
		return negative(option.Average)
	case o.MaxGap < 0:
		return negative(option.MaxGap)
	case tooFar:
		return fault.New(option.Delay, "the window must lie within the 60 days before the sample",
			fault.Textf("shorten %v, %v or %v", option.Delay, option.Average, option.MaxGap))
	case o.Every != 0 && o.Every < time.Second:
		return fault.New(option.Every, "the step is under a second", "give a step such as 1m")
	case o.Last < 0:
		return negative(option.Last)
	}
	return nil
}

// reach is how far before its sample a window starts.
func (o *AlignOptions) reach() int64 { return (o.Delay + o.Average).Microseconds() }

// dataFor returns the stretch of process data that the samples of a day depend on.
//
// Before the first window comes the time in which a reading may still count, a shutdown
// still settle, or a sensor have frozen. After the day comes enough to tell whether its
// last readings are spikes or frozen.
func (o *AlignOptions) dataFor(day int64) (from, to int64) {
	before := max(cell.Day, o.MaxGap.Microseconds(), o.Masks.Frozen.Microseconds(), o.Masks.Settle.Microseconds())
	after := max(cell.Hour, o.Masks.Frozen.Microseconds())
	return day - o.reach() - before, day + cell.Day + after
}

// maxRows bounds a time series, so that a step that is far too short is refused before it fills the memory.
const maxRows = 5_000_000

// moments applies Last and Every. A row without a result is a Result without an analyte.
func (o *AlignOptions) moments(ctx context.Context, results []Result) ([]Result, error) {
	if len(results) == 0 {
		return nil, nil
	}

	last := results[len(results)-1].Sampled
	if o.Last > 0 {
		results = slices.DeleteFunc(results, func(r Result) bool { return last.Sub(r.Sampled) > o.Last })
	}
	if o.Every == 0 {
		return results, nil
	}

	steps := int64(last.Sub(results[0].Sampled) / o.Every)
	if steps > maxRows {
		return nil, fault.New(option.Every, "the table would have over five million rows",
			fault.Textf("take a longer step, or a shorter period with %v", option.Last))
	}

	rows := make([]Result, 0, int(steps)+2+len(results)) // rounding can add a row at each end
	next := results[0].Sampled.Truncate(o.Every)
	for _, r := range results {
		r.Sampled = r.Sampled.Truncate(o.Every)
		for !next.After(r.Sampled) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			rows = append(rows, Result{Sampled: next})
			next = next.Add(o.Every)
		}
		rows = append(rows, r)
	}
	return rows, nil
}
