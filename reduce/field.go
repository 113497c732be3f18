package reduce

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
)

func fitField(t *datasets.Table, o Options) (*Model, error) {
	g, err := newGrid(t, o.Space)
	if err != nil {
		return nil, err
	}
	columns, err := t.Select(slices.Concat(o.States, o.Inputs)...)
	if err != nil {
		return nil, err
	}
	m := &Model{}
	if m.Space, err = g.space(o.Space, o); err != nil {
		return nil, err
	}
	timeline := t.With()
	timeline.Time = g.times
	var runs []datasets.Run
	if m.Sampling, runs, err = timeline.Runs(o.DT); err != nil {
		return nil, err
	}
	split, err := datasets.TrainingRows(len(g.times), o.Holdout)
	if err != nil {
		return nil, err
	}
	columns, n, points := g.spread(columns), len(o.States), m.Space.Points
	for _, c := range columns {
		if collinearity.Constant(c.Values[:split*points]) {
			return nil, fault.New("", c.Name+" is flat in the training rows", "leave it out, or give data in which it moves")
		}
	}
	m.Card = datasets.NewCard(&datasets.Table{Origin: t.Origin}, columns[n:], columns[:n], split*points)
	m.Origin.From, m.Origin.To = timeline.TimeText(0), timeline.TimeText(split-1)
	f := m.trainingField(columns, n, datasets.Before(runs, split))
	if floats.HasNaN(m.Initial) {
		return nil, fault.New("", "the field is not complete at its first time", "start the data where it is")
	}
	for _, degree := range m.degrees(o) {
		if err = m.discover(f, nil, degree, strict, o); err == nil {
			m.Substeps = m.substeps(f, m.Space.gains())
			if err = m.scoreField(columns, runs, split); err == nil {
				break
			}
		}
	}
	return m, err
}

// trainingField adds the derivatives in space, and sets what the model takes from the data.
func (m *Model) trainingField(columns []datasets.Column, states int, runs []datasets.Run) *field {
	s := m.Space
	f := &field{points: s.Points, period: m.Sampling.Period, runs: runs}
	add := func(name string, values []float64, held bool) {
		m.Variables, f.values, f.held = append(m.Variables, name), append(f.values, values), append(f.held, held)
	}
	for i, c := range columns {
		add(c.Name, c.Values[:m.Origin.Rows], i >= states)
	}
	letter := s.Name
	if s.Periodic = true; len(letter) > 1 {
		letter = "x"
	}
	for i, c := range columns[:states] {
		m.Initial, s.Periodic = append(m.Initial, c.Values[:s.Points]...), s.Periodic && wraps(f.values[i], s.Points)
		for order := 1; order <= s.Derivatives; order++ {
			add(c.Name+"_"+strings.Repeat(letter, order), differentiate(f.values[i], s.Points, stencil(order, s.Step)), false)
		}
	}
	return f
}

// gains returns the most that each order of derivative can amplify.
func (s *Space) gains() (gains []float64) {
	for order := 1; order <= s.Derivatives; order++ {
		gains = append(gains, floats.Norm(stencil(order, s.Step), 1))
	}
	return gains
}

// lines runs a partial equation by the method of lines. Where the field is not
// periodic, the points within reach of each end follow given rates.
type lines struct {
	*Model
	rungeKutta
	sides                []polynomial
	stencils             [][]float64
	used                 []bool // for each variable
	padded, inputs, edge [][]float64
	variables            []float64
}

func (m *Model) lines() *lines {
	l := &lines{Model: m, rungeKutta: newRungeKutta(len(m.Initial)), sides: m.compile(), used: make([]bool, len(m.Variables)), variables: make([]float64, len(m.Variables))}
	for order := 1; order <= m.Space.Derivatives; order++ {
		l.stencils = append(l.stencils, stencil(order, m.Space.Step))
	}
	for _, side := range l.sides {
		l.padded, l.edge = append(l.padded, make([]float64, m.Space.Points+2*reach)), append(l.edge, make([]float64, m.Space.Points))
		for _, term := range side {
			for _, v := range term.factors {
				l.used[v] = true
			}
		}
	}
	return l
}

func (l *lines) rates(slope, x []float64) {
	points, n := l.Space.Points, len(l.sides)
	for s, padded := range l.padded {
		line := x[s*points:][:points]
		copy(padded, line[points-reach:])
		copy(padded[reach:], line)
		copy(padded[reach+points:], line)
	}
	for i := range points {
		for j, input := range l.inputs {
			l.variables[n+j] = input[i]
		}
		for s, padded := range l.padded {
			l.variables[s] = padded[reach+i]
			for order, weights := range l.stencils {
				if v := n + len(l.inputs) + s*len(l.stencils) + order; l.used[v] {
					l.variables[v] = floats.Dot(weights, padded[i:][:len(weights)])
				}
			}
		}
		for s, side := range l.sides {
			if slope[s*points+i] = l.edge[s][i]; l.Space.Periodic || i >= reach && i < points-reach {
				slope[s*points+i] = side.at(l.variables)
			}
		}
	}
}

// run takes x over some times, and writes it at each but the first. It stops where
// an input is missing, and reports false if the field leaves all bounds. edges, if
// not nil, holds the measured states, which the ends then follow.
func (l *lines) run(x []float64, times datasets.Run, periods func(k int) float64, inputs, edges, out []datasets.Column) bool {
	points := l.Space.Points
	for k := times.From; k+1 < times.To; k++ {
		l.inputs = l.inputs[:0]
		for _, c := range inputs {
			if l.inputs = append(l.inputs, c.Values[k*points:][:points]); floats.HasNaN(l.inputs[len(l.inputs)-1]) {
				return true
			}
		}
		length, steps := periods(k)*l.Sampling.Period, math.Ceil(periods(k)*float64(l.Substeps)-1e-6)
		for s, c := range edges {
			for i := range points {
				if l.edge[s][i] = (c.Values[(k+1)*points+i] - x[s*points+i]) / length; math.IsNaN(l.edge[s][i]) {
					l.edge[s][i] = 0
				}
			}
		}
		for range int(steps) {
			l.step(x, length/steps, l.rates)
		}
		for s, state := range l.Outputs {
			line, room := x[s*points:][:points], 10*(state.Max-state.Min)
			if copy(out[s].Values[(k+1)*points:], line); floats.HasNaN(line) || floats.Max(line) > state.Max+room || floats.Min(line) < state.Min-room {
				return false
			}
		}
	}
	return true
}

func sliceAt(states []datasets.Column, time, points int) (x []float64) {
	for _, c := range states {
		x = append(x, c.Values[time*points:][:points]...)
	}
	return x
}

// scoreField runs freely through the training times, which is the test of being
// bounded, and again through the held-out ones. On a fine grid, a run ends when it
// has cost some seconds.
func (m *Model) scoreField(columns []datasets.Column, runs []datasets.Run, split int) error {
	n, points := len(m.Equations), m.Space.Points
	out, l := datasets.Blank(m.Outputs, len(columns[0].Values)), m.lines()
	affordable := max(1, 15_000_000/(m.Substeps*points))
	for _, part := range []datasets.Run{{From: 0, To: split}, {From: split, To: math.MaxInt}} {
		for _, run := range runs {
			run = datasets.Run{From: max(run.From, part.From), To: min(run.To, part.To)}
			if run.To = min(run.To, run.From+affordable+1); run.To <= run.From || floats.HasNaN(sliceAt(columns[:n], run.From, points)) {
				continue
			}
			bounded := m.Substeps < maxSubsteps && l.run(sliceAt(columns[:n], run.From, points), run, func(int) float64 { return 1 }, columns[n:], columns[:n], out)
			if !bounded && run.From < split {
				return errUnbounded
			}
		}
	}
	horizon := "free run"
	if !m.Space.Periodic {
		horizon += " between measured ends"
	}
	for i, c := range out {
		for at, x := range c.Values {
			c.Values[at] = min(max(x, -1e30), 1e30)
		}
		m.Rate(datasets.Score{Output: c.Name, Horizon: horizon}, columns[i].Values, c.Values, split*points)
	}
	return nil
}

// predictField starts from the last complete field in the first warmup rows, or
// from Initial. The ends of a field that is not periodic stay as they start.
func (m *Model) predictField(t *datasets.Table, warmup int) (*datasets.Table, error) {
	g, err := newGrid(t, m.Space.Name)
	if err != nil {
		return nil, err
	}
	s, points := m.Space, m.Space.Points
	if !s.matches(g.positions) {
		return nil, fault.New(t.Name, "the positions are not the model's", fmt.Sprintf("give %d positions from %g in steps of %g", points, s.From, s.Step))
	}
	inputs, err := t.Bind(m.Inputs)
	if err != nil {
		return nil, err
	}
	x, start, out := slices.Clone(m.Initial), 0, datasets.Blank(m.Outputs, len(g.times)*points)
	if warmup > 0 {
		measured, err := t.Bind(m.Outputs)
		if err != nil {
			return nil, err
		}
		for i := range measured {
			measured[i].Values = measured[i].Values[:min(warmup, t.Rows())]
		}
		out = g.spread(measured)
		for start = len(g.times) - 1; start >= 0 && floats.HasNaN(sliceAt(out, start, points)); {
			start--
		}
		if start < 0 {
			return nil, fault.New(t.Name, fmt.Sprintf("the first %d rows hold no complete field", warmup), fault.Textf("give %v, with the rows in order of time", option.Warmup.Is(fmt.Sprint(points))))
		}
		x = sliceAt(out, start, points)
	}
	for i := range out {
		copy(out[i].Values[start*points:], x[i*points:][:points])
	}
	timeline := t.With()
	timeline.Time = g.times
	sampling, _, err := timeline.Runs(0)
	if err != nil {
		return nil, err
	}
	periods := func(int) float64 { return 1 }
	if sampling.Unit == m.Sampling.Unit {
		periods = func(k int) float64 {
			return (g.times[k+1] - g.times[k]) / (g.times[1] - g.times[0]) * sampling.Period / m.Sampling.Period
		}
	}
	if !m.lines().run(x, datasets.Run{From: start, To: len(g.times)}, periods, g.spread(inputs), nil, out) {
		return nil, fault.New(t.Name, "the model diverges on this field", "start from one like those that it was fitted to")
	}
	position, _ := t.Select(s.Name) // newGrid has found it
	return t.With(append((&datasets.Table{Columns: out}).Pick(g.cells).Columns, position...)...), nil
}
