package identify

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/numeric/statespace"
)

// Physics is what a TableModel needs to know of its plant. It must survive a
// round trip through JSON, and be safe for concurrent use.
type Physics interface {
	// Signals names the inputs, the states that Map needs, and the outputs that it gives.
	Signals() (inputs, states, outputs []string)
	// Map is the static output map.
	Map(y, x, u []float64)
	// Coordinates takes inputs to the axes of the table, and Inputs takes them back.
	Coordinates(c, u []float64)
	Inputs(u, c []float64)
}

// TableModel is the Hammerstein-Wiener model of Gomez Fuentes (2019, 8.3.1): a
// table of a plant's steady states, lags towards them, and a balance as the
// output map. Where the thesis has one lag for all, each state here has two.
type TableModel struct {
	datasets.Card
	Sampling datasets.Sampling `json:"sampling"`
	Physics  datasets.Snapshot `json:"physics"`
	Axes     []Axis            `json:"axes"`
	// Cubic joins the points by splines, where the thesis has straight lines.
	Cubic bool `json:"cubic"`
	// States starts with those that the physics needs. An output that is not one
	// of the physics is the state of its name.
	States []State `json:"states"`
	// Washouts are time constants. An input less its own lag by one of them is a
	// transient: it jumps with the input, and fades to zero.
	Washouts []float64 `json:"washouts"`

	physics Physics
}

// Axis is evenly spaced points of one coordinate. The table goes on straight beyond them.
type Axis struct {
	Name   string  `json:"name"`
	From   float64 `json:"from"`
	To     float64 `json:"to"`
	Points int     `json:"points"`
}

// State follows its steady value through a fast lag, and that through a slow one.
// It is Share of the first and the rest of the second.
type State struct {
	Name string `json:"name"`
	// Steady has a value for each point of the table; the last axis runs fastest.
	Steady []float64 `json:"steady"`
	Fast   float64   `json:"fast"`
	Slow   float64   `json:"slow"`
	Share  float64   `json:"share"`
	// Transients weighs each input's transients, which are added. They let gas act
	// sooner than feed, which lags on the steady value alone cannot, and leave that value as it is.
	Transients []float64 `json:"transients"`
}

// Attach gives a model that was read from a file its physics, which it fills from the snapshot.
func (m *TableModel) Attach(p Physics) error {
	m.physics = p
	return json.Unmarshal(m.Physics.Parameters, p)
}

// Validate tells whether a model that was read from a file can be run.
func (m *TableModel) Validate() error {
	_, _, err := m.NewSystem()
	return err
}

// Predict runs the model freely on t, from rest at the first inputs. The measured
// outputs of the first warmup rows, and no others, fix its initial state.
func (m *TableModel) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	return statespace.Predict(m, t, warmup)
}

func (m *TableModel) points() int {
	points := 1
	for _, a := range m.Axes {
		points *= a.Points
	}
	return points
}

// NewSystem implements datasets.Dynamic.
func (m *TableModel) NewSystem() (datasets.System, datasets.Sampling, error) {
	if m.physics == nil {
		return nil, m.Sampling, errors.New("the model has no physics attached")
	}
	inputs, needed, mapped := m.physics.Signals()
	var names []string
	for _, s := range m.States {
		if names = append(names, s.Name); len(s.Steady) != m.points() || len(s.Transients) != len(m.Inputs)*len(m.Washouts) || !(s.Fast > 0 && s.Slow > 0) {
			return nil, m.Sampling, errors.New("a state's table or lags are broken")
		}
	}
	if !slices.Equal(inputs, datasets.SignalNames(m.Inputs)) || len(names) < len(needed) || !slices.Equal(names[:len(needed)], needed) || len(m.Axes) != len(inputs) ||
		!(m.Sampling.Period > 0) || slices.ContainsFunc(m.Axes, func(a Axis) bool { return a.Points < 2 || !(a.To > a.From) }) {
		return nil, m.Sampling, errors.New("the model's inputs, states and axes do not agree with its physics")
	}
	s := &tableSystem{TableModel: m, mapped: len(mapped), values: make([]float64, len(mapped)+len(names)), steady: make([]float64, len(names)), at: make([]float64, len(inputs))}
	for _, o := range m.Outputs {
		if s.sources = append(s.sources, slices.Index(slices.Concat(mapped, names), o.Name)); slices.Contains(s.sources, -1) {
			return nil, m.Sampling, errors.New("an output is neither a state nor a result of the physics")
		}
	}
	for _, tau := range m.Washouts {
		s.fades = append(s.fades, -math.Expm1(-m.Sampling.Period/tau))
	}
	s.table = make([][]float64, m.points())
	for _, state := range m.States {
		s.lags = append(s.lags, newLags(state, m.Sampling.Period))
		for point, x := range state.Steady {
			s.table[point] = append(s.table[point], x)
		}
	}
	return s, m.Sampling, nil
}

// lags holds the share of the way that each of a state's lags goes in a period.
type lags struct{ fast, slow, share float64 }

func newLags(s State, period float64) lags {
	return lags{-math.Expm1(-period / s.Fast), -math.Expm1(-period / s.Slow), s.Share}
}

func (l lags) value(fast, slow float64) float64 { return slow + l.share*(fast-slow) }

func (l lags) step(fast, slow, steady float64) (float64, float64) {
	fast += l.fast * (steady - fast)
	return fast, slow + l.slow*(fast-slow)
}

// tableSystem's state is all fast lags, then all slow ones, then the inputs as they last
// were, then their transients.
type tableSystem struct {
	*TableModel
	table   [][]float64 // by point, then state
	lags    []lags
	fades   []float64 // the share of each transient that goes in a period
	mapped  int
	values  []float64 // the results of the physics, then the states
	sources []int     // of the outputs, in values

	steady, at, held []float64 // held: the inputs that steady is for
}

// lookUp interpolates the steady states, axis by axis.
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

func (s *tableSystem) gather(axis, point int, weight float64) {
	if axis == len(s.Axes) {
		floats.AddScaled(s.steady, weight, s.table[point])
		return
	}
	first, weights := s.Axes[axis].weights(s.at[axis], s.Cubic)
	for i, w := range weights {
		if w != 0 {
			s.gather(axis+1, point*s.Axes[axis].Points+first+i, weight*w)
		}
	}
}

// weights returns those of four points in a row, for a line or a Catmull-Rom spline.
func (a Axis) weights(x float64, cubic bool) (first int, w [4]float64) {
	i, t := locate(x, a.From, a.To, a.Points)
	t = min(max(t, -8), 9) // far off the table, as in a shutdown, a straight line means nothing
	if w = [4]float64{0, 1 - t, t, 0}; !cubic || a.Points < 3 || t < 0 || t > 1 {
		return i - 1, w
	}
	// The spline is the line, bent by the second differences at the interval's ends.
	// An end of the table has none, and borrows its neighbour's.
	left, right := t*(t-1)*(1-t)/2, t*(t-1)*t/2
	if i == 0 {
		left, right = 0, left+right
	} else if i == a.Points-2 {
		left, right = left+right, 0
	}
	return i - 1, [4]float64{left, w[1] - 2*left + right, w[2] + left - 2*right, right}
}

func (s *tableSystem) Rest(u []float64) []float64 {
	return slices.Concat(s.lookUp(u), s.lookUp(u), u, make([]float64, len(u)*len(s.fades)))
}

func (s *tableSystem) Output(y, x, u []float64) {
	states := s.values[s.mapped:]
	for i, l := range s.lags {
		states[i] = l.value(x[i], x[len(states)+i]) + floats.Dot(s.States[i].Transients, x[2*len(states)+len(u):])
	}
	s.physics.Map(s.values[:s.mapped], states, u)
	for i, source := range s.sources {
		y[i] = s.values[source]
	}
}

func (s *tableSystem) Step(x, u []float64) {
	fast, slow := x[:len(s.lags)], x[len(s.lags):]
	for i, steady := range s.lookUp(u) {
		fast[i], slow[i] = s.lags[i].step(fast[i], slow[i], steady)
	}
	s.wash(slow[len(s.lags):], u)
}

// wash advances the last inputs and their transients.
func (s *tableSystem) wash(x, u []float64) {
	for i := range u {
		for k, fade := range s.fades {
			transient := &x[len(u)+i*len(s.fades)+k]
			*transient = (*transient + u[i] - x[i]) * (1 - fade)
		}
		x[i] = u[i]
	}
}
