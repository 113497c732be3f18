package reduce

import (
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// system runs ordinary equations.
type system struct {
	*Model
	rungeKutta
	sides     []polynomial // for each output
	variables []float64    // the states, then the inputs
	n         int          // how many states there are
}

// compile returns the right-hand side of each output.
func (m *Model) compile() (sides []polynomial) {
	for i := range m.Outputs {
		terms, _ := m.terms(i)
		sides = append(sides, compile(terms))
	}
	return sides
}

func (m *Model) system() *system {
	return &system{
		Model:      m,
		rungeKutta: newRungeKutta(len(m.Equations)),
		sides:      m.compile(),
		variables:  make([]float64, len(m.Variables)),
		n:          len(m.Equations),
	}
}

// NewSystem implements datasets.Dynamic, for ordinary equations.
func (m *Model) NewSystem() (datasets.System, datasets.Sampling, error) {
	if m.Space != nil {
		return nil, m.Sampling, fault.New("", "the model is a field in space, which has no state of a few numbers",
			fault.Textf("use a model that was reduced without %v", option.Space))
	}
	return m.system(), m.Sampling, nil
}

func (s *system) rates(slope, x []float64) {
	copy(s.variables, x)
	for i := range slope {
		slope[i] = s.sides[i].at(s.variables)
	}
}

func (s *system) Step(x, u []float64) {
	copy(s.variables[s.n:], u)
	h := s.Sampling.Period / float64(s.Substeps)
	for range s.Substeps {
		s.step(x, h, s.rates)
	}
}

func (s *system) Output(y, x, u []float64) {
	copy(s.variables, x)
	copy(s.variables[s.n:], u)

	states := copy(y, x)
	for i := states; i < len(y); i++ {
		y[i] = s.sides[i].at(s.variables)
	}
}

const (
	// maxRestSteps, in Runge-Kutta steps, trades the slowest mode that can settle against
	// the time spent on a system that never does.
	maxRestSteps = 200_000
	// A system is at rest once no state moves by settledChange of its range in a period,
	// and has diverged once one moves by divergedChange.
	settledChange  = 1e-9
	divergedChange = 1e3
)

// Rest runs on from Initial until nothing moves. A system without inputs, or one
// that never settles, starts at Initial.
func (s *system) Rest(u []float64) []float64 {
	x := slices.Clone(s.Initial)
	if len(u) == 0 {
		return x
	}

	before := make([]float64, s.n)
	for range maxRestSteps / s.Substeps {
		copy(before, x)
		s.Step(x, u)

		change := 0.0
		for i, state := range s.states() {
			change = max(change, math.Abs(x[i]-before[i])/(state.Max-state.Min))
		}
		if change < settledChange {
			return x
		}
		if math.IsNaN(change) || change >= divergedChange {
			break
		}
	}
	return slices.Clone(s.Initial)
}

// Observe implements statespace.Observer.
func (s *system) Observe(x, y []float64) {
	for i := range x {
		if !math.IsNaN(y[i]) {
			x[i] = y[i]
		}
	}
}
