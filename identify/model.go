// Package identify makes test signals, and fits transfer functions and
// Hammerstein-Wiener models to the responses. Every model is fitted on the error
// of a free run, and scored by one.
package identify

import (
	"errors"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/statespace"
)

// Model is a matrix of transfer functions or, where it has static maps, a
// Hammerstein-Wiener model. With d the deviation of an input from its Operating
// value, each output is
//
//	Level + Map(Σ Filter(path.Map(d)))
type Model struct {
	datasets.Card
	Sampling  datasets.Sampling `json:"sampling"`
	Operating []float64         `json:"operating_point"`
	// Responses follows Outputs.
	Responses []Response `json:"responses"`
}

// Response is how one output follows the inputs.
type Response struct {
	Level float64 `json:"level"`
	// Paths follows Inputs.
	Paths     []Path    `json:"paths"`
	Map       *Curve    `json:"map,omitempty"`
	Residuals Residuals `json:"residuals"`
}

// Path is the transfer function from one input to one output. Filter is what
// runs; the other fields describe it in plant units and the unit of Sampling.
type Path struct {
	// Form is "none", "static", "first order", "second order" or "output error",
	// with the lead or feed-through that it has.
	Form   string   `json:"form"`
	Map    *Curve   `json:"map,omitempty"`
	Filter Filter   `json:"filter"`
	Gain   Estimate `json:"gain"`
	Delay  Estimate `json:"delay"`
	// TimeConstants are those of the real poles, the longest first. A pair of
	// complex poles gives its 1/ω, and Damping.
	TimeConstants []Estimate `json:"time_constants,omitempty"`
	Damping       *Estimate  `json:"damping,omitempty"`
	// Numerator and Denominator are in rising powers of s. An output-error path has none.
	Numerator   []float64 `json:"numerator,omitempty"`
	Denominator []float64 `json:"denominator,omitempty"`
}

// Estimate is a value with the half-width of its 95 % confidence interval.
type Estimate struct {
	Value  float64 `json:"value"`
	Margin float64 `json:"margin"`
}

// Residuals checks the free-run errors on the training rows.
type Residuals struct {
	// Autocorrelation is by lag, from 0. Slow decay means disturbances, or
	// dynamics that the model lacks.
	Autocorrelation []float64 `json:"autocorrelation"`
	// InputCorrelation is, for each input, the largest correlation of the errors
	// with its past. Beyond Bound, that input has an effect that the model misses.
	InputCorrelation []float64 `json:"input_correlation"`
	Bound            float64   `json:"bound"`
}

// Validate tells whether a model that was read from a file can be run.
func (m *Model) Validate() error {
	if len(m.Inputs) == 0 || len(m.Operating) != len(m.Inputs) || len(m.Responses) != len(m.Outputs) || len(m.Outputs) == 0 || !(m.Sampling.Period > 0) {
		return errors.New("the model's signals, operating point, responses and sampling do not agree")
	}
	for _, r := range m.Responses {
		if len(r.Paths) != len(m.Inputs) || !r.Map.valid() || slices.ContainsFunc(r.Paths, func(p Path) bool { return !p.Map.valid() || !p.Filter.valid() }) {
			return errors.New("a response has a missing path, an unstable filter or a broken map")
		}
	}
	return nil
}

// Linear tells whether the model has no static maps.
func (m *Model) Linear() bool {
	return !slices.ContainsFunc(m.Responses, func(r Response) bool {
		return r.Map != nil || slices.ContainsFunc(r.Paths, func(p Path) bool { return p.Map != nil })
	})
}

// Predict runs the model freely on t, from rest at the first inputs. The measured
// outputs of the first warmup rows, and no others, fix its initial state.
func (m *Model) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	return statespace.Predict(m, t, warmup)
}

// NewSystem implements datasets.Dynamic.
func (m *Model) NewSystem() (datasets.System, datasets.Sampling, error) {
	s := &system{model: m}
	for i, r := range m.Responses {
		for j, p := range r.Paths {
			b, a := p.Filter.padded()
			s.paths = append(s.paths, runningPath{i, j, p.Map, b, a, s.size})
			s.size += len(a) - 1
		}
	}
	return s, m.Sampling, nil
}

// system runs each path's filter in transposed direct form II.
type system struct {
	model *Model
	paths []runningPath
	size  int
}

type runningPath struct {
	output, input int
	curve         *Curve
	b, a          []float64
	first         int // of its states
}

func (s *system) drive(p *runningPath, u []float64) float64 {
	return p.curve.At(u[p.input] - s.model.Operating[p.input])
}

func (s *system) Rest(u []float64) []float64 {
	x := make([]float64, s.size)
	for _, p := range s.paths {
		rest(x[p.first:][:len(p.a)-1], p.b, p.a, s.drive(&p, u))
	}
	return x
}

func (s *system) Output(y, x, u []float64) {
	clear(y)
	for i := range s.paths {
		p := &s.paths[i]
		if y[p.output] += p.b[0] * s.drive(p, u); len(p.a) > 1 {
			y[p.output] += x[p.first]
		}
	}
	for i := range y {
		r := &s.model.Responses[i]
		y[i] = r.Level + r.Map.At(y[i])
	}
}

func (s *system) Step(x, u []float64) {
	for i := range s.paths {
		p := &s.paths[i]
		advance(x[p.first:][:len(p.a)-1], p.b, p.a, s.drive(p, u))
	}
}

// Curve is a piecewise linear map through Values at evenly spaced points from
// From to To. It goes on straight beyond them. A nil Curve changes nothing.
type Curve struct {
	From   float64   `json:"from"`
	To     float64   `json:"to"`
	Values []float64 `json:"values"`
}

func (c *Curve) valid() bool { return c == nil || len(c.Values) >= 2 && c.To > c.From }

// At returns the map's value.
func (c *Curve) At(x float64) float64 {
	if c == nil {
		return x
	}
	i, share := locate(x, c.From, c.To, len(c.Values))
	return c.Values[i] + share*(c.Values[i+1]-c.Values[i])
}

// locate returns the interval of n evenly spaced points that x is in or beyond,
// and how far along it.
func locate(x, from, to float64, n int) (interval int, share float64) {
	at := (x - from) / (to - from) * float64(n-1)
	if at > 0 {
		interval = int(math.Min(at, float64(n-2)))
	}
	return interval, at - float64(interval)
}
