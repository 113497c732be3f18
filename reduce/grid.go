package reduce

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

const minPoints = 24

// grid places the rows of a table among its times and positions.
type grid struct {
	times, positions []float64
	cells            []int // for each row
}

func levels(values []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(values))) }

func newGrid(t *datasets.Table, space string) (*grid, error) {
	columns, err := t.Select(space)
	if err != nil {
		return nil, err
	}
	if t.Time == nil {
		return nil, fault.New(t.Name, "a field needs a column of times", fault.Textf("name it with %v", option.TimeColumn))
	}
	x := columns[0].Values
	if row := slices.IndexFunc(x, math.IsNaN); row >= 0 {
		return nil, fault.New(t.Place(row), "the position is missing", "fill it in, or remove the row")
	}
	g := &grid{times: levels(t.Time), positions: levels(x)}
	if len(g.times)*len(g.positions) > 2*t.Rows() {
		return nil, fault.New(t.Name, fmt.Sprintf("%d rows do not fill a grid of %d times and %d positions", t.Rows(), len(g.times), len(g.positions)), "give the same positions at every time")
	}
	taken := make([]bool, len(g.times)*len(g.positions))
	for row := range x {
		cell := sort.SearchFloat64s(g.times, t.Time[row])*len(g.positions) + sort.SearchFloat64s(g.positions, x[row])
		if taken[cell] {
			return nil, fault.New(t.Place(row), fmt.Sprintf("position %g is there twice at this time", x[row]), "remove one of the rows")
		}
		taken[cell], g.cells = true, append(g.cells, cell)
	}
	return g, nil
}

// spread lays columns out on the grid.
func (g *grid) spread(columns []datasets.Column) []datasets.Column {
	spread := slices.Clone(columns)
	for i, c := range columns {
		spread[i].Values = slices.Repeat([]float64{math.NaN()}, len(g.times)*len(g.positions))
		for row, x := range c.Values {
			spread[i].Values[g.cells[row]] = x
		}
	}
	return spread
}

func (g *grid) space(name string, o Options) (*Space, error) {
	n := len(g.positions)
	s := &Space{Name: name, From: g.positions[0], Step: (g.positions[n-1] - g.positions[0]) / float64(n-1), Points: n, Derivatives: cmp.Or(o.Derivatives, maxDerivative)}
	if n < minPoints || !s.matches(g.positions) {
		return nil, fault.New("", fmt.Sprintf("the %d positions in %s are too few or not evenly spaced", n, name), fmt.Sprintf("give the field on an even grid of at least %d points", minPoints))
	}
	return s, nil
}

func (s *Space) matches(positions []float64) bool {
	for i, x := range positions {
		if math.Abs(x-s.From-float64(i)*s.Step) > 0.02*s.Step {
			return false
		}
	}
	return len(positions) == s.Points
}

// wraps tells whether a field bends no more from its end to its start than it does inside.
func wraps(values []float64, points int) bool {
	var inside, across float64
	for line := range slices.Chunk(values, points) {
		for i, x := range line {
			if bend := math.Abs(line[(i+points-1)%points] - 2*x + line[(i+1)%points]); math.IsNaN(bend) {
				continue
			} else if i == 0 || i == points-1 {
				across = max(across, bend)
			} else {
				inside = max(inside, bend)
			}
		}
	}
	return across <= 1.2*inside
}
