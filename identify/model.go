// Package identify makes test signals, and fits transfer functions and
// Hammerstein-Wiener models to the responses. Every model is fitted on the error
// of a free run, and scored by one.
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
	Level float64 `json:"level"`
	// Paths has one entry for each of the model's Inputs, in that order.
	Paths []Path `json:"paths"`
	// Map bends the sum of the paths. It is nil where the output needs none.
	Map *Curve `json:"map,omitempty"`
	// Residuals shows what the fit left unexplained.
	Residuals Residuals `json:"residuals"`
}

// Path is the transfer function from one input to one output. Map and Filter are what
// runs; the other fields describe Filter in plant units and the unit of Sampling.
type Path struct {
	// Form is "none", "static", "first order", "second order" or "output error",
	// with the lead or feed-through that it has.
	Form string `json:"form"`
	// Map bends the input before the filter. It is nil where the input needs none.
	Map    *Curve `json:"map,omitempty"`
	Filter Filter `json:"filter"`
	// Gain is the filter's settled response to a step of one.
	Gain Estimate `json:"gain"`
	// Delay is the dead time.
	Delay Estimate `json:"delay"`
	// TimeConstants are those of the real poles, the longest first. A pair of
	// complex poles gives its 1/ω.
	TimeConstants []Estimate `json:"time_constants,omitempty"`
	// Damping is that of the slowest pair of complex poles, if there is one.
	Damping *Estimate `json:"damping,omitempty"`
	// Numerator and Denominator are in rising powers of s. An output-error path has none.
	Numerator   []float64 `json:"numerator,omitempty"`
	Denominator []float64 `json:"denominator,omitempty"`
	// Grade says how far the data bears the path out. Unless that is datasets.Trust, Reason
	// says why, and Test which experiment would settle it.
	Grade  datasets.Grade `json:"grade,omitempty"`
	Reason string         `json:"reason,omitempty"`
	Test   string         `json:"test,omitempty"`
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
	// InputCorrelation is, for each input, the largest correlation of the errors with its past.
	InputCorrelation []float64 `json:"input_correlation"`
	// Bound is the most that chance explains. An input whose correlation is larger
	// has an effect that the model misses.
	Bound float64 `json:"bound"`
}

// Linear tells whether the model has no static maps.
func (m *Model) Linear() bool { return !slices.ContainsFunc(m.Responses, Response.hasMap) }

func (r Response) hasMap() bool {
	return r.Map != nil || slices.ContainsFunc(r.Paths, func(p Path) bool { return p.Map != nil })
}

// PathReports implements datasets.PathReporter.
func (m *Model) PathReports() []datasets.PathReport {
	var reports []datasets.PathReport
	for i, response := range m.Responses {
		for j, path := range response.Paths {
			reports = append(reports, datasets.PathReport{
				Input:    m.Inputs[j].Name,
				Output:   m.Outputs[i].Name,
				Grade:    path.Grade,
				Reason:   path.Reason,
				Test:     path.Test,
				DeadTime: path.Delay.Value,
				Absent:   !slices.ContainsFunc(path.Filter.B, func(b float64) bool { return b != 0 }),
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
