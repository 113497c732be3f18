package train

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
)

// reader makes the standardised features of one row after another. It is not for concurrent use.
type reader struct {
	*Sensor
	// labels has the index of each feature's Label, or −1.
	labels []int
	filler *filler // nil unless the sensor has a Filling

	// The present row: what each feature's input holds, and the features.
	values, z []float64
}

func (s *Sensor) newReader() *reader {
	r := &reader{Sensor: s, values: make([]float64, len(s.Features)), z: make([]float64, len(s.Features))}
	for _, f := range s.Features {
		r.labels = append(r.labels, s.labelOf(f))
	}
	if s.Filling != nil {
		r.filler = newFiller(s.Filling, s.Features)
	}
	return r
}

// labelOf returns the index of a feature's Label among those of its input, or −1.
func (s *Sensor) labelOf(f Feature) int {
	category := s.Inputs[f.Input].Category
	if category == nil {
		return -1
	}
	return slices.Index(category.Labels, f.Label)
}

// gather takes a row's values, and tells whether its run reaches back as far as the lags.
func (r *reader) gather(inputs []datasets.Column, run datasets.Run, row int) bool {
	for j, f := range r.Features {
		if row-f.Lag < run.From {
			return false
		}
		r.values[j] = inputs[f.Input].Values[row-f.Lag]
	}
	return true
}

// standardise sets the features from the values, with NaN for those that are missing or not credible.
func (r *reader) standardise() {
	for j, f := range r.Features {
		x := r.values[j]
		switch {
		case math.IsNaN(x) || r.Filling != nil && !r.Filling.Inputs[f.Input].Holds(x):
			r.z[j] = math.NaN()
		case r.labels[j] < 0:
			r.z[j] = f.standardise(x)
		case x == float64(r.labels[j]):
			r.z[j] = f.standardise(1)
		default:
			r.z[j] = f.standardise(0)
		}
	}
}

// complete sets and fills the features. It returns the variance that this adds to the
// standardised estimate, and whether enough is left for one.
func (r *reader) complete() (variance float64, enough bool) {
	r.standardise()
	if r.filler == nil {
		return 0, !slices.ContainsFunc(r.z, math.IsNaN)
	}

	r.filler.fill(r.z)
	variance = r.filler.variance(r.Filling.Slopes)
	return variance, variance <= r.Filling.MostVariance
}

// maxReasons keeps a line short enough for a screen.
const maxReasons = 5

// reasons returns what is amiss with the present row, once it is complete, and whether any input is unlike
// those of training. Reasons have no commas of their own, so that they do not trouble a simple reader of CSV.
func (r *reader) reasons(inputs []datasets.Column) (why string, outside bool) {
	var reasons []string
	last := -1
	for j, f := range r.Features {
		reason, unlike := r.reason(j, inputs[f.Input])
		outside = outside || unlike
		if reason != "" && f.Input != last && !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
			last = f.Input
		}
	}

	if !outside {
		for _, input := range r.offTheCloud(r.z) {
			reasons = append(reasons, r.signalName(input)+" does not fit the other inputs")
			outside = true
		}
	}

	if more := len(reasons) - maxReasons; more > 0 {
		reasons = append(reasons[:maxReasons], fmt.Sprintf("and %d more", more))
	}
	return strings.Join(reasons, "; "), outside
}

// reason says what is amiss with one feature's input, which has the column c.
func (r *reader) reason(feature int, c datasets.Column) (reason string, outside bool) {
	x := r.values[feature]
	i := r.Features[feature].Input
	input := r.Inputs[i]
	input.Name = r.signalName(i)
	room := rangeRoom * (input.Max - input.Min)
	incredible := r.Filling != nil && !r.Filling.Inputs[i].Holds(x)

	switch {
	case math.IsNaN(x):
		return input.Name + " is missing", false
	case input.Category != nil && incredible:
		return fmt.Sprintf("%s has the new label %s", input.Name, c.Labels[int(x)]), true
	case input.Category != nil:
		return "", false
	case incredible:
		return fmt.Sprintf("%s reads %.6g and counts as missing", input.Name, x), true
	case x < input.Min-room:
		return input.Name + " is below its range", true
	case x > input.Max+room:
		return input.Name + " is above its range", true
	}
	return "", false
}
