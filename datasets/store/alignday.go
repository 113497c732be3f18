package store

import (
	"context"
	"math"
	"slices"
	"sort"

	"calcine/datasets/internal/cell"
)

// The reasons for dropping a sample, beside those of the masks.
const (
	withoutData = "without process data"
	notSteady   = "not steady"
)

// minCoverage is the share of its window in which a tag must have a value. It trades losing
// samples to short gaps against means that stand for only a part of their window.
// datasets.Window asks the same when a sensor is used.
const minCoverage = 0.75

// alignedDay is what the samples of one day add to an alignment. The fields are exported for the cache.
type alignedDay struct {
	Times               []float64
	Rows                [][]float64
	Samples, Censored   int
	Dropped, Incomplete map[string]int
	Masked, Steady      []Period
}

// day aligns the results that were sampled on one day.
func (a *aligner) day(ctx context.Context, start int64, results []Result) (*alignedDay, error) {
	o := &a.options
	from, to := o.dataFor(start)
	around, err := a.days.read(ctx, from, to)
	if err != nil {
		return nil, err
	}
	if err := a.days.carryText(ctx, around, from); err != nil {
		return nil, err
	}
	data, err := o.Masks.apply(ctx, around, o.MaxGap.Microseconds(), a.store.books[Historian])
	if err != nil {
		return nil, err
	}

	end := start + cell.Day
	day := &alignedDay{
		Dropped:    map[string]int{},
		Incomplete: map[string]int{},
		Masked:     clip(data.masked, start-o.reach(), end),
		Steady:     clip(data.steady, start, end),
	}

	for len(results) > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		n := sort.Search(len(results), func(i int) bool { return results[i].Sampled.After(results[0].Sampled) })
		a.addRow(day, results[:n], data)
		results = results[n:]
	}
	return day, nil
}

// addRow makes the row for results that share a sampling time, or counts why there is none.
func (a *aligner) addRow(day *alignedDay, results []Result, data *maskedDay) {
	o := &a.options
	sampled := results[0].Sampled.UnixMicro()
	to := sampled - o.Delay.Microseconds()
	from := to - o.Average.Microseconds()

	day.Samples++
	if reason := data.objection(from, sampled, o.Masks.SteadyOnly); reason != "" {
		day.Dropped[reason]++
		return
	}

	row, hasData := a.tagValues(data, from, to, sampled)
	if !hasData {
		day.Dropped[withoutData]++
		return
	}
	for i, tag := range o.Tags {
		if math.IsNaN(row[i]) {
			day.Incomplete[tag]++
		}
	}

	for _, name := range a.analytes {
		value, censored := analyteValue(results, name, o.Censored)
		if labels := a.labels[name]; labels != nil {
			value = labelIndex(results, name, labels)
		}
		row = append(row, value)
		day.Censored += censored
	}
	row = append(row, reportDelay(results))

	day.Times = append(day.Times, secondsOf(sampled))
	day.Rows = append(day.Rows, row)
}

// tagValues starts a row. A label outlasts the end of the data, so it counts as data only if no tag is a number.
func (a *aligner) tagValues(data *maskedDay, from, to, sampled int64) (row []float64, hasData bool) {
	o := &a.options
	books := a.store.books[Historian]
	allText := !slices.ContainsFunc(o.Tags, func(tag string) bool { return !books.isText(tag) })

	row = make([]float64, len(o.Tags), len(o.Tags)+len(a.analytes)+1)
	for i, tag := range o.Tags {
		known := data.series[tag].upTo(sampled)
		if books.isText(tag) {
			row[i] = known.inForce(to)
		} else {
			row[i] = known.over(from, to, o.Fill, data.maxGap[tag])
		}
		hasData = hasData || !math.IsNaN(row[i]) && (allText || !books.isText(tag))
	}
	return row, hasData
}

// over returns the mean over a window, or NaN if too little of it has a value.
// A window of no length gives the value at that moment.
func (s series) over(from, to int64, fill Fill, maxGap int64) float64 {
	if from == to {
		return s.at(to, fill, maxGap)
	}

	mean, coverage := s.mean(from, to, fill, maxGap)
	if coverage < minCoverage {
		return math.NaN()
	}
	return mean
}

// analyteValue returns an analyte's value, as the mean if several samples share a time, and
// NaN if there is none. It also counts the censored results, whether it uses them or not.
func analyteValue(results []Result, analyte, treatment string) (value float64, censored int) {
	var sum, count float64
	for _, r := range results {
		if r.Analyte != analyte {
			continue
		}

		if r.Qualifier != "" {
			censored++
			if treatment == omitCensored || math.IsNaN(r.Value) {
				continue
			}
		}
		if r.Qualifier == "<" && treatment == atHalfLimit {
			r.Value /= 2
		}

		sum += r.Value
		count++
	}
	return sum / count, censored
}

// reportDelay returns the seconds from sampling to the last report, or NaN if no result has that time.
func reportDelay(results []Result) float64 {
	longest := math.NaN()
	for _, r := range results {
		if r.Reported.IsZero() {
			continue
		}
		if delay := r.Reported.Sub(r.Sampled).Seconds(); math.IsNaN(longest) || delay > longest {
			longest = delay
		}
	}
	return longest
}
