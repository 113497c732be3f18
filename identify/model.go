// Package identify makes test signals, and fits transfer functions and
// Hammerstein-Wiener models to the responses. A model is fitted with a model of its noise,
// is scored by its free run and over a control horizon, and has a grade for each path.
package identify

import (
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/statespace"
)

// Model is a matrix of transfer functions or, where it has static maps, a
// Hammerstein-Wiener model. With d the deviation of an input from its Operating
// value, each output is
//
//	Level + Map(Σ Filter(path.Map(d)))
//
// An integrating path adds up what its filter gives, and Ramp is added up with it.
type Model struct {
	datasets.Card
	// Sampling is the time that one step of the filters takes.
	Sampling datasets.Sampling `json:"sampling"`
	// Operating holds each input's mean over the training rows.
	Operating []float64 `json:"operating_point"`
	// Responses has one entry for each of Outputs, in that order.
	Responses []Response `json:"responses"`
}

// Response is how one output follows the inputs.
type Response struct {
	// Level is added last. In a linear model it is the output at the operating point.
	// An output that integrates has no such value, and starts from Level.
	Level float64 `json:"level"`
	// Ramp is how far an output that integrates rises in a step, at the operating point.
	Ramp float64 `json:"ramp,omitempty"`
	// Paths has one entry for each of the model's Inputs, in that order.
	Paths []Path `json:"paths"`
	// Map bends the sum of the paths. It is nil where the output needs none.
	Map *Curve `json:"map,omitempty"`
	// Residuals shows what the fit left unexplained.
	Residuals Residuals `json:"residuals"`
	// Noise is the disturbance that was fitted together with the paths. It is nil where the fit was by
	// output error. It only describes: no prediction uses it.
	Noise *Noise `json:"noise,omitempty"`
}

// Noise is the model D(q) v = C(q) e of a disturbance v, in rising powers of the delay q, with e white.
type Noise struct {
	// Integrating is set if that is the model of the disturbance's change in each step.
	Integrating bool      `json:"integrating,omitempty"`
	C           []float64 `json:"c"`
	D           []float64 `json:"d"`
	// Deviation is that of e, in the output's unit.
	Deviation float64 `json:"deviation"`
	// Trend is a steady drift on top of it, for each step.
	Trend float64 `json:"trend,omitempty"`
}

// Path is the transfer function from one input to one output. Map and Filter are what
// runs; the other fields describe Filter in plant units and the unit of Sampling.
type Path struct {
	// Form is "none", "static", "first order", "second order", "integrator" or "output error",
	// with the lead or feed-through that it has.
	Form string `json:"form"`
	// Map bends the input before the filter. It is nil where the input needs none.
	Map    *Curve `json:"map,omitempty"`
	Filter Filter `json:"filter"`
	// Integrating is set if Filter gives the output's rise in each step, as for the level in a hopper.
	Integrating bool `json:"integrating,omitempty"`
	// Gain is the settled response to a step of one. For an integrating path, it is the settled rise in a unit of time.
	Gain Estimate `json:"gain"`
	// Delay is the dead time.
	Delay Estimate `json:"delay"`
	// TimeConstants are those of the real poles, the longest first. A pair of
	// complex poles gives its 1/ω.
	TimeConstants []Estimate `json:"time_constants,omitempty"`
	// Damping is that of the slowest pair of complex poles, if there is one.
	Damping *Estimate `json:"damping,omitempty"`
	// Inverse is how far the output first goes the wrong way after a step, as a share of Gain. For an
	// integrating path, it is that of the rise. It is zero unless the data shows that clearly.
	Inverse float64 `json:"inverse,omitempty"`
	// Numerator and Denominator are in rising powers of s. An output-error path has none.
	Numerator   []float64 `json:"numerator,omitempty"`
	Denominator []float64 `json:"denominator,omitempty"`
	// Grade says how far the data bears the path out. Unless that is datasets.Trust, Reason
	// says why, and Test which experiment would settle it.
	Grade  datasets.Grade `json:"grade,omitempty"`
	Reason string         `json:"reason,omitempty"`
	Test   string         `json:"test,omitempty"`
	// Feedback is set if the input followed the output in the data, as under a controller.
	Feedback bool `json:"feedback,omitempty"`
}

// Estimate is a value with the half-width of its 95 % confidence interval.
type Estimate struct {
	Value  float64 `json:"value"`
	Margin float64 `json:"margin"`
}

// Residuals checks the errors on the training rows.
type Residuals struct {
	// Autocorrelation is that of the free run's, by lag, from 0. Slow decay means disturbances, or
	// dynamics that the model lacks.
	Autocorrelation []float64 `json:"autocorrelation"`
	// InputCorrelation is, for each input, the largest correlation of the errors with its past.
	// Under a noise model, those are the errors a step ahead.
	InputCorrelation []float64 `json:"input_correlation"`
	// Bound is the most that chance explains. An input whose correlation is larger
	// has an effect that the model misses.
	Bound float64 `json:"bound"`
}

// Linear tells whether the model has no static maps.
func (m *Model) Linear() bool { return !slices.ContainsFunc(m.Responses, Response.hasMap) }

// Integrates tells whether some path of the model does.
func (m *Model) Integrates() bool { return slices.ContainsFunc(m.Responses, Response.integrates) }

func (r Response) integrates() bool {
	return slices.ContainsFunc(r.Paths, func(p Path) bool { return p.Integrating })
}

func (r Response) hasMap() bool {
	return r.Map != nil || slices.ContainsFunc(r.Paths, func(p Path) bool { return p.Map != nil })
}

func (p Path) absent() bool {
	return !slices.ContainsFunc(p.Filter.B, func(b float64) bool { return b != 0 })
}

// PathReports implements datasets.PathReporter.
func (m *Model) PathReports() []datasets.PathReport {
	var reports []datasets.PathReport
	for i, response := range m.Responses {
		for j, path := range response.Paths {
			reports = append(reports, datasets.PathReport{
				Input:       m.Inputs[j].Name,
				Output:      m.Outputs[i].Name,
				Grade:       path.Grade,
				Reason:      path.Reason,
				Test:        path.Test,
				Integrating: path.Integrating,
				DeadTime:    path.Delay.Value,
				Absent:      path.absent(),
			})
		}
	}
	return reports
}

// Predict runs the model freely on t, from rest at the first inputs. The measured
// outputs of the first warmup rows, and no others, fix its initial state.
func (m *Model) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	return statespace.Predict(m, t, warmup)
}
