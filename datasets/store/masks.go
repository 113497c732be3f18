package store

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Period is a stretch of time that concerns one tag, or all if Tag is empty.
type Period struct {
	From   time.Time `json:"from"`
	To     time.Time `json:"to"`
	Tag    string    `json:"tag,omitempty"`
	Reason string    `json:"reason,omitempty"`
}

// The reasons for which data is masked.
const (
	Shutdown   = "shutdown"
	Excluded   = "excluded"
	Frozen     = "frozen"
	Spike      = "spike"
	OutOfRange = "out of range"
)

// Masks says which process data is not to be learned from. The zero value masks nothing.
type Masks struct {
	// The plant counts as shut down while a tag is outside its range in Running,
	// and for Settle afterwards.
	Running map[string]datasets.Range
	Settle  time.Duration
	// Exclude lists further periods to leave out.
	Exclude []Period
	// Ranges gives the values that a tag can truly take.
	Ranges map[string]datasets.Range
	// Frozen is how long a tag that usually moves may repeat one value.
	Frozen time.Duration
	// Spike is how far a sample may stand from the median of its neighbours, in
	// units of the tag's usual change over a few samples.
	Spike float64
	// The plant is steady where, for at least SteadyFor, each tag in Steady stays
	// in a band of the given width. SteadyOnly leaves out all other samples.
	Steady     map[string]float64
	SteadyFor  time.Duration
	SteadyOnly bool
}

func (m *Masks) tags() []string {
	return slices.Concat(slices.Sorted(maps.Keys(m.Running)), slices.Sorted(maps.Keys(m.Ranges)), slices.Sorted(maps.Keys(m.Steady)), m.excludedTags())
}

func (m *Masks) excludedTags() (tags []string) {
	for _, p := range m.Exclude {
		if p.Tag != "" {
			tags = append(tags, p.Tag)
		}
	}
	return tags
}

func (m *Masks) check() error {
	if err := checkRanges(option.Running, m.Running); err != nil {
		return err
	}
	if err := checkRanges(option.Range, m.Ranges); err != nil {
		return err
	}

	for _, p := range m.Exclude {
		if p.From.IsZero() || p.To.IsZero() {
			return fault.New(option.Exclude, "a period lacks its start or its end", "give both")
		}
		if !p.To.After(p.From) {
			return fault.New(option.Exclude, "a period does not end after it starts", "give the earlier time first")
		}
	}

	if m.SteadyOnly && len(m.Steady) == 0 {
		return fault.New(option.SteadyOnly, "nothing says what steady means",
			fault.Textf("give the bands with %v", option.SteadyBands))
	}
	return nil
}

func checkRanges(at option.Option, ranges map[string]datasets.Range) error {
	for _, tag := range slices.Sorted(maps.Keys(ranges)) {
		r := ranges[tag]
		if r.Min != nil && r.Max != nil && *r.Min > *r.Max {
			return fault.New(at.Of(tag), "min is above max", "swap them")
		}
	}
	return nil
}

// maskedDay is a stretch of process data in which masked values are NaN.
type maskedDay struct {
	series         map[string]series
	maxGap         map[string]int64
	masked, steady []Period
}

func period(from, to int64, tag, reason string) Period {
	return Period{time.UnixMicro(from).UTC(), time.UnixMicro(to).UTC(), tag, reason}
}

func (m *Masks) apply(data map[string]series, maxGap int64) *maskedDay {
	d := &maskedDay{series: data, maxGap: map[string]int64{}}
	for tag, s := range data {
		d.maxGap[tag] = cmp.Or(maxGap, s.usualGap())
	}
	for _, p := range m.Exclude {
		p.Reason = Excluded
		d.masked = append(d.masked, p)
	}
	for tag, s := range data {
		d.mask(tag, OutOfRange, func(i int) bool { return m.Ranges[tag].Excludes(s[i].Value) })
		if m.Spike > 0 {
			spikes := s.spikes(m.Spike)
			d.mask(tag, Spike, func(i int) bool { return spikes[i] })
		}
	}
	for tag, running := range m.Running {
		for _, p := range d.stretches(tag, func(i int) bool { return running.Excludes(data[tag][i].Value) }) {
			d.masked = append(d.masked, Period{From: p.From, To: p.To.Add(m.Settle), Reason: Shutdown})
		}
	}
	stopped := slices.Clone(d.masked)
	for tag, s := range data {
		if m.Frozen > 0 {
			// In a shutdown, a flow that stays at zero is no fault of its sensor.
			frozen := s.frozen(m.Frozen.Microseconds())
			d.mask(tag, Frozen, func(i int) bool { return frozen[i] && overlap(stopped, "", s[i].Time, s[i].Time) == "" })
		}
		for i := range s {
			if overlap(m.Exclude, tag, s[i].Time, s[i].Time) != "" {
				s[i].Value = math.NaN()
			}
		}
	}
	d.masked = join(d.masked)
	d.steady = d.findSteady(m.Steady, cmp.Or(m.SteadyFor, time.Hour).Microseconds())
	return d
}

// stretches returns the periods over which a tag's readings are marked.
func (d *maskedDay) stretches(tag string, marked func(i int) bool) []Period {
	var periods []Period
	s := d.series[tag]
	for i, r := range s {
		if marked(i) {
			end := r.Time + d.maxGap[tag]
			if i+1 < len(s) {
				end = min(end, s[i+1].Time)
			}
			periods = append(periods, period(r.Time, end, tag, ""))
		}
	}
	return join(periods)
}

func (d *maskedDay) mask(tag, reason string, marked func(i int) bool) {
	for _, p := range d.stretches(tag, marked) {
		p.Reason = reason
		d.masked = append(d.masked, p)
	}
	for i := range d.series[tag] {
		if marked(i) {
			d.series[tag][i].Value = math.NaN()
		}
	}
}

// overlap returns the reason of a period of the given tag that meets from..to.
func overlap(periods []Period, tag string, from, to int64) string {
	for _, p := range periods {
		if p.Tag == tag && p.From.UnixMicro() <= to && p.To.UnixMicro() > from {
			return cmp.Or(p.Reason, Excluded)
		}
	}
	return ""
}

// objection says why a sample made from one time to another is left out, if it is.
func (d *maskedDay) objection(from, to int64, steadyOnly bool) string {
	if reason := overlap(d.masked, "", from, to); reason != "" {
		return reason
	}
	if steadyOnly && !slices.ContainsFunc(d.steady, func(p Period) bool { return p.From.UnixMicro() <= from && p.To.UnixMicro() >= to }) {
		return "not steady"
	}
	return ""
}

// findSteady works on one-minute means, and joins the windows in which every tag
// keeps to its band.
func (d *maskedDay) findSteady(bands map[string]float64, length int64) []Period {
	const step = 60 * cell.Second
	first, last := int64(math.MinInt64), int64(math.MaxInt64)
	for tag := range bands {
		s := d.series[tag]
		if len(s) == 0 {
			return nil
		}
		first, last = max(first, floor(s[0].Time+step-1, step)), min(last, s[len(s)-1].Time+d.maxGap[tag])
	}
	n := int(max(1, length/step))
	if len(bands) == 0 || last-first < int64(n)*step {
		return nil
	}
	moving := make([]bool, int((last-first)/step)-n+1) // for each window
	for tag, band := range bands {
		means := make([]float64, len(moving)+n-1)
		for i := range means {
			means[i], _ = d.series[tag].mean(first+int64(i)*step, first+int64(i+1)*step, Hold, d.maxGap[tag])
		}
		for i := range moving {
			known := slices.DeleteFunc(slices.Clone(means[i:i+n]), math.IsNaN)
			moving[i] = moving[i] || float64(len(known)) < minCoverage*float64(n) || slices.Max(known)-slices.Min(known) > band
		}
	}
	var steady []Period
	for i := range moving {
		if from := first + int64(i)*step; !moving[i] && overlap(d.masked, "", from, from+int64(n)*step-1) == "" {
			// Windows that merely touch lie on two sides of a step, so they stay apart.
			steady = append(steady, period(from, from+int64(n)*step-1, "", ""))
		}
	}
	return join(steady)
}

// join merges periods of one tag and reason that meet, and sorts them by time.
func join(periods []Period) []Period {
	slices.SortFunc(periods, func(a, b Period) int {
		return cmp.Or(cmp.Compare(a.Tag, b.Tag), cmp.Compare(a.Reason, b.Reason), a.From.Compare(b.From))
	})
	joined := []Period{}
	for _, p := range periods {
		if n := len(joined) - 1; n < 0 || joined[n].Tag != p.Tag || joined[n].Reason != p.Reason || joined[n].To.Before(p.From) {
			joined = append(joined, p)
		} else if p.To.After(joined[n].To) {
			joined[n].To = p.To
		}
	}
	slices.SortStableFunc(joined, func(a, b Period) int { return a.From.Compare(b.From) })
	return joined
}

// clip cuts periods to a stretch of time.
func clip(periods []Period, from, to int64) []Period {
	var inside []Period
	for _, p := range periods {
		if start, end := max(from, p.From.UnixMicro()), min(to, p.To.UnixMicro()); end > start {
			inside = append(inside, period(start, end, p.Tag, p.Reason))
		}
	}
	return inside
}
