package online

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"calcine/datasets"
	"calcine/internal/numeric/held"
	"calcine/train"
)

// The bias rests on the newest results alone, so that it outlasts a restart, and costs the same after years.
const (
	// biasReach, in seconds, lets the least gain take up four fifths of an error from daily samples.
	biasReach = 30 * held.Day
	// biasDepth is so many results that, at the least gain, all older ones would weigh 0.004 %.
	biasDepth = 200
)

// The endings of the columns that follow the estimate's name.
const (
	LowSuffix     = "_low"
	HighSuffix    = "_high"
	OutsideSuffix = "_outside"
	BiasSuffix    = "_bias"
)

// Estimates returns the columns of Predict for some rising times, with the bias added to the estimate
// and its interval. The bias itself is the last column. There must be at least one time.
func (s *Sensor) Estimates(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	t, err := s.Raw(ctx, h, times)
	if err != nil {
		return nil, err
	}
	bias, err := s.Bias(ctx, h, times)
	if err != nil {
		return nil, err
	}

	name := s.Output.Name
	for _, c := range t.Columns {
		if c.Name != name && c.Name != name+LowSuffix && c.Name != name+HighSuffix {
			continue
		}
		for row := range c.Values {
			c.Values[row] += bias[row]
		}
	}

	t.Columns = append(t.Columns, datasets.Column{Name: name + BiasSuffix, Unit: s.Output.Unit, Values: bias})
	return t, nil
}

// Bias returns what the results that were known at some rising times add to the estimate. It is
// zero for a sensor with derived inputs, which has the results among those.
func (s *Sensor) Bias(ctx context.Context, h *datasets.History, times []float64) ([]float64, error) {
	biases := make([]float64, len(times))
	if s.Derivation != nil || s.BiasGain == 0 {
		return biases, nil
	}

	r, err := s.reportsOf(h, times)
	if err != nil {
		return nil, err
	}
	first, _ := r.counting(times[0])
	r.drop(first)
	if len(r.sampled) == 0 {
		return biases, nil
	}

	estimates, err := s.teaching(ctx, h, r)
	if err != nil {
		return nil, err
	}
	for row, now := range times {
		biases[row] = r.bias(s.BiasGain, estimates, now)
	}
	return biases, ctx.Err()
}

// teaching returns the estimate for each report's sample, or NaN where the bias is not to take the result.
func (s *Sensor) teaching(ctx context.Context, h *datasets.History, r *reports) ([]float64, error) {
	raw, err := s.Raw(ctx, h, r.sampled)
	if err != nil {
		return nil, err
	}

	estimates := raw.Columns[0].Values
	high, err := raw.Select(s.Output.Name + HighSuffix)
	if err != nil || s.Teaches == nil {
		return estimates, nil // there is no interval to go by
	}

	for i, result := range r.values {
		if !s.Teaches(result, high[0].Values[i]-estimates[i]) {
			estimates[i] = math.NaN()
		}
	}
	return estimates, nil
}

// LastValues returns, for some rising times, the known result of the newest sample, or NaN.
// That is the rival of every sensor.
func (s *Sensor) LastValues(h *datasets.History, times []float64) ([]float64, error) {
	r, err := s.reportsOf(h, times)
	if err != nil {
		return nil, err
	}

	last := make([]float64, len(times))
	for row, now := range times {
		last[row] = math.NaN()
		newest := math.Inf(-1)

		first, end := r.counting(now)
		for i := first; i < end; i++ {
			if r.sampled[i] >= newest {
				newest = r.sampled[i]
				last[row] = r.values[i]
			}
		}
	}
	return last, nil
}

// reports is results for a sensor's output, in its unit, and in the order in which they became known.
type reports struct{ values, sampled, known []float64 }

// reportsOf takes those that may count at some rising times.
func (s *Sensor) reportsOf(h *datasets.History, times []float64) (*reports, error) {
	a := h.Analyte(s.Output.Name)
	if a == nil {
		return &reports{}, nil
	}
	after := func(at float64) int {
		return sort.Search(len(a.Results), func(i int) bool { return a.Results[i].Sampled > at })
	}
	results := a.Results[after(times[0]-biasReach):after(times[len(times)-1])]

	known := s.knownAt(results)
	order := make([]int, len(results))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(known[a], known[b]) })

	r := &reports{}
	for _, i := range order {
		r.values = append(r.values, results[i].Value)
		r.sampled = append(r.sampled, results[i].Sampled)
		r.known = append(r.known, known[i])
	}

	var err error
	r.values, err = s.inOwnUnit(h, a.Unit, r.values)
	return r, err
}

// inOwnUnit converts values of the output.
func (s *Sensor) inOwnUnit(h *datasets.History, unit string, values []float64) ([]float64, error) {
	t := &datasets.Table{Name: h.Name, Columns: []datasets.Column{{Name: s.Output.Name, Unit: unit, Values: values}}}
	columns, err := t.Bind([]datasets.Signal{s.Output})
	if err != nil {
		return nil, err
	}
	return columns[0].Values, nil
}

// knownAt is always after the sampling, so that no result corrects its own estimate.
func (s *Sensor) knownAt(results []datasets.Result) []float64 {
	if s.Derivation != nil {
		return s.Derivation.KnownAt(results)
	}

	known := make([]float64, len(results))
	for i, r := range results {
		known[i] = max(r.Sampled+s.LabDelay, math.Nextafter(r.Sampled, math.Inf(1)))
		if r.HasReportTime() {
			known[i] = r.Reported
		}
	}
	return known
}

// counting returns the bounds of the newest reports at a time.
func (r *reports) counting(now float64) (first, end int) {
	end = sort.Search(len(r.known), func(i int) bool { return r.known[i] > now })
	return max(0, end-biasDepth), end
}

// drop forgets the first reports.
func (r *reports) drop(count int) {
	r.values = r.values[count:]
	r.sampled = r.sampled[count:]
	r.known = r.known[count:]
}

// bias takes the estimate for each report's sample.
func (r *reports) bias(gain float64, estimates []float64, now float64) float64 {
	bias := train.Bias{Gain: gain}
	first, end := r.counting(now)
	for i := first; i < end; i++ {
		if r.sampled[i] > now-biasReach {
			bias.Update(r.sampled[i], r.values[i], estimates[i])
		}
	}
	return bias.Value
}

// moment, in seconds, is shorter than any time that matters, and longer than the rounding of a date.
const moment = 1e-4

// AtHand returns a result that has just come in, with times by which it counts at a given one.
func AtHand(r datasets.Result, at float64) datasets.Result {
	r.Sampled = min(r.Sampled, at-moment)
	r.Reported = at
	return r
}
