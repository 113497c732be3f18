package datasets

import (
	"fmt"
	"math"
	"slices"

	"calcine/internal/fault"
)

// History is what a plant has recorded: process data and laboratory results. All
// times are seconds on one clock. Nothing that takes a history changes it.
type History struct {
	// Name stands for the history in errors.
	Name string
	// Clock says what the times count from.
	Clock    Clock
	Tags     []Series
	Analytes []Analyte
	// Filled says that a NaN marks wherever a tag's sample stops counting, as in the history of a
	// store. A derived input then holds a sample until the next, however long that is.
	Filled bool
	// Origin passes to the card of a model that is trained on the history.
	Origin Origin
}

// Series is the samples of a tag. Each counts until the next, or for as long as the
// input that is derived from it allows.
type Series struct {
	Name, Unit string
	// Times rise, and need not be evenly spaced. Several series may share one slice.
	Times []float64
	// Values has one for each time. NaN starts a hole, as a bad or masked sample does.
	Values []float64
	// Labels is nil for numbers. Otherwise the tag is a category, and each value is an index of Labels.
	Labels []string
}

// Analyte is the results for one laboratory quantity, in order of sampling.
type Analyte struct {
	Name, Unit string
	Results    []Result
	// Labels is nil for numbers. Otherwise the analyte is a category, and each value is an index of Labels.
	Labels []string
}

// Result is a laboratory value.
type Result struct {
	Value float64
	// Sampled is when the sample was taken.
	Sampled float64
	// Reported is when the value became known. NaN, or a time that is not after
	// Sampled, means that this was not recorded; Derivation says what is then assumed.
	Reported float64
	// Unfit keeps a sensor from learning from the result or being scored on it, as for a
	// sample during a shutdown. It is still a past result for later estimates.
	Unfit bool
}

// HasReportTime tells whether Reported was recorded.
func (r Result) HasReportTime() bool { return r.Reported > r.Sampled }

// Tag returns a tag by its exact name, or nil.
func (h *History) Tag(name string) *Series {
	if i := slices.IndexFunc(h.Tags, func(s Series) bool { return s.Name == name }); i >= 0 {
		return &h.Tags[i]
	}
	return nil
}

// Analyte returns an analyte by its exact name, or nil.
func (h *History) Analyte(name string) *Analyte {
	if i := slices.IndexFunc(h.Analytes, func(a Analyte) bool { return a.Name == name }); i >= 0 {
		return &h.Analytes[i]
	}
	return nil
}

// Withhold returns the history without an analyte's results that were sampled at or
// after a time. With -Inf, none is left. All else is shared with h.
func (h *History) Withhold(analyte string, from float64) *History {
	other := *h
	other.Analytes = slices.Clone(h.Analytes)
	if a := other.Analyte(analyte); a != nil {
		a.Results = slices.DeleteFunc(slices.Clone(a.Results), func(r Result) bool { return r.Sampled >= from })
	}
	return &other
}

// Check refuses a history whose times are out of order, or whose values do not fit its times or labels.
func (h *History) Check() error {
	for _, s := range h.Tags {
		if len(s.Times) != len(s.Values) {
			cause := fmt.Sprintf("tag %q has %d values for %d times", s.Name, len(s.Values), len(s.Times))
			return fault.New(h.Name, cause, "give one time for each value")
		}
		if !slices.IsSorted(s.Times) || len(s.Times) > 0 && math.IsNaN(s.Times[0]) {
			return fault.New(h.Name, fmt.Sprintf("the times of tag %q do not rise", s.Name), "sort its samples")
		}
		if err := h.table(s.Times).checkLabels(Column{Name: s.Name, Values: s.Values, Labels: s.Labels}); err != nil {
			return err
		}
	}

	for _, a := range h.Analytes {
		before := math.Inf(-1)
		for _, r := range a.Results {
			if inOrder := r.Sampled >= before; !inOrder {
				cause := fmt.Sprintf("the sampling times of %q do not rise", a.Name)
				return fault.New(h.Name, cause, "sort its results")
			}
			before = r.Sampled

			result := Column{Name: a.Name, Values: []float64{r.Value}, Labels: a.Labels}
			if err := h.table([]float64{r.Sampled}).checkLabels(result); err != nil {
				return err
			}
		}
	}
	return nil
}

// TimeText writes a time of the history.
func (h *History) TimeText(at float64) string { return h.table([]float64{at}).TimeText(0) }

// table returns one without columns.
func (h *History) table(times []float64) *Table {
	return &Table{Name: h.Name, Time: times, TimeName: "time", TimeUnit: "s", Clock: h.Clock, Origin: h.Origin}
}
