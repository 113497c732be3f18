package reduce

import (
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

const maxSubsteps = 1_000_000

// rungeKutta is the classical method of fourth order.
type rungeKutta struct{ slope, sum, trial []float64 }

func newRungeKutta(n int) rungeKutta {
	return rungeKutta{make([]float64, n), make([]float64, n), make([]float64, n)}
}

func (r *rungeKutta) step(x []float64, h float64, rates func(slope, x []float64)) {
	copy(r.trial, x)
	copy(r.sum, x)
	for _, stage := range [...][2]float64{{1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}} {
		rates(r.slope, r.trial)
		for i, s := range r.slope {
			r.sum[i] += h * stage[0] * s
			r.trial[i] = x[i] + h*stage[1]*s
		}
	}
	copy(x, r.sum)
}

// system runs ordinary equations.
type system struct {
	*Model
	rungeKutta
	sides     []polynomial // for each output
	variables []float64
	n         int
}

func (m *Model) compile() (sides []polynomial) {
	for i := range m.Outputs {
		terms, _ := m.terms(i)
		sides = append(sides, compile(terms))
	}
	return sides
}

func (m *Model) system() *system {
	return &system{m, newRungeKutta(len(m.Equations)), m.compile(), make([]float64, len(m.Variables)), len(m.Equations)}
}

// NewSystem implements datasets.Dynamic, for ordinary equations.
func (m *Model) NewSystem() (datasets.System, datasets.Sampling, error) {
	if m.Space != nil {
		return nil, m.Sampling, fault.New("", "the model is a field in space, which has no state of a few numbers", fault.Textf("use a model that was reduced without %v", option.Space))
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
	for range s.Substeps {
		s.step(x, s.Sampling.Period/float64(s.Substeps), s.rates)
	}
}

func (s *system) Output(y, x, u []float64) {
	copy(s.variables, x)
	copy(s.variables[s.n:], u)
	for i := copy(y, x); i < len(y); i++ {
		y[i] = s.sides[i].at(s.variables)
	}
}

// Rest runs on from Initial until nothing moves. A system without inputs, or one
// that never settles, starts at Initial.
func (s *system) Rest(u []float64) []float64 {
	x, before := slices.Clone(s.Initial), make([]float64, s.n)
	for k := 0; k < 200_000/s.Substeps && len(u) > 0; k++ {
		copy(before, x)
		s.Step(x, u)
		change := 0.0
		for i, state := range s.states() {
			change = max(change, math.Abs(x[i]-before[i])/(state.Max-state.Min))
		}
		if change < 1e-9 {
			return x
		} else if !(change < 1e3) {
			break
		}
	}
	return slices.Clone(s.Initial)
}

// Observe implements dynamic.Observer.
func (s *system) Observe(x, y []float64) {
	for i := range x {
		if !math.IsNaN(y[i]) {
			x[i] = y[i]
		}
	}
}

// substeps returns how many steps keep the method stable and exact over the
// states of a field. In states scaled by their ranges, no eigenvalue exceeds the
// largest row sum of the Jacobian. gains bounds what a derivative in space does to a state.
func (m *Model) substeps(f *field, gains []float64) int {
	sides, states, fastest := m.compile(), m.states(), 0.0
	variables := make([]float64, len(f.values))
	end := f.runs[len(f.runs)-1].To * f.points
	for at := 0; at < end; at += 1 + end/5000 {
		for v := range variables {
			variables[v] = f.values[v][at]
		}
		for i, state := range states {
			base, sum := sides[i].at(variables), 0.0
			for v, x := range variables {
				of, gain := v, 1.0
				if k := v - len(states) - len(m.Inputs); k >= 0 {
					of, gain = k/len(gains), gains[k%len(gains)]
				} else if v >= len(states) {
					continue
				}
				h := 1e-6 * (states[of].Max - states[of].Min)
				variables[v] += h
				sum += gain * math.Abs(sides[i].at(variables)-base) * 1e6 / (state.Max - state.Min)
				variables[v] = x
			}
			if sum > fastest {
				fastest = sum
			}
		}
	}
	return int(min(maxSubsteps, 1+fastest*m.Sampling.Period/2))
}
