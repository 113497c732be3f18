package reduce

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/collinearity"
	"calcine/internal/numeric/statespace"
)

// fieldRecord is a table laid out on its grid.
type fieldRecord struct {
	states, inputs []datasets.Column
	runs           []datasets.Run // of times
	split          int            // the first time that is held out
}

// fitField returns the first bounded model, from the richest library down.
func fitField(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	t, experiments := statespace.FieldsEndToEnd(t, o.Space)
	m, data, err := newFieldModel(t, o)
	if err != nil {
		return nil, err
	}
	if experiments > 1 {
		m.Notef("the time starts again, so the rows are taken as %d experiments", experiments)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	f := m.trainingField(data)

	var failure error
	for _, degree := range m.degrees(o) {
		failure = m.fitDegree(ctx, f, data, degree, o)
		if failure == nil {
			return m, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return nil, failure
}

func (m *Model) fitDegree(ctx context.Context, f *field, data *fieldRecord, degree int, o Options) error {
	if err := m.discover(ctx, f, nil, degree, strict, o); err != nil {
		return err
	}
	m.Substeps = m.substeps(f, m.Space.gains())
	return m.scoreField(ctx, data)
}

// newFieldModel screens a table, and returns it with a model that has no equations yet.
func newFieldModel(t *datasets.Table, o Options) (*Model, *fieldRecord, error) {
	g, err := newGrid(t, o.Space)
	if err != nil {
		return nil, nil, err
	}
	columns, err := t.Select(slices.Concat(o.States, o.Inputs)...)
	if err != nil {
		return nil, nil, err
	}
	space, err := g.space(o)
	if err != nil {
		return nil, nil, err
	}

	timeline := g.timeline(t)
	sampling, runs, err := timeline.Runs(o.DT)
	if err != nil {
		return nil, nil, err
	}
	split, err := datasets.TrainingRows(len(g.times), o.Holdout)
	if err != nil {
		return nil, nil, err
	}

	columns = g.spread(columns)
	states := len(o.States)
	data := &fieldRecord{states: columns[:states], inputs: columns[states:], runs: runs, split: split}
	notes := g.mend(data.states, o)
	if err := data.check(space.Points); err != nil {
		return nil, nil, err
	}

	m := &Model{
		Card:     datasets.NewCard(&datasets.Table{Origin: t.Origin}, data.inputs, data.states, split*space.Points),
		Sampling: sampling,
		Initial:  sliceAt(data.states, 0, space.Points),
		Space:    space,
	}
	m.Notes = notes
	m.Origin.From = timeline.TimeText(0)
	m.Origin.To = timeline.TimeText(split - 1)
	m.Variables = m.variableNames(states)

	space.Periodic = data.periodic(space.Points)
	return m, data, nil
}

func (r *fieldRecord) periodic(points int) bool {
	hasEnds := func(c datasets.Column) bool { return !wraps(c.Values[:r.split*points], points) }
	return !slices.ContainsFunc(r.states, hasEnds)
}

func (r *fieldRecord) check(points int) error {
	for _, c := range slices.Concat(r.states, r.inputs) {
		if collinearity.Constant(c.Values[:r.split*points]) {
			return fault.New("", c.Name+" is flat in the training rows", "leave it out, or give data in which it moves")
		}
	}

	if floats.HasNaN(sliceAt(r.states, 0, points)) {
		return fault.New("", "the field is not complete at its first time",
			"start the data at a time that has every state at every position")
	}
	return nil
}

// trainingField returns the training times, with the derivatives in space.
func (m *Model) trainingField(data *fieldRecord) *field {
	points := m.Space.Points
	f := &field{points: points, period: m.Sampling.Period, runs: datasets.Before(data.runs, data.split)}
	f.addColumns(data.states, data.inputs, data.split*points)

	stencils := m.Space.stencils()
	for state := range data.states {
		for _, weights := range stencils {
			f.add(differentiate(f.values[state], points, weights), false)
		}
	}
	return f
}

// maxPointSteps is how many Runge-Kutta steps of one point a scored run may cost: some seconds' worth.
// On a fine grid, that ends the run early.
const maxPointSteps = 15_000_000

// scoreField runs freely through the training times, which is the test of being
// bounded, and again through the held-out ones.
func (m *Model) scoreField(ctx context.Context, data *fieldRecord) error {
	out := datasets.Blank(m.Outputs, len(data.states[0].Values))
	l := m.lines(data.inputs, out)
	l.measured = data.states

	for _, run := range data.runs {
		bounded, err := l.runFromMeasured(ctx, datasets.Run{From: run.From, To: min(run.To, data.split)})
		if err != nil {
			return err
		}
		if !bounded {
			return errUnbounded
		}
	}

	// A held-out run may diverge. That shows in its score, and must not choose the model.
	for _, run := range data.runs {
		if _, err := l.runFromMeasured(ctx, datasets.Run{From: max(run.From, data.split), To: run.To}); err != nil {
			return err
		}
	}

	horizon := freeRun
	if !m.Space.Periodic {
		horizon += " between measured ends"
	}
	for i, c := range out {
		for at, x := range c.Values {
			c.Values[at] = min(max(x, -divergedValue), divergedValue)
		}
		score := datasets.Score{Output: c.Name, Horizon: horizon}
		m.Rate(score, data.states[i].Values, c.Values, data.split*m.Space.Points)
	}
	return nil
}

// runFromMeasured runs from the measured field at the first of some times, for as many as
// can be afforded. It does nothing if there are no times, or if that field is not complete.
func (l *lines) runFromMeasured(ctx context.Context, times datasets.Run) (bounded bool, err error) {
	if times.To <= times.From {
		return true, nil
	}
	x := sliceAt(l.measured, times.From, l.Space.Points)
	if floats.HasNaN(x) {
		return true, nil
	}
	if l.Substeps >= maxSubsteps {
		return false, nil
	}

	affordable := max(1, maxPointSteps/(l.Substeps*l.Space.Points))
	times.To = min(times.To, times.From+affordable+1)
	return l.run(ctx, x, times, onePeriod)
}
