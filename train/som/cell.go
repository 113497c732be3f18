package som

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/numeric/finite"
)

const (
	// minGroup keeps a single lucky sample from deciding a cell's set points.
	minGroup = 2
	// defaultMargin trades cost against the risk of leaving the specification: the
	// cheapest rows tend to lie at a limit.
	defaultMargin = 0.1
)

// cell works out one line of the table, from the rows at its conditions.
func (b *tabulator) cell(ctx context.Context, key []float64, rows []int) (Cell, error) {
	limits := b.Table.limits(key)
	inSpec, err := b.within(ctx, rows, limits, 0)
	if err != nil {
		return Cell{}, err
	}

	c := Cell{Key: key, Samples: len(rows), InSpec: len(inSpec)}
	if len(inSpec) < minGroup {
		c.Status = c.whyEmpty()
		return c, nil
	}

	c.Status = Advised
	safe, err := b.within(ctx, rows, limits, cmp.Or(b.options.Margin, defaultMargin))
	if err != nil {
		return Cell{}, err
	}
	if len(safe) < minGroup {
		c.Status = Narrow
		safe = inSpec
	}

	group, err := b.cheapest(ctx, safe)
	if err != nil {
		return Cell{}, err
	}
	c.Used = len(group)
	c.Cost = b.meanCost(group)
	c.SetPoints = b.meanSetPoints(group)
	b.verify(&c, limits)
	return c, nil
}

// whyEmpty returns the status of a cell that has too few rows for set points.
func (c Cell) whyEmpty() string {
	switch {
	case c.Samples == 0:
		return NoSamples
	case c.InSpec == 0:
		return NoneInSpec
	}
	return TooFew
}

// within returns the rows that are complete, and inside every limit by the margin.
func (b *tabulator) within(
	ctx context.Context, rows []int, limits map[string]datasets.Range, margin float64,
) ([]int, error) {
	var kept []int
	for _, row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if b.meets(row, limits, margin) && b.complete(row) {
			kept = append(kept, row)
		}
	}
	return kept, nil
}

func (b *tabulator) meets(row int, limits map[string]datasets.Range, margin float64) bool {
	for name, r := range limits {
		x := b.qualities[name][row]
		room := margin * marginBase(r)
		if math.IsNaN(x) || r.Excludes(x-room) || r.Excludes(x+room) {
			return false
		}
	}
	return true
}

// marginBase returns what a margin is a share of: the window between two limits, or the size of the only one.
func marginBase(r datasets.Range) float64 {
	switch {
	case r.Min != nil && r.Max != nil:
		return *r.Max - *r.Min
	case r.Max != nil:
		return math.Abs(*r.Max)
	case r.Min != nil:
		return math.Abs(*r.Min)
	}
	return 0
}

// complete tells whether a row has a place on the map, every set point and a cost.
func (b *tabulator) complete(row int) bool {
	return b.matches[row].found() && !floats.HasNaN(valuesAt(b.setPoints, row)) && finite.Is(b.cost(row))
}

func (b *tabulator) cost(row int) float64 {
	cost := floats.Sum(valuesAt(b.costs, row))
	if b.per != nil {
		cost /= b.per[row]
	}
	return cost
}

func (b *tabulator) meanCost(rows []int) float64 {
	mean := 0.0
	for _, row := range rows {
		mean += b.cost(row) / float64(len(rows))
	}
	return mean
}

func (b *tabulator) meanSetPoints(rows []int) []float64 {
	mean := make([]float64, len(b.setPoints))
	for _, row := range rows {
		floats.AddScaled(mean, 1/float64(len(rows)), valuesAt(b.setPoints, row))
	}
	return mean
}

// cheapest returns the best group around one unit, or all rows if no two are alike.
// Of two groups that cost the same, the larger wins.
func (b *tabulator) cheapest(ctx context.Context, rows []int) ([]int, error) {
	best := rows
	least := math.Inf(1)
	for u := range b.Codebook {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		group := b.around(&b.Codebook[u], rows)
		if len(group) < minGroup {
			continue
		}
		cost := b.meanCost(group)
		if cost < least || cost == least && len(group) > len(best) {
			best = group
			least = cost
		}
	}
	return best, nil
}

// around returns the rows whose best unit is u or one of its neighbours.
func (b *tabulator) around(u *Unit, rows []int) []int {
	var group []int
	for _, row := range rows {
		if u.near(&b.Codebook[b.matches[row].best]) {
			group = append(group, row)
		}
	}
	return group
}

// verify asks the plant model, if there is one, where a cell's set points lead. It
// disputes the cell if the model does not settle there, or settles outside a limit.
func (b *tabulator) verify(c *Cell, limits map[string]datasets.Range) {
	if b.options.Steady == nil {
		return
	}

	given := map[string]float64{}
	for i, a := range b.Table.By {
		given[a.Name] = c.Key[i]
	}
	for i, x := range c.SetPoints {
		given[b.Outputs[i].Name] = x
	}
	settled, err := b.options.Steady(given)
	if err != nil {
		c.Status = Disputed
	}

	c.Check = map[string]float64{}
	for name, x := range settled {
		r, hasLimit := limits[name]
		if hasLimit || slices.Contains(b.options.Minimise, name) {
			c.Check[name] = x
		}
		if r.Excludes(x) {
			c.Status = Disputed
		}
	}
}
