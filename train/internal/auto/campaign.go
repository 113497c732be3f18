// Package auto finds the inputs of a soft sensor in a plant's history, and fits its linear part.
//
// The estimate is what the past results alone would forecast, plus a slope times each source's
// change since those samples. That is regression with correlated errors: a Kalman filter, fitted
// to what the sources leave unexplained, is applied to the results and to the sources alike.
// docs/auto.md describes the search, and how it is validated.
package auto

import (
	"context"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/held"
)

// Options says what to estimate, and from what.
type Options struct {
	Target string
	// Inputs, if not empty, limits the tags and analytes to choose from.
	Inputs []string
	// LabDelay is that of datasets.Derivation.
	LabDelay float64
	// Signs has +1 or -1 for each signal whose direction is fixed.
	Signs map[string]float64
}

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
)

const (
	// MinRows is the fewest results to learn from that give each fold of the validation a row.
	MinRows = 10
	// depth is how many past samples count. Their mean then has an eighth of the noise of one.
	depth = 64
	// A result counts for reachSpacings usual intervals between samples, and for at least
	// leastReach, which outlasts a laboratory's holiday. A live sensor must hold so much history.
	reachSpacings = 80
	leastReach    = 14 * day
	// holdsInReach sets how long another analyte's result counts, as a part of that reach.
	holdsInReach = 4
)

// Campaign is the part of a history that a sensor may learn from.
type Campaign struct {
	options Options
	history *datasets.History
	// end is the time before which all of that part lies.
	end float64

	// base has the target as its only source, and no inputs.
	base datasets.Derivation
	// results are the target's sound results.
	results *held.Results
	// newest has, for each, the index of the newest that was known when it was sampled, or -1.
	newest []int
	// learned tells, for each, whether the sensor learns from it.
	learned []bool

	// tagStep is the usual time between the historian's samples.
	tagStep float64
	signals []*signal
	// Notes name the signals that were left out for cause.
	Notes []string
}

// NewCampaign takes the results that were sampled before end, and the process data up to the last of them.
func NewCampaign(ctx context.Context, h *datasets.History, o Options, end float64) (*Campaign, error) {
	c := &Campaign{options: o, history: h, end: end, tagStep: usualStep(h.Tags, end)}
	if err := c.takeTarget(); err != nil {
		return nil, err
	}
	if err := c.takeSignals(ctx); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Campaign) takeTarget() error {
	target := c.history.Analyte(c.options.Target)
	results := c.before(target)
	if len(results) < MinRows {
		return c.tooFew(len(results))
	}

	spacing := usualSpacing(results)
	if spacing == 0 {
		cause := fmt.Sprintf("all training results of %s have the same sampling time", target.Name)
		return fault.New(c.history.Name, cause, "check which column is read as the sampling time")
	}

	c.base = datasets.Derivation{Target: target.Name, LabDelay: c.options.LabDelay, Spacing: spacing}
	c.base.Memory = datasets.Memory{Depth: depth, Reach: max(leastReach, reachSpacings*spacing)}
	source := c.analyteSource(target, "")
	c.base.Sources = []datasets.Source{source}
	c.results = c.sound(target, source)

	c.findNewest(results)
	if rows := len(c.rows()); rows < MinRows {
		return c.tooFew(rows)
	}
	return nil
}

func (c *Campaign) tooFew(results int) error {
	return fault.New(c.history.Name,
		fmt.Sprintf("only %d results of %s can be learned from, and %d are needed", results, c.options.Target, MinRows),
		fault.Textf("give more data, or a smaller %v", option.Holdout))
}

// before returns an analyte's results that belong to the campaign.
func (c *Campaign) before(a *datasets.Analyte) []datasets.Result {
	return slices.DeleteFunc(slices.Clone(a.Results), func(r datasets.Result) bool {
		return r.Sampled >= c.end || math.IsNaN(r.Value)
	})
}

// findNewest sets newest, learned and the time at which a result is overdue.
func (c *Campaign) findNewest(all []datasets.Result) {
	type result struct{ sampled, value float64 }
	unfit := map[result]bool{}
	for _, r := range all {
		unfit[result{r.Sampled, r.Value}] = r.Unfit
	}

	ages := []float64{c.base.Spacing}
	var known []int
	for i, now := range c.results.Sampled {
		newest := -1
		known = c.results.Newest(known[:0], 1, now-c.base.Memory.Reach, now, now)
		if len(known) > 0 {
			newest = known[0]
			ages = append(ages, now-c.results.Sampled[newest])
		}

		c.newest = append(c.newest, newest)
		c.learned = append(c.learned, !unfit[result{now, c.results.Values[i]}])
	}
	c.base.Memory.Due = quantile(ages, mostShare)
}

// rows lists the results that are learned from.
func (c *Campaign) rows() []int {
	var rows []int
	for i, learned := range c.learned {
		if learned {
			rows = append(rows, i)
		}
	}
	return rows
}

// part returns the campaign of the results from one index to before another.
func (c *Campaign) part(from, to int) *Campaign {
	part := *c
	r := c.results
	part.results = &held.Results{Values: r.Values[from:to], Sampled: r.Sampled[from:to], Known: r.Known[from:to]}
	part.learned = c.learned[from:to]

	part.newest = make([]int, to-from)
	for i := range part.newest {
		part.newest[i] = max(c.newest[from+i]-from, -1)
	}
	return &part
}

// replicateShare is the share of the longer intervals under which samples count as replicates of one.
const replicateShare = 0.05

// usualSpacing returns the median time between samples, or zero if they were all taken at once.
func usualSpacing(results []datasets.Result) float64 {
	var gaps []float64
	for i := 1; i < len(results); i++ {
		if gap := results[i].Sampled - results[i-1].Sampled; gap > 0 {
			gaps = append(gaps, gap)
		}
	}
	if len(gaps) == 0 {
		return 0
	}

	least := replicateShare * quantile(gaps, mostShare)
	return quantile(slices.DeleteFunc(gaps, func(gap float64) bool { return gap < least }), half)
}

// Shares for quantile.
const (
	half      = 0.5
	mostShare = 0.9
)

// quantile returns the value under which a share of some values lie. There must be at least one.
func quantile(values []float64, share float64) float64 {
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return sorted[int(share*float64(len(sorted)-1)+half)]
}

// present returns a copy of some values without the missing ones.
func present(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }
