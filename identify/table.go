package identify

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/statespace"
)

// Physics is what a TableModel needs to know of its plant. It must survive a
// round trip through JSON, and be safe for concurrent use.
type Physics interface {
	// Signals names the inputs, the states that Map needs, and the outputs that it gives.
	Signals() (inputs, states, outputs []string)
	// Map is the static output map.
	Map(y, x, u []float64)
	// Coordinates takes inputs to the axes of the table.
	Coordinates(c, u []float64)
	// Inputs takes coordinates back to inputs.
	Inputs(u, c []float64)
}

// TableModel is the Hammerstein-Wiener model of Gomez Fuentes (2019, 8.3.1): a
// table of a plant's steady states, lags towards them, and a balance as the
// output map. Where the thesis has one lag for all, each state here has two.
type TableModel struct {
	datasets.Card
	// Sampling is the time that one step takes.
	Sampling datasets.Sampling `json:"sampling"`
	// Physics holds the parameters of the output map, as they were at the fit.
	Physics datasets.Snapshot `json:"physics"`
	// Axes span the table. There are as many as inputs.
	Axes []Axis `json:"axes"`
	// Cubic joins the points by splines, where the thesis has straight lines.
	Cubic bool `json:"cubic"`
	// States starts with those that the physics needs. An output that is not one
	// of the physics is the state of its name.
	States []State `json:"states"`
	// Washouts are time constants, in seconds. An input less its own lag by one of
	// them is a transient: it jumps with the input, and fades to zero.
	Washouts []float64 `json:"washouts"`

	physics Physics
}

// Axis is evenly spaced points of one coordinate. The table goes on straight beyond them.
type Axis struct {
	Name string `json:"name"`
	// From and To are the first point and the last.
	From float64 `json:"from"`
	To   float64 `json:"to"`
	// Points is two or more.
	Points int `json:"points"`
}

// State follows its steady value through a fast lag, and that through a slow one.
type State struct {
	Name string `json:"name"`
	// Steady has a value for each point of the table; the last axis runs fastest.
	Steady []float64 `json:"steady"`
	// Fast and Slow are the time constants of the lags, in seconds.
	Fast float64 `json:"fast"`
	Slow float64 `json:"slow"`
	// Share is how much of the state is the fast lag. The rest is the slow one.
	Share float64 `json:"share"`
	// Transients weighs each input's transients, which are added. They let gas act
	// sooner than feed, which lags on the steady value alone cannot, and leave that value as it is.
	Transients []float64 `json:"transients"`
}

// Attach gives a model that was read from a file its physics, which it fills from the snapshot.
func (m *TableModel) Attach(p Physics) error {
	m.physics = p
	return json.Unmarshal(m.Physics.Parameters, p)
}

// Predict runs the model freely on t, from rest at the first inputs. The measured
// outputs of the first warmup rows, and no others, fix its initial state.
func (m *TableModel) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	return statespace.Predict(m, t, warmup)
}

// points counts those of the whole table.
func (m *TableModel) points() int {
	points := 1
	for _, a := range m.Axes {
		points *= a.Points
	}
	return points
}

// transients counts those of all inputs.
func (m *TableModel) transients() int { return len(m.Inputs) * len(m.Washouts) }

func (m *TableModel) stateNames() []string {
	names := make([]string, len(m.States))
	for i, s := range m.States {
		names[i] = s.Name
	}
	return names
}

// Validate tells whether a model that was read from a file can be run, and whether its parts agree.
func (m *TableModel) Validate() error {
	if m.physics == nil {
		return errors.New("the model has no physics attached")
	}
	if err := statespace.Validate(&m.Card, m.Sampling); err != nil {
		return err
	}
	if err := m.validateNames(); err != nil {
		return err
	}
	if err := m.validateAxes(); err != nil {
		return err
	}

	for _, tau := range m.Washouts {
		if !statespace.IsScale(tau) {
			return fmt.Errorf("a washout is %g, and must be above zero", tau)
		}
	}
	for _, s := range m.States {
		if err := m.validateState(s); err != nil {
			return fmt.Errorf("state %s: %w", s.Name, err)
		}
	}
	return nil
}

// validateNames checks the signals against those of the physics, which takes them by position.
func (m *TableModel) validateNames() error {
	inputs, needed, mapped := m.physics.Signals()
	if !slices.Equal(inputs, datasets.SignalNames(m.Inputs)) {
		return fmt.Errorf("the inputs are not those of the physics: %s", fault.List(inputs))
	}

	states := m.stateNames()
	if len(states) < len(needed) || !slices.Equal(states[:len(needed)], needed) {
		return fmt.Errorf("the states do not start with those of the physics: %s", fault.List(needed))
	}
	for i, name := range states {
		if slices.Contains(states[:i], name) {
			return fmt.Errorf("the state %s is listed twice", name)
		}
	}

	for _, output := range m.Outputs {
		if !slices.Contains(mapped, output.Name) && !slices.Contains(states, output.Name) {
			return fmt.Errorf("the output %s is neither a state nor a result of the physics", output.Name)
		}
	}
	return nil
}

// maxTablePoints is far more steady states than could be computed. It keeps their count from overflowing.
const maxTablePoints = 1 << 26

func (m *TableModel) validateAxes() error {
	if len(m.Axes) != len(m.Inputs) {
		return fmt.Errorf("there are %d axes for %d inputs", len(m.Axes), len(m.Inputs))
	}

	room := maxTablePoints
	for _, a := range m.Axes {
		switch {
		case a.Points < 2:
			return fmt.Errorf("the axis %s has fewer than two points", a.Name)
		case a.Points > room:
			return fmt.Errorf("the table has more than %d points", maxTablePoints)
		case !statespace.IsScale(a.To - a.From):
			return fmt.Errorf("the axis %s, %g to %g, does not rise", a.Name, a.From, a.To)
		}
		room /= a.Points
	}
	return nil
}

func (m *TableModel) validateState(s State) error {
	switch {
	case len(s.Steady) != m.points():
		return fmt.Errorf("there are %d steady values for %d points", len(s.Steady), m.points())
	case !finite.All(s.Steady):
		return errors.New("a steady value is not finite")
	case len(s.Transients) != m.transients():
		return fmt.Errorf("there are %d weights for %d transients", len(s.Transients), m.transients())
	case !finite.All(s.Transients):
		return errors.New("the weight of a transient is not finite")
	case !statespace.IsScale(s.Fast):
		return fmt.Errorf("the fast lag is %g, and must be above zero", s.Fast)
	case !statespace.IsScale(s.Slow):
		return fmt.Errorf("the slow lag is %g, and must be above zero", s.Slow)
	case math.IsNaN(s.Share) || s.Share < 0 || s.Share > 1:
		return fmt.Errorf("the share is %g, and must be 0 to 1", s.Share)
	}
	return nil
}
