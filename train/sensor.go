// Package train fits soft sensors: models that estimate a laboratory value from
// process measurements. Package som makes self-organising maps and their
// set-point tables, and package balance the sensors that rest on heat balances.
package train

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/neural"
)

// Sensor estimates one output as a weighted sum of its members.
type Sensor struct {
	datasets.Card
	Algorithm string    `json:"algorithm"`
	Features  []Feature `json:"features"`
	// Sampling is what a lag counts, if the training rows were evenly spaced.
	Sampling *datasets.Sampling `json:"sampling,omitempty"`
	// Window is how the inputs were made from process data, if that is known.
	Window *datasets.Window `json:"window,omitempty"`
	// Members estimate (output − Mean)/Scale.
	Mean    float64  `json:"mean"`
	Scale   float64  `json:"scale"`
	Members []Member `json:"members"`
	// Epochs and Stop tell how the training of the network went, or of the
	// longest-trained one in an ensemble.
	Epochs int    `json:"epochs"`
	Stop   string `json:"stop,omitempty"`

	Interval Interval `json:"interval"`
	Envelope Envelope `json:"envelope"`
	// BiasGain is the share of an error against the laboratory that a Bias takes up.
	BiasGain float64 `json:"bias_gain"`
	// Importance is, for each input, its share in how far the estimate moves
	// when inputs are shuffled one at a time.
	Importance []float64 `json:"importance"`
	Outliers   []Outlier `json:"outliers,omitempty"`
	Drift      *Drift    `json:"drift,omitempty"`
}

// Feature is an input some rows back, standardised as (value − Mean)/Scale.
type Feature struct {
	Input int     `json:"input"`
	Lag   int     `json:"lag"`
	Mean  float64 `json:"mean"`
	Scale float64 `json:"scale"`
}

// Member is a linear model, the mean of some networks, or the sum of both. One
// without weight is kept for comparison.
type Member struct {
	Name   string  `json:"name"`
	Weight float64 `json:"weight"`
	// Linear holds a coefficient for each feature, then the intercept.
	Linear   []float64 `json:"linear,omitempty"`
	Networks []Network `json:"networks,omitempty"`
}

// Network is a multilayer perceptron with a linear output.
type Network struct {
	// Sizes runs from the inputs over the hidden layers to the one output.
	Sizes      []int  `json:"sizes"`
	Activation string `json:"activation"`
	// Weights holds, layer by layer and node by node, the weights and then the bias.
	Weights []float64 `json:"weights"`
}

// Interval is the estimate ± HalfWidth, which is meant to hold the share Level
// of laboratory results.
type Interval struct {
	Level     float64 `json:"level"`
	HalfWidth float64 `json:"half_width"`
	// Coverage is the share of held-out rows that it did hold, if there were any.
	Coverage *float64 `json:"held_out_coverage"`
}

// Validate tells whether a sensor that was read from a file can be run.
func (s *Sensor) Validate() error {
	if len(s.Outputs) != 1 || len(s.Features) == 0 || len(s.Members) == 0 || len(s.Importance) != len(s.Inputs) || !s.Envelope.fits(len(s.Inputs)) {
		return errors.New("a sensor needs one output, features, members, and an importance and an envelope for its inputs")
	}
	for _, f := range s.Features {
		if f.Input < 0 || f.Input >= len(s.Inputs) || f.Lag < 0 || !(f.Scale > 0) {
			return errors.New("a feature's input, lag or scale is out of range")
		}
	}
	for _, m := range s.Members {
		if m.Linear != nil && len(m.Linear) != len(s.Features)+1 {
			return fmt.Errorf("member %q has the wrong number of coefficients", m.Name)
		}
		for _, n := range m.Networks {
			if err := neural.Network(n).Check(len(s.Features)); err != nil {
				return err
			}
		}
	}
	return nil
}

// combine returns the weighted sum of members as a function of standardised
// features. It is not for concurrent use.
func combine(members []Member) func(z []float64) float64 {
	var linear []float64
	var passes []*neural.Pass
	var weights []float64
	for _, m := range members {
		if m.Weight == 0 {
			continue
		}
		if m.Linear != nil {
			linear = append(linear, make([]float64, len(m.Linear)-len(linear))...)
			floats.AddScaled(linear, m.Weight, m.Linear)
		}
		for _, n := range m.Networks {
			passes, weights = append(passes, neural.Network(n).NewPass()), append(weights, m.Weight/float64(len(m.Networks)))
		}
	}
	return func(z []float64) (y float64) {
		if linear != nil {
			y = floats.Dot(linear[:len(z)], z) + linear[len(z)]
		}
		for i, p := range passes {
			y += weights[i] * p.Forward(z)
		}
		return y
	}
}

// Estimator returns a function from the inputs, in the order of Inputs, to the
// estimate. Every lag is given the same value, as at a steady state. The
// function is not for concurrent use.
func (s *Sensor) Estimator() func(inputs []float64) float64 {
	f, z := combine(s.Members), make([]float64, len(s.Features))
	return func(inputs []float64) float64 {
		for i, feature := range s.Features {
			z[i] = (inputs[feature.Input] - feature.Mean) / feature.Scale
		}
		return s.Mean + s.Scale*f(z)
	}
}

// Predict returns, for each row of t, the estimate, its interval as the columns
// NAME_low and NAME_high, and NAME_outside, which is 1 where the inputs are
// unlike any that were trained on. A sensor has no state, so warmup is ignored.
func (s *Sensor) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	t, back := t.Sorted()
	inputs, err := t.Bind(s.Inputs)
	if err != nil {
		return nil, err
	}
	sampling, runs := lagRuns(t)
	if s.Sampling != nil && sampling != nil && sampling.Unit == s.Sampling.Unit && math.Abs(sampling.Period/s.Sampling.Period-1) > 0.05 {
		return nil, fault.New(t.Name, fmt.Sprintf("the rows are %v apart, and the sensor's lags count steps of %v", sampling, s.Sampling), "resample with calcine export --every")
	}
	y := s.Outputs[0]
	columns := datasets.Blank([]datasets.Signal{y, {Name: y.Name + "_low", Unit: y.Unit}, {Name: y.Name + "_high", Unit: y.Unit}, {Name: y.Name + "_outside"}}, t.Rows())
	f, z := combine(s.Members), make([]float64, len(s.Features))
	for _, run := range runs {
		for row := run.From; row < run.To; row++ {
			if !gather(z, s.Features, inputs, run, row) {
				continue
			}
			estimate, outside := s.Mean+s.Scale*f(z), 0.0
			if s.outside(z) {
				outside = 1
			}
			for i, x := range []float64{estimate, estimate - s.Interval.HalfWidth, estimate + s.Interval.HalfWidth, outside} {
				columns[i].Values[row] = x
			}
		}
	}
	return t.With(columns...).Pick(back), nil
}

// lagRuns returns the runs within which lags may reach. Uneven rows, such as
// laboratory samples, have no sampling and form one run.
func lagRuns(t *datasets.Table) (*datasets.Sampling, []datasets.Run) {
	sampling, runs, err := t.Runs(0)
	if err != nil {
		return nil, []datasets.Run{{From: 0, To: t.Rows()}}
	}
	return &sampling, runs
}

// gather writes a row's standardised features, if it has them all.
func gather(z []float64, features []Feature, inputs []datasets.Column, run datasets.Run, row int) bool {
	for i, f := range features {
		if row-f.Lag < run.From {
			return false
		}
		z[i] = (inputs[f.Input].Values[row-f.Lag] - f.Mean) / f.Scale
	}
	return !slices.ContainsFunc(z, math.IsNaN)
}
