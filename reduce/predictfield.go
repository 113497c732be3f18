package reduce

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// predictField starts from the last complete field in the first warmup rows, or
// from Initial. The ends of a field that is not periodic stay as they start.
func (m *Model) predictField(t *datasets.Table, warmup int) (*datasets.Table, error) {
	s := m.Space
	g, err := newGrid(t, s.Name)
	if err != nil {
		return nil, err
	}
	if !s.matches(g.positions) {
		remedy := fmt.Sprintf("give %d positions from %g in steps of %g", s.Points, s.From, s.Step)
		return nil, fault.New(t.Name, "the positions are not the model's", remedy)
	}
	inputs, err := t.Bind(m.Inputs)
	if err != nil {
		return nil, err
	}

	out, start, err := m.startField(t, g, warmup)
	if err != nil {
		return nil, err
	}
	periods, err := m.pace(g.timeline(t))
	if err != nil {
		return nil, err
	}

	x := sliceAt(out, start, s.Points)
	times := datasets.Run{From: start, To: len(g.times)}
	bounded, _ := m.lines(g.spread(inputs), out).run(context.Background(), x, times, periods) // only a context fails
	if !bounded {
		return nil, fault.New(t.Name, "the model diverges on this field",
			"start from one like those that it was fitted to")
	}

	position, _ := t.Select(s.Name) // newGrid has found it
	return t.With(slices.Concat(g.gather(out), position)...), nil
}

// startField returns the outputs on the grid, filled in up to the time from which to run.
func (m *Model) startField(t *datasets.Table, g *grid, warmup int) (out []datasets.Column, start int, err error) {
	points := m.Space.Points
	if warmup <= 0 {
		out = datasets.Blank(m.Outputs, g.size())
		for i := range out {
			copy(out[i].Values, m.Initial[i*points:][:points])
		}
		return out, 0, nil
	}

	measured, err := t.Bind(m.Outputs)
	if err != nil {
		return nil, 0, err
	}
	for i := range measured {
		measured[i].Values = measured[i].Values[:min(warmup, t.Rows())]
	}
	out = g.spread(measured)

	for time := range slices.Backward(g.times) {
		if !floats.HasNaN(sliceAt(out, time, points)) {
			return out, time, nil
		}
	}
	return nil, 0, fault.New(t.Name, fmt.Sprintf("the first %d rows hold no complete field", warmup),
		fault.Textf("give %v, with the rows in order of time", option.Warmup.Is(fmt.Sprint(points))))
}

// pace returns how many of the model's periods lie between each time and the next.
// Times in another unit than the model's are taken to be one period apart.
func (m *Model) pace(timeline *datasets.Table) (func(time int) float64, error) {
	sampling, _, err := timeline.Runs(0)
	if err != nil {
		return nil, err
	}
	if sampling.Unit != m.Sampling.Unit {
		return onePeriod, nil
	}

	times := timeline.Time
	return func(k int) float64 {
		steps := (times[k+1] - times[k]) / (times[1] - times[0])
		return steps * sampling.Period / m.Sampling.Period
	}, nil
}
