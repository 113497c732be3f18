package datasets

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"calcine/internal/format/duration"
	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/tracking"
)

// Derivation says how a sensor's inputs are made from a History. It is plain data, and all
// its times are seconds. An input at some time rests on nothing that was recorded later.
type Derivation struct {
	// Target is the analyte that the sensor estimates. Its known samples are the past
	// that Expected, Change and Departure look back on.
	Target string `json:"target"`
	// Sources are the signals, and Inputs what is made of them.
	Sources []Source  `json:"sources"`
	Inputs  []Derived `json:"inputs"`
	// Memory weighs the past samples.
	Memory Memory `json:"memory"`

	// LabDelay, if above zero, is how long after sampling a result without a report time is known.
	LabDelay float64 `json:"lab_delay,omitempty"`
	// Spacing is the usual time between the target's samples. Without LabDelay, a result without
	// a report time is known after that long, or at the next sample of its analyte if that is sooner.
	// A replicate, taken minutes later, does not count as that sample.
	Spacing float64 `json:"spacing"`
}

// Source is a signal with a value at any time: a tag's mean over a window, or the mean
// of an analyte's newest known results.
type Source struct {
	// Name and Unit are those of the tag or analyte.
	Name string `json:"name"`
	Unit string `json:"unit,omitempty"`
	// Label is empty for numbers. A category counts as 1 where it has this label, and as 0 elsewhere.
	Label string `json:"label,omitempty"`
	// Results is zero for a tag. For an analyte, it is how many results are averaged.
	Results int `json:"results,omitempty"`
	// Window places a tag's mean, which needs values for half of it. An analyte has
	// only a Delay: results count that were sampled at least so long ago.
	Window Window `json:"window"`
	// Hold is the longest that a sample or result counts if no other follows.
	Hold float64 `json:"hold"`

	// Valid bounds the samples or results. One outside it, such as -9999, counts as missing.
	Valid Range `json:"valid"`
	// Jump, if above zero, passes over a result that lies further than this from both of the two before it.
	Jump float64 `json:"jump,omitempty"`
	// Fall, if above zero, passes over a result that is so many times smaller than both of the two before it,
	// as after a slip of the decimal point.
	Fall float64 `json:"fall,omitempty"`

	// Centre is the usual value, which is expected when no sample of the target is known.
	Centre float64 `json:"centre"`
	// Persistence is the time in which the source's likeness to itself falls to 1/e. Where it
	// was missing at a past sample, that tells how much to infer from what it was later.
	Persistence float64 `json:"persistence,omitempty"`
	// Slope is about how far the target moves for each unit of the source. What the
	// slopes leave unexplained of the past results shows their noise, and their steps.
	Slope float64 `json:"slope,omitempty"`
}

// Title names the source in words, as in "feed over 20m until 2h ago".
func (s Source) Title() string {
	title := s.Name
	if s.Label != "" {
		title += " = " + s.Label
	}

	switch {
	case s.Results > 1:
		title += fmt.Sprintf(" in %d results", s.Results)
	case s.Results == 1:
		title += " result"
	case s.Window.Average > 0:
		title += " over " + duration.FromSeconds(s.Window.Average).String()
	}

	if s.Window.Delay == 0 {
		return title
	}
	if s.Results > 0 || s.Window.Average > 0 {
		title += " until"
	}
	return title + " " + duration.FromSeconds(s.Window.Delay).String() + " ago"
}

// Derived is an input that is made from a source.
type Derived struct {
	// Name is that of its column.
	Name string `json:"name"`
	// Source is an index into Sources.
	Source int  `json:"source"`
	Form   Form `json:"form"`
	// Back picks the sample for a Departure: 1 is the newest that is known.
	Back int `json:"back,omitempty"`
	// Limits cut the input, so that an upset far beyond the training rows does not carry the estimate away.
	Limits Range `json:"limits"`
}

// Form is what an input takes of its source.
type Form string

// The forms. Expected is never missing. The others are wherever their source is, or was.
const (
	// Value is the source as it is.
	Value Form = "value"
	// Expected is a weighted mean of what the source was at the target's known samples. As those
	// age, it returns to Centre. For the target itself, it is the forecast from past results alone.
	Expected Form = "expected"
	// Change is Value less Expected: what the past results cannot know of yet.
	Change Form = "change"
	// Departure is what the source was at one known sample, less Expected. It
	// fades while the next result is overdue.
	Departure Form = "departure"
)

// Memory weighs past samples as a Kalman filter does. It takes them for a quick and a
// slow part, which wander about zero, plus noise. The variances are in the square of the target's unit.
type Memory struct {
	Quick float64 `json:"quick"`
	Slow  float64 `json:"slow"`
	Noise float64 `json:"noise"`
	// QuickTime and SlowTime are the times in which each part falls to 1/e.
	QuickTime float64 `json:"quick_time"`
	SlowTime  float64 `json:"slow_time"`

	// Depth is how many of the newest known samples count, and Reach how old they may be.
	Depth int     `json:"depth"`
	Reach float64 `json:"reach"`
	// Due is the age of the newest known sample at which the next result is overdue.
	Due float64 `json:"due"`
}

func (m Memory) model() tracking.Model {
	return tracking.Model{Quick: m.Quick, QuickTime: m.QuickTime, Slow: m.Slow, SlowTime: m.SlowTime, Noise: m.Noise}
}

// Needs is what a history must hold for a derivation.
type Needs struct {
	// Tags and Analytes have names and units only. The target is among the analytes.
	Tags, Analytes []Signal
	// Reach is how many seconds before a time the history must start. Nothing older changes an
	// input. With less, there are still inputs, but they rest on fewer past results.
	Reach float64
}

// Needs tells which signals are used, and how far back.
func (d *Derivation) Needs() Needs {
	var n Needs
	for _, s := range d.Sources {
		signals := &n.Tags
		if s.Results > 0 {
			signals = &n.Analytes
		}

		if signal := (Signal{Name: s.Name, Unit: s.Unit}); !slices.Contains(*signals, signal) {
			*signals = append(*signals, signal)
		}
		n.Reach = max(n.Reach, d.reach(s))
	}
	return n
}

// reach returns how long before a time a source's data can matter.
func (d *Derivation) reach(s Source) float64 {
	reach := d.Memory.Reach + s.Window.Delay + s.Window.Average + s.Hold
	if s.Jump > 0 || s.Fall > 0 {
		reach += s.Hold
	}
	return reach
}

// Samples that follow each other within replicateShare of the usual spacing, and within longestReplicate
// seconds, are replicates. One does not show that the result of another has come in.
const (
	replicateShare   = 0.25
	longestReplicate = 15 * 60
)

// KnownAt returns the time from which each of an analyte's results is used. That is always after its sampling.
func (d *Derivation) KnownAt(results []Result) []float64 {
	known := make([]float64, len(results))
	next := math.Inf(1)
	soonest := min(replicateShare*d.Spacing, longestReplicate)
	for i, r := range slices.Backward(results) {
		if i+1 < len(results) && results[i+1].Sampled > r.Sampled {
			next = results[i+1].Sampled
		}

		switch {
		case r.HasReportTime():
			known[i] = r.Reported
		case d.LabDelay > 0:
			known[i] = r.Sampled + d.LabDelay
		default:
			known[i] = min(max(next, r.Sampled+soonest), r.Sampled+d.Spacing)
		}
	}
	return known
}

// Validate tells whether a derivation that was read from a file can be applied.
func (d *Derivation) Validate() error {
	m := d.Memory
	switch {
	case !allAbove(0, m.Noise, m.QuickTime, m.SlowTime, m.Reach, m.Due, d.Spacing) || m.Depth < 1:
		return errors.New("the spacing, and the memory's noise, depth and times, must be numbers above 0")
	case !allAtLeast(0, m.Quick, m.Slow, d.LabDelay):
		return errors.New("the laboratory delay and the memory's variances must be numbers of 0 or more")
	case d.targetSource() < 0:
		return fmt.Errorf("the target %q is not among the sources", d.Target)
	}

	for _, s := range d.Sources {
		sizes := []float64{s.Window.Delay, s.Window.Average, s.Hold, s.Jump, s.Fall, s.Persistence, float64(s.Results)}
		if !allAtLeast(0, sizes...) || !finite.All([]float64{s.Centre, s.Slope}) {
			return fmt.Errorf("source %q has a negative time or size, or a number that is not finite", s.Name)
		}
	}
	for _, in := range d.Inputs {
		switch {
		case in.Source < 0 || in.Source >= len(d.Sources):
			return fmt.Errorf("input %q takes source %d, which the sensor does not have", in.Name, in.Source)
		case !slices.Contains([]Form{Value, Expected, Change, Departure}, in.Form):
			return fmt.Errorf("input %q has the unknown form %q", in.Name, in.Form)
		case in.Form == Departure && in.Back < 1:
			return fmt.Errorf("input %q does not say which sample it takes", in.Name)
		}
	}
	return nil
}

// targetSource returns the index of the target among the sources, or -1.
func (d *Derivation) targetSource() int {
	return slices.IndexFunc(d.Sources, func(s Source) bool { return s.Results > 0 && s.Name == d.Target })
}

func allAbove(limit float64, values ...float64) bool {
	return finite.All(values) && slices.Min(values) > limit
}

func allAtLeast(limit float64, values ...float64) bool {
	return finite.All(values) && slices.Min(values) >= limit
}
