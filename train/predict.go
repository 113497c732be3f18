package train

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/neural"
)

// The columns that Predict returns.
const (
	estimateColumn = iota
	lowColumn
	highColumn
	outsideColumn
)

// periodTolerance is how far the time between rows may differ from that of training. It
// lets a clock that jitters pass, and refuses another sampling rate.
const periodTolerance = 0.05

// Estimator returns a function from the inputs, in the order of Inputs, to the
// estimate. Every lag is given the same value, as at a steady state. The
// value of a category is the index of its label. NaN is a missing input, and
// the estimate if too little is left. The function is not for concurrent use.
func (s *Sensor) Estimator() func(inputs []float64) float64 {
	estimate := s.fromFeatures(s.Members)
	r := s.newReader()
	return func(inputs []float64) float64 {
		for j, f := range s.Features {
			r.values[j] = inputs[f.Input]
		}
		if _, enough := r.complete(); !enough {
			return math.NaN()
		}
		return estimate(r.z)
	}
}

// Predict returns, for each row of t, the estimate, its interval as the columns
// NAME_low and NAME_high, and NAME_outside, which is 1 where the inputs are
// unlike any that were trained on. A sensor has no state, so warmup is ignored.
//
// A sensor with a Filling adds the text NAME_why. It names the inputs that are missing, not credible or
// outside, as in "feed is missing; gas is above its range", and says why a row has no estimate. It is
// empty in a sound row. Where an input was filled in, the interval is wider.
func (s *Sensor) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	return s.predict(context.Background(), t)
}

func (s *Sensor) predict(ctx context.Context, t *datasets.Table) (*datasets.Table, error) {
	t, back := t.Sorted()
	inputs, err := s.withIdleCategories(t).Bind(s.Inputs)
	if err != nil {
		return nil, err
	}
	sampling, runs := lagRuns(t)
	if err := s.checkSampling(sampling); err != nil {
		return nil, fault.At(t.Name, err)
	}

	columns := s.blankColumns(t.Rows())
	why := make([]string, t.Rows())
	estimate := s.fromFeatures(s.Members)
	r := s.newReader()
	past := s.pastResultsIn(t)
	for _, run := range runs {
		for row := run.From; row < run.To; row++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !r.gather(inputs, run, row) {
				why[row] = "no estimate: the lags need earlier rows"
				continue
			}

			variance, enough := r.complete()
			reasons, outside := r.reasons(inputs)
			if !enough {
				why[row] = "no estimate: " + reasons
				continue
			}

			why[row] = past.explain(row, reasons)
			setEstimate(columns, row, estimate(r.z), s.widened(past.halfWidth(row), variance), outside)
		}
	}

	if s.Filling != nil {
		columns = append(columns, datasets.TextColumn(s.Outputs[0].Name+"_why", why))
	}
	return t.With(columns...).Pick(back), nil
}

// checkSampling refuses rows that are so far apart that a lag would mean another time than
// in training. Where either spacing is unknown, or their units differ, nothing can be told.
func (s *Sensor) checkSampling(rows *datasets.Sampling) error {
	if s.Sampling == nil || rows == nil || rows.Unit != s.Sampling.Unit {
		return nil
	}

	if math.Abs(rows.Period/s.Sampling.Period-1) > periodTolerance {
		cause := fmt.Sprintf("the rows are %v apart, and the sensor's lags count steps of %v", rows, s.Sampling)
		return fault.New("", cause, "resample with calcine export historian --every")
	}
	return nil
}

func (s *Sensor) blankColumns(rows int) []datasets.Column {
	y := s.Outputs[0]
	return datasets.Blank([]datasets.Signal{
		estimateColumn: y,
		lowColumn:      {Name: y.Name + "_low", Unit: y.Unit},
		highColumn:     {Name: y.Name + "_high", Unit: y.Unit},
		outsideColumn:  {Name: y.Name + "_outside"},
	}, rows)
}

// setEstimate writes the numbers of a row.
func setEstimate(columns []datasets.Column, row int, estimate, halfWidth float64, outside bool) {
	columns[estimateColumn].Values[row] = estimate
	columns[lowColumn].Values[row] = estimate - halfWidth
	columns[highColumn].Values[row] = estimate + halfWidth

	columns[outsideColumn].Values[row] = 0
	if outside {
		columns[outsideColumn].Values[row] = 1
	}
}

// fromFeatures returns a function from standardised features to what some members
// estimate, in the unit of the output. It is not for concurrent use.
func (s *Sensor) fromFeatures(members []Member) func(z []float64) float64 {
	sum := combine(members)
	return func(z []float64) float64 { return s.Mean + s.Scale*sum.at(z) }
}

// combination is a weighted sum of members, ready to run. It is not for concurrent use.
type combination struct {
	linear   []float64 // of all members together; nil if none has a linear part
	networks []neural.Network
	// One for each network.
	passes  []*neural.Pass
	weights []float64
}

func combine(members []Member) *combination {
	c := &combination{}
	for _, m := range members {
		if m.Weight == 0 {
			continue
		}

		if m.Linear != nil {
			c.linear = addScaled(c.linear, m.Weight, m.Linear)
		}
		for _, n := range m.Networks {
			c.networks = append(c.networks, neural.Network(n))
			c.passes = append(c.passes, neural.Network(n).NewPass())
			c.weights = append(c.weights, m.Weight/float64(len(m.Networks)))
		}
	}
	return c
}

// at returns the standardised estimate for standardised features.
func (c *combination) at(z []float64) float64 {
	y := 0.0
	if c.linear != nil {
		y = linearAt(c.linear, z)
	}
	for i, p := range c.passes {
		y += c.weights[i] * p.Forward(z)
	}
	return y
}

// linearAt runs a linear model, given as coefficients and then the intercept.
func linearAt(model, z []float64) float64 { return floats.Dot(model[:len(z)], z) + model[len(z)] }

// addScaled adds weight·v to sum and returns it. A nil sum counts as zeros.
func addScaled(sum []float64, weight float64, v []float64) []float64 {
	if sum == nil {
		sum = make([]float64, len(v))
	}
	floats.AddScaled(sum, weight, v)
	return sum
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
