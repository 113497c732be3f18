package identify

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/statespace"
)

// Options names the signals of a fit.
type Options struct {
	// Inputs defaults to every column that is no output.
	Inputs, Outputs []string
	// DT declares the time between rows, where the table does not tell it.
	DT time.Duration
	// Holdout is the last share of the rows, which is only ever scored.
	Holdout float64
}

func (o Options) record(t *datasets.Table) (*statespace.Record, error) {
	if len(o.Outputs) == 0 {
		return nil, fault.New(option.Outputs, "no output is named", "name the columns to model")
	}
	if len(o.Inputs) == 0 {
		if o.Inputs = t.Names(o.Outputs...); len(o.Inputs) == 0 {
			return nil, fault.New(t.Name, "no column is left to be an input", "give data with inputs")
		}
	}
	if len(o.Inputs) > 20 {
		return nil, fault.New(t.Name, "there are more than the limit of 20 inputs", fault.Textf("choose some with %v", option.Inputs))
	}
	return statespace.NewRecord(t, o.Inputs, o.Outputs, o.DT, o.Holdout)
}

// FitTransferFunction fits, for each input and output, a first- or second-order
// lag with a fractional dead time and the lead and feed-through that the data
// supports (Gomez Fuentes 2019, 8.2.1). An output gets a higher-order
// output-error model instead where that validates better within the training rows.
func FitTransferFunction(t *datasets.Table, o Options) (*Model, error) {
	return FitTransferFunctionContext(context.Background(), t, o)
}

// FitTransferFunctionContext is FitTransferFunction, which gives up with the context's error once ctx ends.
func FitTransferFunctionContext(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	return fit(t, o, func(s *search) *candidate { return s.validated(s.linear(), 0.9) })
}

// FitHammersteinWiener fits such a linear model between piecewise linear maps of
// the inputs and of each output. Maps that do not validate are left out.
func FitHammersteinWiener(t *datasets.Table, o Options) (*Model, error) {
	return FitHammersteinWienerContext(context.Background(), t, o)
}

// FitHammersteinWienerContext is FitHammersteinWiener, which gives up with the context's error once ctx ends.
func FitHammersteinWienerContext(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	return fit(t, o, (*search).nonlinear)
}

func (s *search) nonlinear() *candidate {
	linear := s.linear()
	base := s.validated(linear, 0.9)
	starts := []*candidate{s.curved(base, 4, 0), s.curved(base, 0, 4)}
	for _, c := range linear {
		starts = append(starts, s.curved(c, 4, 4))
	}
	coarse := s.fitAll(starts)
	best := s.best(coarse)
	fine := s.fitAll([]*candidate{s.curved(best, 0, 12), s.curved(best, 8, 12)})
	return s.validated(slices.Concat([]*candidate{base}, coarse, fine), 0.85)
}

// curved returns c with maps of so many segments on the inputs and the output,
// which start as the maps that it has. Zero leaves a side as it is.
func (r record) curved(c *candidate, input, output int) *candidate {
	c = c.clone()
	refine := func(old *Curve, signal []float64, segments int) *Curve {
		seen := r.packed(signal, 0)
		curve := &Curve{From: floats.Min(seen), To: floats.Max(seen)}
		if segments == 0 || curve.To-curve.From < 1e-9 {
			return old
		}
		for _, x := range floats.Span(make([]float64, segments+1), curve.From, curve.To) {
			curve.Values = append(curve.Values, old.At(x))
		}
		return curve
	}
	c.curve = refine(c.curve, newSimulator(r, c).latent(), output)
	for i := range c.branches {
		if b := &c.branches[i]; !b.absent {
			b.curve = refine(b.curve, r.u[i], input)
		}
	}
	return c
}

// scaling is how a signal was standardised.
type scaling struct{ mean, scale float64 }

func standardise(c datasets.Column, rows int) ([]float64, scaling) {
	z := slices.Clone(c.Values[:rows])
	mean, scale := stat.PopMeanStdDev(slices.DeleteFunc(slices.Clone(z), math.IsNaN), nil)
	floats.AddConst(-mean, z)
	floats.Scale(1/scale, z)
	return z, scaling{mean, scale}
}

func fit(t *datasets.Table, o Options, choose func(*search) *candidate) (*Model, error) {
	data, err := o.record(t)
	if err != nil {
		return nil, err
	}
	m := &Model{Card: data.Card, Sampling: data.Sampling, Responses: make([]Response, len(data.Outputs))}
	shared, scalings := record{runs: data.Training, starts: len(data.Training)}, []scaling{}
	for _, c := range data.Inputs {
		u, s := standardise(c, data.Split)
		shared.u, scalings, m.Operating = append(shared.u, u), append(scalings, s), append(m.Operating, s.mean)
	}
	parallel.Each(len(data.Outputs), func(i int) {
		s := &search{record: shared}
		var output scaling
		s.y, output = standardise(data.Outputs[i], data.Split)
		m.Responses[i] = describe(choose(s), s.record, scalings, output, m.Sampling.Period)
	})
	for i, r := range m.Responses {
		for j, correlation := range r.Residuals.InputCorrelation {
			if correlation > r.Residuals.Bound {
				m.Notef("the errors of %s still follow %s (correlation %.2f)", m.Outputs[i].Name, m.Inputs[j].Name, correlation)
			}
		}
	}
	system, _, _ := m.NewSystem()
	return m, data.Score(system, &m.Card, "")
}
