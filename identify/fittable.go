package identify

import (
	"context"
	"encoding/json"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/statespace"
)

// Plant is what FitTable takes from a mechanistic model.
type Plant struct {
	// Kind names the physics, for whoever reads the model file.
	Kind string
	// Physics gives the output map and the coordinates of the table.
	Physics Physics
	// Axes say where to tabulate, one for each coordinate.
	Axes []Axis
	// Steady returns every signal at rest, by name. It must be safe for concurrent use.
	Steady func(inputs map[string]float64) (map[string]float64, error)
}

// SingleLag is the Method of the scores of the thesis' own form: straight lines
// through the table, and one lag for all states.
const SingleLag = "single lag"

// washoutPeriods are five times apart, so that three transients cover fast and slow
// effects and are still unlike each other.
var washoutPeriods = []float64{8, 40, 200}

// FitTable tabulates a plant's steady states, and fits each state's lags to a
// test on that plant, which must hold the states too. The inputs are those of the physics.
func FitTable(t *datasets.Table, o Options, plant Plant) (*TableModel, error) {
	return FitTableContext(context.Background(), t, o, plant)
}

// FitTableContext is FitTable, which gives up with the context's error once ctx ends.
// It waits for the calls of plant.Steady that have begun.
func FitTableContext(ctx context.Context, t *datasets.Table, o Options, plant Plant) (*TableModel, error) {
	data, err := plant.record(t, o)
	if err != nil {
		return nil, err
	}
	states := plant.states(o.Outputs)
	measured, err := data.Table.Select(states...)
	if err != nil {
		return nil, err
	}

	m, err := newTableModel(data, plant)
	if err != nil {
		return nil, err
	}
	if err := m.tabulate(ctx, states, plant); err != nil {
		return nil, err
	}

	single, err := m.fitLags(ctx, data, measured)
	if err != nil {
		return nil, err
	}

	if err := data.Score(ctx, m, &m.Card, ""); err != nil {
		return nil, err
	}
	if err := data.Score(ctx, single, &m.Card, SingleLag); err != nil {
		return nil, err
	}
	return m, nil
}

// record screens a test on the plant.
func (p Plant) record(t *datasets.Table, o Options) (*statespace.Record, error) {
	inputs, _, _ := p.Physics.Signals()
	if len(o.Inputs) > 0 && !slices.Equal(o.Inputs, inputs) {
		cause := "a model of this plant has the inputs " + fault.List(inputs)
		return nil, fault.New(option.Inputs, cause, "give those, or none")
	}

	const onlyFromData = "leave it out, or identify a model without a table"
	if len(o.Gains) > 0 {
		return nil, fault.New(option.Gain, "a table of the plant takes its gains from the physics", onlyFromData)
	}
	if o.Horizon != 0 {
		return nil, fault.New(option.Horizon, "a table of the plant is scored only by its free run", onlyFromData)
	}

	o.Inputs = inputs
	data, err := o.record(t)
	if err != nil {
		return nil, err
	}

	if len(data.Inputs) < len(inputs) {
		moving := fault.List(datasets.SignalNames(data.Card.Inputs))
		return nil, fault.New(t.Name, "the test must move every input, and it moves only "+moving,
			"make the test with calcine steptest")
	}
	if data.Sampling.Unit != "s" {
		return nil, fault.New(t.Name, "the unit of the test's time is not known",
			fault.Textf(`give the time a title such as "time (s)", or give %v`, option.DT))
	}
	return data, nil
}

// states names those that the physics needs, and then the outputs that it does not give.
func (p Plant) states(outputs []string) []string {
	_, needed, mapped := p.Physics.Signals()
	states := slices.Clone(needed)
	for _, name := range outputs {
		if !slices.Contains(mapped, name) && !slices.Contains(states, name) {
			states = append(states, name)
		}
	}
	return states
}

// newTableModel returns a model that has no states yet.
func newTableModel(data *statespace.Record, plant Plant) (*TableModel, error) {
	parameters, err := json.Marshal(plant.Physics)
	if err != nil {
		return nil, err
	}

	m := &TableModel{
		Card:     data.Card,
		Sampling: data.Sampling,
		Physics:  datasets.Snapshot{Kind: plant.Kind, Parameters: parameters},
		Axes:     plant.Axes,
		Cubic:    true,
		physics:  plant.Physics,
	}
	for _, periods := range washoutPeriods {
		m.Washouts = append(m.Washouts, periods*m.Sampling.Period)
	}

	if err := m.validateAxes(); err != nil {
		return nil, err
	}
	return m, nil
}

// tabulate adds the states with their steady values. Their lags are placeholders until fitLags.
func (m *TableModel) tabulate(ctx context.Context, states []string, plant Plant) error {
	for _, name := range states {
		m.States = append(m.States, State{
			Name:       name,
			Steady:     make([]float64, m.points()),
			Fast:       1,
			Slow:       1,
			Transients: make([]float64, m.transients()),
		})
	}

	return parallel.Do(m.points(), func(point int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		settled, err := plant.Steady(m.inputsAt(point))
		if err != nil {
			return err
		}

		for _, s := range m.States {
			value, ok := settled[s.Name]
			if !ok {
				return fault.New(option.Outputs, "the plant has no signal "+s.Name, "leave it out")
			}
			s.Steady[point] = value
		}
		return nil
	})
}

// inputsAt returns those of a point of the table, by name.
func (m *TableModel) inputsAt(point int) map[string]float64 {
	coordinates := make([]float64, len(m.Axes))
	for i, a := range slices.Backward(m.Axes) {
		coordinates[i] = a.From + (a.To-a.From)*float64(point%a.Points)/float64(a.Points-1)
		point /= a.Points
	}

	u := make([]float64, len(m.Inputs))
	m.physics.Inputs(u, coordinates)

	inputs := map[string]float64{}
	for i, s := range m.Inputs {
		inputs[s.Name] = u[i]
	}
	return inputs
}
