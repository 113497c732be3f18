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

const (
	// minPoints leaves room for some windows between the edges, which have no derivatives.
	minPoints = 24
	// maxCellsPerRow lets half of a grid be missing. With more, the rows are likely not on a grid at all.
	maxCellsPerRow = 2
	// positionSlack, as a share of a step, allows for positions that were rounded when written.
	positionSlack = 0.02
	// wrapSlack lets a ring bend a little more at its seam than anywhere else, as it may by chance.
	wrapSlack = 1.2
)

// grid places the rows of a table among its times and positions.
type grid struct {
	times, positions []float64
	cells            []int // for each row
}

// levels returns the distinct values in rising order.
func levels(values []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(values))) }

func newGrid(t *datasets.Table, space string) (*grid, error) {
	columns, err := t.Select(space)
	if err != nil {
		return nil, err
	}
	if t.Time == nil {
		remedy := fault.Textf("name it with %v", option.TimeColumn)
		return nil, fault.New(t.Name, "a field needs a column of times", remedy)
	}

	x := columns[0].Values
	if row := slices.IndexFunc(x, math.IsNaN); row >= 0 {
		return nil, fault.New(t.Place(row), "the position is missing", "fill it in, or remove the row")
	}

	g := &grid{times: levels(t.Time), positions: levels(x)}
	if g.size() > maxCellsPerRow*t.Rows() {
		cause := fmt.Sprintf("%d rows do not fill a grid of %d times and %d positions",
			t.Rows(), len(g.times), len(g.positions))
		return nil, fault.New(t.Name, cause, "give the same positions at every time")
	}

	taken := make([]bool, g.size())
	for row := range x {
		cell := g.cell(t.Time[row], x[row])
		if taken[cell] {
			cause := fmt.Sprintf("position %g is there twice at this time", x[row])
			return nil, fault.New(t.Place(row), cause, "remove one of the rows")
		}
		taken[cell] = true
		g.cells = append(g.cells, cell)
	}
	return g, nil
}

func (g *grid) size() int { return len(g.times) * len(g.positions) }

func (g *grid) cell(time, position float64) int {
	return sort.SearchFloat64s(g.times, time)*len(g.positions) + sort.SearchFloat64s(g.positions, position)
}

// timeline returns a table like t, with no columns and a row for each time.
func (g *grid) timeline(t *datasets.Table) *datasets.Table {
	timeline := t.With()
	timeline.Time = g.times
	return timeline
}

// spread lays columns out on the grid.
func (g *grid) spread(columns []datasets.Column) []datasets.Column {
	spread := slices.Clone(columns)
	for i, c := range columns {
		spread[i].Values = slices.Repeat([]float64{math.NaN()}, g.size())
		for row, x := range c.Values {
			spread[i].Values[g.cells[row]] = x
		}
	}
	return spread
}

// gather undoes spread.
func (g *grid) gather(spread []datasets.Column) []datasets.Column {
	table := datasets.Table{Columns: spread}
	return table.Pick(g.cells).Columns
}

// space describes the positions, but for whether they are periodic.
func (g *grid) space(o Options) (*Space, error) {
	n := len(g.positions)
	remedy := fmt.Sprintf("give the field on an even grid of at least %d points", minPoints)
	if n < minPoints {
		return nil, fault.New("", fmt.Sprintf("the %d positions in %s are too few", n, o.Space), remedy)
	}

	first, last := g.positions[0], g.positions[n-1]
	s := &Space{
		Name:        o.Space,
		From:        first,
		Step:        (last - first) / float64(n-1),
		Points:      n,
		Derivatives: cmp.Or(o.Derivatives, maxDerivative),
	}
	if !s.matches(g.positions) {
		return nil, fault.New("", fmt.Sprintf("the %d positions in %s are not evenly spaced", n, o.Space), remedy)
	}
	return s, nil
}

func (s *Space) matches(positions []float64) bool {
	for i, x := range positions {
		if math.Abs(x-s.From-float64(i)*s.Step) > positionSlack*s.Step {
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
			left := line[(i+points-1)%points]
			right := line[(i+1)%points]
			bend := math.Abs(left - 2*x + right)
			if math.IsNaN(bend) {
				continue
			}

			if i == 0 || i == points-1 {
				across = max(across, bend)
			} else {
				inside = max(inside, bend)
			}
		}
	}
	return across <= wrapSlack*inside
}

// sliceAt returns the columns at one time, one after another.
func sliceAt(columns []datasets.Column, time, points int) (x []float64) {
	for _, c := range columns {
		x = append(x, c.Values[time*points:][:points]...)
	}
	return x
}
