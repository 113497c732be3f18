package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

// NewSystem implements datasets.Dynamic.
func (m *TableModel) NewSystem() (datasets.System, datasets.Sampling, error) {
	if err := m.Validate(); err != nil {
		return nil, m.Sampling, err
	}
	return m.system(), m.Sampling, nil
}

// tableSystem runs a TableModel. Its state is all fast lags, then all slow ones, then
// the inputs as they last were, then their transients.
type tableSystem struct {
	*TableModel
	table [][]float64 // by point, then state
	lags  []lags
	fades []float64 // the share of each transient that goes in a period

	values  []float64 // the results of the physics, then the states
	mapped  int       // how many of values are results
	sources []int     // where each output is in values

	// The last look-up: its inputs, their coordinates, and the steady states there.
	held, at, steady []float64
}

func (m *TableModel) system() *tableSystem {
	_, _, mapped := m.physics.Signals()
	names := slices.Concat(mapped, m.stateNames())
	s := &tableSystem{
		TableModel: m,
		table:      make([][]float64, m.points()),
		values:     make([]float64, len(names)),
		mapped:     len(mapped),
		at:         make([]float64, len(m.Axes)),
		steady:     make([]float64, len(m.States)),
	}

	for _, output := range m.Outputs {
		s.sources = append(s.sources, slices.Index(names, output.Name))
	}
	for _, tau := range m.Washouts {
		s.fades = append(s.fades, sharePerPeriod(tau, m.Sampling.Period))
	}
	for _, state := range m.States {
		s.lags = append(s.lags, newLags(state, m.Sampling.Period))
		for point, x := range state.Steady {
			s.table[point] = append(s.table[point], x)
		}
	}
	return s
}

// sharePerPeriod returns how much of the way a first-order lag goes in a period.
func sharePerPeriod(tau, period float64) float64 { return -math.Expm1(-period / tau) }

// lags holds the share of the way that each of a state's lags goes in a period, and the state's Share.
type lags struct{ fast, slow, share float64 }

func newLags(s State, period float64) lags {
	return lags{fast: sharePerPeriod(s.Fast, period), slow: sharePerPeriod(s.Slow, period), share: s.Share}
}

func (l lags) value(fast, slow float64) float64 { return slow + l.share*(fast-slow) }

// step returns the two lags a period later.
func (l lags) step(fast, slow, steady float64) (float64, float64) {
	fast += l.fast * (steady - fast)
	slow += l.slow * (fast - slow)
	return fast, slow
}

// lookUp interpolates the steady states, axis by axis. The result holds until the next call.
func (s *tableSystem) lookUp(u []float64) []float64 {
	if slices.Equal(u, s.held) {
		return s.steady
	}
	s.held = append(s.held[:0], u...)

	s.physics.Coordinates(s.at, u)
	clear(s.steady)
	s.gather(0, 0, 1)
	return s.steady
}

// gather adds the points around s.at to s.steady. The axes before this one have fixed point and weight so far.
func (s *tableSystem) gather(axis, point int, weight float64) {
	if axis == len(s.Axes) {
		floats.AddScaled(s.steady, weight, s.table[point])
		return
	}

	first, weights := s.Axes[axis].weights(s.at[axis], s.Cubic)
	for i, w := range weights {
		if w != 0 { // which also skips the points beyond the ends
			s.gather(axis+1, point*s.Axes[axis].Points+first+i, weight*w)
		}
	}
}

// maxIntervalsBeyond is how far the table goes on past its ends. Further off, as in a
// shutdown, a straight line means nothing.
const maxIntervalsBeyond = 8

// weights returns those of four points in a row, for a line or a Catmull-Rom spline.
func (a Axis) weights(x float64, cubic bool) (first int, w [4]float64) {
	i, t := locate(x, a.From, a.To, a.Points)
	t = min(max(t, -maxIntervalsBeyond), 1+maxIntervalsBeyond)

	beyond := t < 0 || t > 1
	if !cubic || a.Points < 3 || beyond {
		return i - 1, [4]float64{0, 1 - t, t, 0}
	}

	// The spline is the line, bent by the second differences at the interval's ends.
	left := t * (t - 1) * (1 - t) / 2
	right := t * (t - 1) * t / 2

	// An end of the table has no second difference, and borrows its neighbour's.
	switch i {
	case 0:
		right += left
		left = 0
	case a.Points - 2:
		left += right
		right = 0
	}
	return i - 1, [4]float64{left, 1 - t - 2*left + right, t + left - 2*right, right}
}

func (s *tableSystem) Rest(u []float64) []float64 {
	steady := s.lookUp(u)
	return slices.Concat(steady, steady, u, make([]float64, s.transients()))
}

func (s *tableSystem) Output(y, x, u []float64) {
	n := len(s.lags)
	fast, slow := x[:n], x[n:2*n]
	transients := x[2*n+len(u):]

	states := s.values[s.mapped:]
	for i, l := range s.lags {
		states[i] = l.value(fast[i], slow[i]) + floats.Dot(s.States[i].Transients, transients)
	}

	s.physics.Map(s.values[:s.mapped], states, u)
	for i, source := range s.sources {
		y[i] = s.values[source]
	}
}

func (s *tableSystem) Step(x, u []float64) {
	n := len(s.lags)
	fast, slow := x[:n], x[n:2*n]
	for i, steady := range s.lookUp(u) {
		fast[i], slow[i] = s.lags[i].step(fast[i], slow[i], steady)
	}

	s.wash(x[2*n:], u)
}

// wash advances the end of the state: the last inputs, and their transients.
func (s *tableSystem) wash(x, u []float64) {
	last, transients := x[:len(u)], x[len(u):]
	for i := range u {
		own := transients[i*len(s.fades):]
		for k, fade := range s.fades {
			own[k] = (own[k] + u[i] - last[i]) * (1 - fade)
		}
		last[i] = u[i]
	}
}
