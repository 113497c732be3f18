package datasets

import (
	"math"
	"slices"
	"sort"

	"calcine/internal/format/units"
	"calcine/internal/numeric/held"
)

// reader gives the values of a source for the rows of a derived table.
type reader interface {
	now(row int) float64
	// then appends what the source was at some samples of the target, as far as that is known at a row.
	then(values []float64, samples []int, row int) []float64
	// revised tells whether then may differ from the row before, for the same samples.
	revised(row int) bool
}

func (d *Derivation) reader(h *History, s Source, target *reports, times []float64) (reader, error) {
	if s.Results == 0 {
		return newTagReader(h, s, target, times)
	}

	results, err := d.reports(h, s, times)
	if err != nil {
		return nil, err
	}

	r := &analyteReader{source: s, results: results, target: target, times: times, isTarget: s.Name == d.Target}
	r.changes = slices.Clone(results.known)
	for _, sampled := range results.sampled {
		r.changes = append(r.changes, sampled+results.reach)
	}
	slices.Sort(r.changes)
	return r, nil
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

// tagReader holds a tag's means at the rows, and at the target's samples.
type tagReader struct{ atRows, atSamples []float64 }

func newTagReader(h *History, s Source, target *reports, times []float64) (reader, error) {
	signal := held.Signal{Hold: s.Hold}
	conversion := units.Identity
	if tag := h.Tag(s.Name); tag != nil && len(times) > 0 {
		var err error
		if conversion, err = h.conversion(s.Name, tag.Unit, s.Unit); err != nil {
			return nil, err
		}

		from := times[0] - target.reach - s.Window.Delay - s.Window.Average - s.Hold
		first, end := between(len(tag.Times), func(i int) float64 { return tag.Times[i] }, from, times[len(times)-1])
		signal.Times = tag.Times[first:end]
		signal.Values = tag.Values[first:end]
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
	return &tagReader{atRows: means(times), atSamples: means(target.sampled)}, nil
}

func (r *tagReader) now(row int) float64 { return r.atRows[row] }
func (*tagReader) revised(int) bool      { return false }

func (r *tagReader) then(values []float64, samples []int, _ int) []float64 {
	for _, sample := range samples {
		values = append(values, r.atSamples[sample])
	}
	return values
}

// reports is an analyte's valid results, in order of sampling and in a model's unit.
type reports struct {
	values, sampled, known []float64
	reach                  float64
}

// reports returns the results that may count at some rising times.
func (d *Derivation) reports(h *History, s Source, times []float64) (*reports, error) {
	r := &reports{reach: d.Memory.Reach}
	a := h.Analyte(s.Name)
	if a == nil || len(times) == 0 {
		return r, nil
	}
	conversion, err := h.conversion(s.Name, a.Unit, s.Unit)
	if err != nil {
		return nil, err
	}

	sampled := func(i int) float64 { return a.Results[i].Sampled }
	first, end := between(len(a.Results), sampled, times[0]-r.reach, times[len(times)-1])
	results := a.Results[first:end]

	low, high := s.Valid.ends()
	for i, known := range d.KnownAt(results) {
		if x := conversion.Apply(results[i].Value); x >= low && x <= high {
			r.values = append(r.values, x)
			r.sampled = append(r.sampled, results[i].Sampled)
			r.known = append(r.known, known)
		}
	}
	return r, nil
}

// newest appends to an empty slice the indices of up to n results, oldest first. They are the
// newest that were sampled by some time, and are known and within reach now.
func (r *reports) newest(indices []int, n int, sampledBy, now float64) []int {
	end := sort.Search(len(r.sampled), func(i int) bool { return r.sampled[i] > sampledBy })
	for i := end - 1; i >= 0 && len(indices) < n && r.sampled[i]+r.reach > now; i-- {
		if r.known[i] <= now {
			indices = append(indices, i)
		}
	}

	slices.Reverse(indices)
	return indices
}

// analyteReader takes an assay for the target's past samples as soon as it is
// reported, even if that is after those samples.
type analyteReader struct {
	source          Source
	results, target *reports
	isTarget        bool
	times           []float64
	// changes are the rising times at which a result becomes known, or falls out of reach.
	changes []float64
	scratch []int
}

func (r *analyteReader) now(row int) float64 { return r.mean(r.times[row], r.times[row]) }

func (r *analyteReader) then(values []float64, samples []int, row int) []float64 {
	for _, sample := range samples {
		if r.isTarget {
			values = append(values, r.target.values[sample])
		} else {
			values = append(values, r.mean(r.target.sampled[sample], r.times[row]))
		}
	}
	return values
}

func (r *analyteReader) revised(row int) bool {
	next := sort.Search(len(r.changes), func(i int) bool { return r.changes[i] > r.times[row-1] })
	return next < len(r.changes) && r.changes[next] <= r.times[row]
}

// mean returns the source's value at some time, by what is known now.
func (r *analyteReader) mean(at, now float64) float64 {
	r.scratch = r.results.newest(r.scratch[:0], r.source.Results, at-r.source.Window.Delay, now)
	if len(r.scratch) == 0 {
		return math.NaN()
	}

	sum := 0.0
	for _, i := range r.scratch {
		sum += r.results.values[i]
	}
	return sum / float64(len(r.scratch))
}
