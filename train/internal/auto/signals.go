package auto

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/numeric/held"
	"calcine/internal/numeric/parallel"
)

// signal is a tag or an analyte, or one label of a category, that may become an input.
type signal struct {
	// source has the signal's plainest window, which the search prefers.
	source datasets.Source
	// step is the time between a tag's samples, if that is even, or between an analyte's results.
	step float64
	// usual is the span of the source at the target's samples.
	usual span

	// One of these two is set. samples keeps its index, so it is called only for the few tags that are chosen.
	tag     held.Signal
	samples func() *held.Signal
	results *held.Results
}

func (s *signal) isTag() bool { return s.results == nil }

const (
	// mostLabels is how many labels a category may have. More are sample numbers or remarks.
	mostLabels = 30
	// A signal must have a value for leastPresent of the results, and for one of the newest recentShare.
	leastPresent = 0.15
	recentShare  = 0.1
	// surveyed is how many of a tag's samples show its range and its rhythm.
	surveyed = 4000
)

// takeSignals finds those that can be used, in the order of the history.
func (c *Campaign) takeSignals(ctx context.Context) error {
	h := c.history
	found := make([][]*signal, len(h.Tags)+len(h.Analytes))
	notes := make([]string, len(found))

	err := parallel.DoContext(ctx, len(found), func(i int) error {
		if i < len(h.Tags) {
			found[i], notes[i] = c.tagSignals(&h.Tags[i])
		} else {
			found[i], notes[i] = c.analyteSignals(&h.Analytes[i-len(h.Tags)])
		}
		return nil
	})

	c.signals = slices.Concat(found...)
	c.Notes = slices.DeleteFunc(notes, func(note string) bool { return note == "" })
	return err
}

func (c *Campaign) allowed(name string) bool {
	return len(c.options.Inputs) == 0 || slices.Contains(c.options.Inputs, name)
}

// labelsToTry returns the empty label for numbers, and their levels unless a sign makes them a quantity.
// Its limit counts only labels that occur in some values.
func (c *Campaign) labelsToTry(name string, labels []string, values []float64) []string {
	if c.options.Signs[name] != 0 {
		return []string{""}
	}
	if labels == nil {
		return append([]string{""}, levels(values)...)
	}

	seen := map[string]bool{}
	var tried []string
	for _, x := range present(values) {
		if label := labels[int(x)]; !seen[label] {
			seen[label] = true
			tried = append(tried, label)
		}
	}

	if len(tried) > mostLabels {
		return nil
	}
	return tried
}

// Whole numbers with leastLevels to mostLevels values may be the codes of grades. A slope tells all about two.
const (
	leastLevels = 3
	mostLevels  = 8
)

// levels returns the labels of numbers that may be codes, or nil.
func levels(values []float64) []string {
	var seen datasets.Column
	for _, x := range values {
		if math.IsNaN(x) || slices.Contains(seen.Values, x) {
			continue
		}
		if x != math.Trunc(x) || len(seen.Values) == mostLevels {
			return nil
		}
		seen.Values = append(seen.Values, x)
	}

	var labels []string
	for i, x := range seen.Values {
		if !isCode(x) {
			labels = append(labels, seen.Text(i))
		}
	}
	if len(labels) < leastLevels {
		return nil
	}
	return labels
}

// tagSignals returns those of a tag, or a note on why it is left out.
func (c *Campaign) tagSignals(tag *datasets.Series) (signals []*signal, note string) {
	last := c.results.Sampled[len(c.results.Sampled)-1]
	rows := sort.Search(len(tag.Times), func(i int) bool { return tag.Times[i] > last })
	if !c.allowed(tag.Name) || rows == 0 {
		return nil, ""
	}

	for _, label := range c.labelsToTry(tag.Name, tag.Labels, tag.Values[:rows]) {
		s := c.newTag(tag, label, rows)
		if s == nil || !c.survey(s, s.tag.Means(c.results.Sampled, 0, s.source.Window.Average)) {
			continue
		}
		if note = cmp.Or(note, c.copyNote(s)); note != "" && len(c.options.Inputs) == 0 {
			return nil, note + ", and is left out; to use it, name it among the inputs"
		}
		signals = append(signals, s)
	}
	return signals, note
}

// newTag returns a signal of a tag's first rows, or nil if they hold no value.
func (c *Campaign) newTag(tag *datasets.Series, label string, rows int) *signal {
	s := &signal{source: datasets.Source{Name: tag.Name, Unit: tag.Unit, Label: label}}
	s.step, s.source.Hold = rhythm(tag.Times[:rows], c.base.Memory.Reach)
	s.source.Window = c.plainWindow(s.step)

	values := s.source.Numbers(tag.Values[:rows], tag.Labels)
	s.tag = held.Signal{Times: tag.Times[:rows], Values: values, Hold: s.source.Hold, Max: 1}
	s.samples = sync.OnceValue(s.indexed)
	if label != "" {
		return s
	}

	var some []float64
	for row := 0; row < rows; row += 1 + rows/surveyed {
		some = append(some, values[row])
	}

	var ok bool
	if s.source.Valid, ok = validRange(some, 1); !ok {
		return nil
	}
	s.tag.Min = *s.source.Valid.Min
	s.tag.Max = *s.source.Valid.Max

	if level, ok := c.stopLevel(&s.tag); ok {
		s.source.Valid.Min = &level
		s.tag.Min = level
	}
	return s
}

func (s *signal) indexed() *held.Signal {
	samples := s.tag
	samples.Index()
	return &samples
}

const (
	// A tag is logged evenly if nine intervals in ten are within evenRoom times the median.
	evenRoom = 1.5
	// Its samples then count for holdSteps intervals, as in the store, and for at least leastHold.
	holdSteps = 5
	leastHold = 5 * minute
	// Any other tag is logged when it changes. A sample counts for a day, or for gapRoom times its longest silence.
	gapRoom = 2
)

// rhythm returns the time between samples, or zero if that is not even, and how long each counts.
func rhythm(times []float64, reach float64) (step, hold float64) {
	gaps := someGaps(times)
	if len(gaps) < MinRows {
		return 0, reach
	}

	step = quantile(gaps, half)
	if step > 0 && quantile(gaps, mostShare) <= evenRoom*step {
		return step, max(holdSteps*step, leastHold)
	}
	return 0, min(max(day, gapRoom*slices.Max(gaps)), reach)
}

// someGaps returns the times between samples, or an even choice of them.
func someGaps(times []float64) []float64 {
	var gaps []float64
	for row := 1; row < len(times); row += 1 + len(times)/surveyed {
		gaps = append(gaps, times[row]-times[row-1])
	}
	return gaps
}

// analyteSignals returns those of an analyte.
func (c *Campaign) analyteSignals(a *datasets.Analyte) (signals []*signal, note string) {
	results := c.before(a)
	if a.Name == c.options.Target || !c.allowed(a.Name) || len(results) == 0 {
		return nil, ""
	}

	for _, label := range c.labelsToTry(a.Name, a.Labels, valuesOf(results)) {
		s := &signal{source: c.analyteSource(a, label), step: usualSpacing(results)}
		s.results = c.sound(a, s.source)
		if c.survey(s, s.results.Means(c.results.Sampled, c.results.Sampled, 1, 0, s.source.Hold)) {
			signals = append(signals, s)
		}
	}
	return signals, ""
}

func valuesOf(results []datasets.Result) []float64 {
	values := make([]float64, len(results))
	for i, r := range results {
		values[i] = r.Value
	}
	return values
}

// analyteSource returns the source of an analyte's newest result.
func (c *Campaign) analyteSource(a *datasets.Analyte, label string) datasets.Source {
	results := c.before(a)
	s := datasets.Source{Name: a.Name, Unit: a.Unit, Label: label, Results: 1}
	s.Hold = max(c.base.Memory.Reach/holdsInReach, holdSteps*usualSpacing(results))
	if label != "" {
		return s
	}

	values := valuesOf(results)
	s.Valid, _ = validRange(values, resultFactor)
	values = slices.DeleteFunc(values, s.Valid.Excludes)
	s.Jump = jumpLimit(values, jumpFactor)
	s.Fall = fallLimit(values)
	s.Centre = stat.Mean(c.sound(a, s).Values, nil)
	return s
}

// sound returns the results of the campaign that a source takes.
func (c *Campaign) sound(a *datasets.Analyte, s datasets.Source) *held.Results {
	return soundResults(&c.base, s, a, c.end)
}

// soundResults returns the results that were sampled before some time, and that a source takes.
func soundResults(d *datasets.Derivation, s datasets.Source, a *datasets.Analyte, end float64) *held.Results {
	values := s.Numbers(valuesOf(a.Results), a.Labels)
	sound := &held.Results{}
	for i, known := range d.KnownAt(a.Results) {
		if r := a.Results[i]; r.Sampled < end && !math.IsNaN(values[i]) && !s.Valid.Excludes(values[i]) {
			sound.Add(values[i], r.Sampled, known)
		}
	}

	if s.Jump > 0 || s.Fall > 0 {
		return sound.WithoutJumps(s.Jump, s.Fall, s.Hold)
	}
	return sound
}

// survey sets what a signal's values at the target's samples show, and tells whether it can be used.
func (c *Campaign) survey(s *signal, values []float64) bool {
	known := present(values)
	recent := values[int((1-recentShare)*float64(len(values))):]
	if float64(len(known)) < max(MinRows, leastPresent*float64(len(values))) || len(present(recent)) == 0 {
		return false
	}

	s.usual = ordinary(known)
	for i, x := range known {
		known[i] = min(max(x, s.usual.low), s.usual.high)
	}
	s.source.Centre = stat.Mean(known, nil)

	const least, most = 0.01, 0.999 // keep the logarithm finite
	likeness := stat.Correlation(known[1:], known[:len(known)-1], nil)
	if likeness > least {
		s.source.Persistence = -c.base.Spacing / math.Log(min(likeness, most))
	}
	return s.usual.width() > rounding*math.Abs(s.source.Centre)
}

// rounding is the share of its size by which a constant may vary, after it has been averaged.
const rounding = 1e-9
