package som

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/parallel"
)

// TableOptions describes a table of set points.
//
// Within a cell, the rows that met the specification with a margin are grouped
// by their best unit and its neighbours: rows that the map finds alike. The set
// points are the mean of the cheapest group, so that no single lucky sample
// decides them.
type TableOptions struct {
	By        []Axis   `json:"by"`
	SetPoints []string `json:"set_points"`
	Specs     []Spec   `json:"specs,omitempty"`
	// The cost of a row is the sum of the columns Minimise, divided by the column Per if named.
	Minimise []string `json:"minimise,omitempty"`
	Per      string   `json:"per,omitempty"`
	// Margin is how far inside each limit a row must be, as a share of the limit,
	// or of the window where there are two. Zero means 0.1.
	Margin float64 `json:"margin,omitempty" check:"share"`
	// Steady, if set, checks each cell. It takes the cell's conditions and set points
	// by name, and returns what a plant model settles at. It must be safe for concurrent use.
	Steady func(given map[string]float64) (map[string]float64, error) `json:"-"`
}

const (
	minGroup = 2
	maxCells = 5000
)

func (o *TableOptions) check() error {
	giveBoth := fault.Textf("give both %v and %v", option.By, option.SetPoints)
	if len(o.By) == 0 {
		return fault.New(option.By, "the table has no conditions", giveBoth)
	}
	if len(o.SetPoints) == 0 {
		return fault.New(option.SetPoints, "the table has no set points", giveBoth)
	}
	for _, spec := range o.Specs {
		for name := range spec.When {
			if !slices.ContainsFunc(o.By, func(a Axis) bool { return a.Name == name }) {
				return fault.New(option.Specs, fmt.Sprintf("a specification depends on %q, which is no condition of the table", name), fault.Textf("add it to %v", option.By))
			}
		}
	}
	return nil
}

// limits returns those that apply to a cell.
func (t *Table) limits(key []float64) map[string]datasets.Range {
	limits := map[string]datasets.Range{}
	for _, spec := range t.Specs {
		applies := true
		for i, a := range t.By {
			if want, ok := spec.When[a.Name]; ok && a.level(want) != key[i] {
				applies = false
			}
		}
		if applies {
			maps.Copy(limits, spec.Limits)
		}
	}
	return limits
}

type tabulator struct {
	*Map
	options                TableOptions
	matches                []match
	setPoints, costs, base []datasets.Column
	qualities              map[string][]float64
}

func (m *Map) tabulate(t *datasets.Table, matches []match, o TableOptions) error {
	m.Table = &Table{By: slices.Clone(o.By), Specs: o.Specs}
	b := &tabulator{Map: m, options: o, matches: matches, qualities: map[string][]float64{}}
	var failure error
	pick := func(names ...string) []datasets.Column {
		columns, err := t.Select(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })...)
		failure = cmp.Or(failure, err)
		return columns
	}
	var conditions []datasets.Column
	for _, a := range o.By {
		conditions = append(conditions, pick(a.Name)...)
	}
	b.setPoints, b.costs, b.base = pick(o.SetPoints...), pick(o.Minimise...), pick(o.Per)
	for _, spec := range o.Specs {
		for name := range spec.Limits {
			for _, c := range pick(name) {
				b.qualities[name] = c.Values
			}
		}
	}
	if failure != nil {
		return failure
	}
	m.Outputs = datasets.NewCard(t, nil, b.setPoints, t.Rows()).Outputs
	keys, err := m.Table.grid(conditions)
	if err != nil {
		return fault.At(t.Name, err)
	}
	rows := map[string][]int{}
	for row := range t.Rows() {
		key := fmt.Sprint(m.Table.key(valuesAt(conditions, row)))
		rows[key] = append(rows[key], row)
	}
	m.Table.Cells = make([]Cell, len(keys))
	parallel.Each(len(keys), func(i int) { m.Table.Cells[i] = b.cell(keys[i], rows[fmt.Sprint(keys[i])]) })
	return nil
}

// grid returns every combination of the levels that occur.
func (t *Table) grid(conditions []datasets.Column) ([][]float64, error) {
	keys := [][]float64{nil}
	for i, c := range conditions {
		t.By[i].Unit = c.Unit
		levels := map[float64]bool{}
		for _, x := range c.Values {
			if !math.IsNaN(x) {
				levels[t.By[i].level(x)] = true
			}
		}
		if len(keys)*len(levels) > maxCells {
			return nil, fault.New("", fmt.Sprintf("with %d levels of %s the table has more than %d cells", len(levels), c.Name, maxCells), fault.Textf("give %s a wider step in %v", c.Name, option.By))
		}
		var longer [][]float64
		for _, key := range keys {
			for _, level := range slices.Sorted(maps.Keys(levels)) {
				longer = append(longer, append(slices.Clone(key), level))
			}
		}
		keys = longer
	}
	return keys, nil
}

func (b *tabulator) cost(row int) float64 {
	cost := floats.Sum(valuesAt(b.costs, row))
	for _, c := range b.base {
		cost /= c.Values[row]
	}
	return cost
}

// meets tells whether a row is complete, and inside every limit by the margin.
func (b *tabulator) meets(row int, limits map[string]datasets.Range, margin float64) bool {
	for name, r := range limits {
		x := b.qualities[name][row]
		room := margin * math.Abs(*cmp.Or(r.Max, r.Min, new(0.0)))
		if r.Min != nil && r.Max != nil {
			room = margin * (*r.Max - *r.Min)
		}
		if math.IsNaN(x) || r.Excludes(x-room) || r.Excludes(x+room) {
			return false
		}
	}
	return b.matches[row].best >= 0 && !floats.HasNaN(valuesAt(b.setPoints, row)) && !math.IsNaN(0*b.cost(row))
}

func (b *tabulator) cell(key []float64, rows []int) Cell {
	limits := b.Table.limits(key)
	within := func(margin float64) []int {
		return slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return !b.meets(row, limits, margin) })
	}
	inSpec, safe := within(0), within(cmp.Or(b.options.Margin, 0.1))
	c := Cell{Key: key, Samples: len(rows), InSpec: len(inSpec), Status: Advised}
	switch {
	case len(rows) == 0:
		c.Status = NoSamples
	case len(inSpec) == 0:
		c.Status = NoneInSpec
	case len(inSpec) < minGroup:
		c.Status = TooFew
	default:
		if len(safe) < minGroup {
			safe, c.Status = inSpec, Narrow
		}
		group := b.cheapest(safe)
		c.Used, c.Cost, c.SetPoints = len(group), b.meanCost(group), make([]float64, len(b.setPoints))
		for _, row := range group {
			floats.AddScaled(c.SetPoints, 1/float64(len(group)), valuesAt(b.setPoints, row))
		}
		b.verify(&c, limits)
	}
	return c
}

func (b *tabulator) meanCost(rows []int) (mean float64) {
	for _, row := range rows {
		mean += b.cost(row) / float64(len(rows))
	}
	return mean
}

// cheapest returns the best group around one unit, or all rows if no two are alike.
func (b *tabulator) cheapest(rows []int) []int {
	best, least := rows, math.Inf(1)
	for u := range b.Codebook {
		group := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return b.Codebook[b.matches[row].best].apart(&b.Codebook[u]) > 1.01 })
		if cost := b.meanCost(group); len(group) >= minGroup && (cost < least || cost == least && len(group) > len(best)) {
			best, least = group, cost
		}
	}
	return best
}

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
	if c.Check = map[string]float64{}; err != nil {
		c.Status = Disputed
	}
	for name, x := range settled {
		if r, limited := limits[name]; limited || slices.Contains(b.options.Minimise, name) {
			if c.Check[name] = x; r.Excludes(x) {
				c.Status = Disputed
			}
		}
	}
}
