package datasets

import (
	"math"
	"slices"
	"sort"
	"strings"

	"calcine/internal/fault"
	"calcine/internal/format/units"
	"calcine/internal/numeric/held"
)

// readings is a source's values at some times, and at the target's samples.
type readings struct {
	now, then []float64
	// foreseen is then as it was known at each sampling. That differs only for an assay, and is otherwise nil.
	foreseen []float64
}

// read takes rising times. An assay counts for a sample of the target if it is known by the time that its result is.
func (d *Derivation) read(h *History, s Source, target *held.Results, times []float64) (readings, error) {
	if s.Results == 0 {
		return d.readTag(h, s, target, times)
	}

	results, err := d.results(h, s, times)
	if err != nil {
		return readings{}, err
	}

	r := readings{now: results.Means(times, times, s.Results, s.Window.Delay, s.Hold), then: target.Values}
	if s.Name != d.Target {
		r.then = results.Means(target.Sampled, target.Known, s.Results, s.Window.Delay, s.Hold)
		r.foreseen = results.Means(target.Sampled, target.Sampled, s.Results, s.Window.Delay, s.Hold)
	}
	return r, nil
}

func (d *Derivation) readTag(h *History, s Source, target *held.Results, times []float64) (readings, error) {
	signal := held.Signal{Hold: s.Hold}
	conversion := units.Identity
	if tag := h.Tag(s.Name); tag != nil && len(times) > 0 {
		var err error
		if conversion, err = h.conversion(s, tag.Unit, tag.Labels); err != nil {
			return readings{}, err
		}

		at := func(i int) float64 { return tag.Times[i] }
		first, end := between(len(tag.Times), at, times[0]-d.reach(s), times[len(times)-1])
		if h.Filled {
			first = max(0, first-1) // which is in force then
			signal.Hold = math.Inf(1)
		}
		signal.Times = tag.Times[first:end]
		signal.Values = s.Numbers(tag.Values[first:end], tag.Labels)
	}

	low, high := s.Valid.ends()
	signal.Min = (low - conversion.Offset) / conversion.Scale
	signal.Max = (high - conversion.Offset) / conversion.Scale
	if len(times) > 1 {
		signal.Index()
	}

	means := func(times []float64) []float64 {
		values := signal.Means(times, s.Window.Delay, s.Window.Average)
		for i, x := range values {
			values[i] = conversion.Apply(x)
		}
		return values
	}
	return readings{now: means(times), then: means(target.Sampled)}, nil
}

// results returns, in the source's unit, the sound results that may count at some rising times.
func (d *Derivation) results(h *History, s Source, times []float64) (*held.Results, error) {
	sound := &held.Results{}
	a := h.Analyte(s.Name)
	if a == nil || len(times) == 0 {
		return sound, nil
	}
	conversion, err := h.conversion(s, a.Unit, a.Labels)
	if err != nil {
		return nil, err
	}

	sampled := func(i int) float64 { return a.Results[i].Sampled }
	first, end := between(len(a.Results), sampled, times[0]-d.reach(s), times[len(times)-1])
	results := a.Results[first:end]

	values := make([]float64, len(results))
	for i, r := range results {
		values[i] = conversion.Apply(r.Value)
	}
	values = s.Numbers(values, a.Labels)

	low, high := s.Valid.ends()
	for i, known := range d.KnownAt(results) {
		if values[i] >= low && values[i] <= high {
			sound.Add(values[i], results[i].Sampled, known)
		}
	}

	if s.Jump > 0 || s.Fall > 0 {
		return sound.WithoutJumps(s.Jump, s.Fall, s.Hold), nil
	}
	return sound, nil
}

// Numbers returns the values of a tag or analyte as the source counts them: as they are, or
// as 1 and 0 if the source has a Label. Labels match whatever their case.
func (s Source) Numbers(values []float64, labels []string) []float64 {
	if s.Label == "" {
		return values
	}

	column := Column{Values: values, Labels: labels}
	numbers := slices.Clone(values)
	for i, x := range values {
		switch {
		case math.IsNaN(x):
		case strings.EqualFold(column.Text(i), s.Label):
			numbers[i] = 1
		default:
			numbers[i] = 0
		}
	}
	return numbers
}

// conversion returns that from a signal's unit in the history to the one that a source needs.
func (h *History) conversion(s Source, unit string, labels []string) (units.Conversion, error) {
	if s.Label != "" {
		return units.Identity, nil
	}
	if labels != nil {
		cause := fault.Textf("%q holds text, and the model needs numbers", s.Name)
		return units.Identity, fault.New(h.Name, cause, "export it as numbers")
	}

	conversion, ok := units.Convert(unit, s.Unit)
	if !ok {
		cause := fault.Textf("%q is in %s, and the model needs %s", s.Name, unit, s.Unit)
		return conversion, fault.New(h.Name, cause, "convert it, or correct its unit")
	}
	return conversion, nil
}

// ends returns those of a range, with the largest size of a measurement for an open one.
func (r Range) ends() (low, high float64) {
	low, high = -largestMeasurement, largestMeasurement
	if r.Min != nil {
		low = *r.Min
	}
	if r.Max != nil {
		high = *r.Max
	}
	return low, high
}

// between returns the bounds of the part of n rising times that lies from one time to another.
func between(n int, at func(i int) float64, from, to float64) (first, end int) {
	first = sort.Search(n, func(i int) bool { return at(i) >= from })
	end = sort.Search(n, func(i int) bool { return at(i) > to })
	return first, max(first, end)
}
