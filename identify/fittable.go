package identify

import (
	"context"
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/statespace"
)

// Plant is what FitTable takes from a mechanistic model.
type Plant struct {
	// Kind names the physics, for whoever reads the model file.
	Kind    string
	Physics Physics
	Axes    []Axis
	// Steady returns every signal at rest, by name. It must be safe for concurrent use.
	Steady func(inputs map[string]float64) (map[string]float64, error)
}

// SingleLag is the Method of the scores of the thesis' own form: straight lines
// through the table, and one lag for all states.
const SingleLag = "single lag"

// FitTable tabulates a plant's steady states, and fits each state's lags to a
// test on that plant, which must hold the states too. The inputs are those of the physics.
func FitTable(t *datasets.Table, o Options, plant Plant) (*TableModel, error) {
	return FitTableContext(context.Background(), t, o, plant)
}

// FitTableContext is FitTable, which gives up with the context's error once ctx ends.
func FitTableContext(ctx context.Context, t *datasets.Table, o Options, plant Plant) (*TableModel, error) {
	inputs, names, mapped := plant.Physics.Signals()
	if len(o.Inputs) > 0 && !slices.Equal(o.Inputs, inputs) {
		return nil, fault.New(option.Inputs, "a model of this plant has the inputs "+fault.List(inputs), "give those, or none")
	}
	o.Inputs = inputs
	data, err := o.record(t)
	if err != nil {
		return nil, err
	}
	if len(data.Inputs) < len(inputs) || data.Sampling.Unit != "s" {
		return nil, fault.New(t.Name, "the test must move every input, and have its time in a known unit", "make it with calcine steptest")
	}
	for _, name := range o.Outputs {
		if !slices.Contains(mapped, name) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	measured, err := data.Table.Select(names...)
	if err != nil {
		return nil, err
	}
	m := &TableModel{Card: data.Card, Sampling: data.Sampling, Physics: datasets.Snapshot{Kind: plant.Kind}, Axes: plant.Axes, Cubic: true, physics: plant.Physics}
	for _, periods := range []float64{8, 40, 200} {
		m.Washouts = append(m.Washouts, periods*m.Sampling.Period)
	}
	if m.Physics.Parameters, err = json.Marshal(plant.Physics); err != nil {
		return nil, err
	}
	if err := m.tabulate(names, plant); err != nil {
		return nil, err
	}
	fitters, err := m.lagFitters(data, measured)
	if err != nil {
		return nil, err
	}
	single := *m
	single.States, single.Cubic = withOneLag(m.States, fitters), false
	parallel.Each(len(fitters), func(i int) { fitters[i].fit(&m.States[i]) })
	for i, model := range []*TableModel{m, &single} {
		system, _, err := model.NewSystem()
		if err == nil {
			err = data.Score(system, &m.Card, []string{"", SingleLag}[i])
		}
		if err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *TableModel) tabulate(names []string, plant Plant) error {
	for _, name := range names {
		m.States = append(m.States, State{Name: name, Steady: make([]float64, m.points()), Fast: 1, Slow: 1, Transients: make([]float64, len(m.Inputs)*len(m.Washouts))})
	}
	return parallel.Do(m.points(), func(point int) error {
		at, u, given := make([]float64, len(m.Axes)), make([]float64, len(m.Inputs)), map[string]float64{}
		for i, left := len(m.Axes)-1, point; i >= 0; i-- {
			a := m.Axes[i]
			at[i], left = a.From+(a.To-a.From)*float64(left%a.Points)/float64(a.Points-1), left/a.Points
		}
		plant.Physics.Inputs(u, at)
		for i, s := range m.Inputs {
			given[s.Name] = u[i]
		}
		settled, err := plant.Steady(given)
		for _, s := range m.States {
			value, ok := settled[s.Name]
			if s.Steady[point] = value; !ok && err == nil {
				err = fault.New(option.Outputs, "the plant has no signal "+s.Name, "leave it out")
			}
		}
		return err
	})
}

// lagFitter holds one state's steady and measured values on the training rows.
type lagFitter struct {
	steady, measured []float64
	transients       [][]float64
	runs             []datasets.Run
	period           float64
}

func (m *TableModel) lagFitters(data *statespace.Record, measured []datasets.Column) ([]lagFitter, error) {
	system, _, err := m.NewSystem()
	if err != nil {
		return nil, err
	}
	s, n := system.(*tableSystem), len(m.Inputs)
	fitters, transients := make([]lagFitter, len(m.States)), make([][]float64, n*len(m.Washouts))
	for i := range transients {
		transients[i] = make([]float64, data.Split)
	}
	for i := range fitters {
		fitters[i] = lagFitter{make([]float64, data.Split), measured[i].Values, transients, data.Training, m.Sampling.Period}
	}
	for _, run := range data.Training {
		washed := append(statespace.Row(nil, data.Inputs, run.From), make([]float64, len(transients))...)
		for row := run.From; row < run.To; row++ {
			u := statespace.Row(nil, data.Inputs, row)
			for i, x := range s.lookUp(u) {
				fitters[i].steady[row] = x
			}
			for i, x := range washed[n:] {
				transients[i][row] = x
			}
			s.wash(washed, u)
		}
	}
	return fitters, nil
}

func (f *lagFitter) errors(r []float64, s State) {
	l := newLags(s, f.period)
	clear(r)
	for _, run := range f.runs {
		fast, slow := f.steady[run.From], f.steady[run.From]
		for row := run.From; row < run.To; row++ {
			if y := f.measured[row]; !math.IsNaN(y) {
				r[row] = l.value(fast, slow) - y
			}
			fast, slow = l.step(fast, slow, f.steady[row])
		}
	}
}

// fit makes two passes. The second gives little weight to the rows that the first
// could not explain: those near or off the edge of the table, whose steady values
// are wrong whatever the lags.
func (f *lagFitter) fit(s *State) {
	weights, transients := slices.Repeat([]float64{1}, len(f.steady)), f.transients
	problem := lsq.Problem{Size: len(f.steady), Iterations: 15, Tolerance: 1e-3, Residuals: func(r, p []float64) {
		squash := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
		s.Fast, s.Slow, s.Share = f.period*math.Exp(5*squash(p[0])), f.period*math.Exp(3+4*squash(p[1])), squash(p[2])
		f.errors(r, *s)
		floats.Mul(r, weights)
		// The transients enter linearly, so each trial of the lags gets the best of them.
		s.Transients, _ = lsq.Linear(transients, r)
		floats.Scale(-1, s.Transients)
		for i, weight := range s.Transients {
			floats.AddScaled(r, weight, transients[i])
		}
	}}
	p, r := []float64{0.5, 0.5, 0}, make([]float64, problem.Size)
	problem.Minimise(p)
	problem.Residuals(r, p)
	usual := floats.Norm(r, 1)/float64(len(r)) + 1e-300
	for row, e := range r {
		weights[row] = 1 / math.Hypot(1, e/usual)
	}
	transients = nil
	for _, c := range f.transients {
		transients = append(transients, floats.MulTo(make([]float64, len(c)), c, weights))
	}
	problem.Minimise(p)
	problem.Residuals(r, p)
}

// withOneLag returns the states with the one time constant that suits them best.
func withOneLag(states []State, fitters []lagFitter) []State {
	states = slices.Clone(states)
	r := make([]float64, len(fitters[0].steady))
	best, least := 0.0, math.Inf(1)
	for lag := fitters[0].period; lag < 1000*fitters[0].period; lag *= 1.2 {
		total := 0.0
		for _, f := range fitters {
			f.errors(r, State{Fast: lag, Slow: lag, Share: 1})
			total += floats.Dot(r, r)
		}
		if total < least {
			best, least = lag, total
		}
	}
	for i := range states {
		states[i].Fast, states[i].Slow, states[i].Share = best, best, 1
	}
	return states
}
