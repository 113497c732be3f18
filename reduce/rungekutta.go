package reduce

import "math"

// rungeKutta is the classical method of fourth order, with its work space.
type rungeKutta struct{ slope, sum, trial []float64 }

// stages gives each slope's weight in the step, and how far along the step the next slope is taken.
var stages = [...]struct{ weight, next float64 }{
	{weight: 1.0 / 6, next: 0.5},
	{weight: 1.0 / 3, next: 0.5},
	{weight: 1.0 / 3, next: 1},
	{weight: 1.0 / 6},
}

func newRungeKutta(n int) rungeKutta {
	return rungeKutta{slope: make([]float64, n), sum: make([]float64, n), trial: make([]float64, n)}
}

// step advances x by a time h.
func (r *rungeKutta) step(x []float64, h float64, rates func(slope, x []float64)) {
	copy(r.trial, x)
	copy(r.sum, x)
	for _, stage := range stages {
		rates(r.slope, r.trial)
		for i, slope := range r.slope {
			r.sum[i] += h * stage.weight * slope
			r.trial[i] = x[i] + h*stage.next*slope
		}
	}
	copy(x, r.sum)
}

const (
	// maxSubsteps marks equations that are too stiff to run at all.
	maxSubsteps = 1_000_000
	// maxStepRate is the most that a step times the fastest rate may be. The method is stable up to about 2.8.
	maxStepRate = 2
	// stiffnessSamples is about how many entries of a field are searched for the fastest rate.
	stiffnessSamples = 5000
	// stiffnessStep is that of the finite differences, as a share of a state's range.
	stiffnessStep = 1e-6
)

// substeps returns how many steps keep the method stable over the states of a field.
// gains bounds what each order of derivative in space does to a state.
func (m *Model) substeps(f *field, gains []float64) int {
	sides := m.compile()
	variables := make([]float64, len(f.values))
	end := f.runs[len(f.runs)-1].To * f.points

	fastest := 0.0
	for at := 0; at < end; at += 1 + end/stiffnessSamples {
		f.read(variables, at)
		for state := range m.states() {
			// Unlike max, this passes over the NaN of a missing value.
			if rate := m.rateBound(state, sides[state], variables, gains); rate > fastest {
				fastest = rate
			}
		}
	}
	return int(min(maxSubsteps, 1+fastest*m.Sampling.Period/maxStepRate))
}

// rateBound returns the sum of one state's row of the Jacobian, in states scaled by their
// ranges. No eigenvalue exceeds the largest such sum.
func (m *Model) rateBound(state int, side polynomial, variables, gains []float64) (sum float64) {
	states := m.states()
	width := func(i int) float64 { return states[i].Max - states[i].Min }
	base := side.at(variables)

	// add counts the effect of a variable that follows the state of, amplified by gain.
	add := func(variable, of int, gain float64) {
		x := variables[variable]
		variables[variable] += stiffnessStep * width(of)
		change := math.Abs(side.at(variables) - base)
		variables[variable] = x

		sum += gain * change * (1 / stiffnessStep) / width(state)
	}

	for i := range states {
		add(i, i, 1)
	}
	firstDerivative := len(states) + len(m.Inputs)
	for i := range states {
		for order, gain := range gains {
			add(firstDerivative+i*len(gains)+order, i, gain)
		}
	}
	return sum
}
