package som

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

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
	// By lists the conditions, such as product and feed. At least one is required.
	By []Axis `json:"by"`
	// SetPoints names the columns that the table gives. At least one is required.
	SetPoints []string `json:"set_points"`
	// Specs are the limits that a row must meet to be used.
	Specs []Spec `json:"specs,omitempty"`
	// Minimise names the columns whose sum is the cost of a row.
	Minimise []string `json:"minimise,omitempty"`
	// Per, if set, names a column to divide that cost by.
	Per string `json:"per,omitempty"`
	// Margin is how far inside each limit a row must be, as a share of the limit,
	// or of the window where there are two. Zero means 0.1.
	Margin float64 `json:"margin,omitempty" check:"share"`
	// Steady, if set, checks each cell. It takes the cell's conditions and set points
	// by name, and returns what a plant model settles at. It must be safe for concurrent use.
	Steady func(given map[string]float64) (map[string]float64, error) `json:"-"`
}

// maxCells is far more than anyone reads, and catches a measured condition that was given no step.
const maxCells = 5000

func (o *TableOptions) check() error {
	giveBoth := fault.Textf("give both %v and %v", option.By, option.SetPoints)
	if len(o.By) == 0 {
		return fault.New(option.By, "the table has no conditions", giveBoth)
	}
	if len(o.SetPoints) == 0 {
		return fault.New(option.SetPoints, "the table has no set points", giveBoth)
	}

	for _, spec := range o.Specs {
		for _, name := range slices.Sorted(maps.Keys(spec.When)) {
			if !slices.ContainsFunc(o.By, func(a Axis) bool { return a.Name == name }) {
				cause := fmt.Sprintf("a specification depends on %q, which is not a condition of the table", name)
				return fault.New(option.Specs, cause, fault.Textf("add it to %v", option.By))
			}
		}
	}
	return nil
}

// tabulator works out the cells of a map's table. It is safe for concurrent use.
type tabulator struct {
	*Map
	options TableOptions
	matches []match // for each row

	conditions []datasets.Column
	setPoints  []datasets.Column
	costs      []datasets.Column
	per        []float64 // nil if the cost is not divided
	qualities  map[string][]float64
}

// tabulate gives the map its Table and Outputs.
func (m *Map) tabulate(ctx context.Context, t *datasets.Table, matches []match, o TableOptions) error {
	b := &tabulator{Map: m, options: o, matches: matches}
	if err := b.selectColumns(t); err != nil {
		return err
	}

	m.Outputs = datasets.NewCard(t, nil, b.setPoints, t.Rows()).Outputs
	m.Table = &Table{By: slices.Clone(o.By), Specs: o.Specs}
	for i, c := range b.conditions {
		m.Table.By[i].Unit = c.Unit
	}

	keys, err := b.keys(ctx)
	if err != nil {
		return fault.At(t.Name, err)
	}
	rows, err := b.rowsByKey(ctx)
	if err != nil {
		return err
	}

	m.Table.Cells = make([]Cell, len(keys))
	return parallel.DoContext(ctx, len(keys), func(i int) (err error) {
		m.Table.Cells[i], err = b.cell(ctx, keys[i], rows[keyText(keys[i])])
		return err
	})
}

// selectColumns finds the columns that the options name. One column may have several roles.
func (b *tabulator) selectColumns(t *datasets.Table) (err error) {
	for _, a := range b.options.By {
		c, err := column(t, a.Name)
		if err != nil {
			return err
		}
		b.conditions = append(b.conditions, c)
	}

	b.setPoints, err = t.Select(b.options.SetPoints...)
	if err != nil {
		return err
	}
	b.costs, err = t.Select(b.options.Minimise...)
	if err != nil {
		return err
	}
	if b.options.Per != "" {
		c, err := column(t, b.options.Per)
		if err != nil {
			return err
		}
		b.per = c.Values
	}

	b.qualities, err = limited(t, b.options.Specs)
	return err
}

// limited returns the values of each column that has a limit.
func limited(t *datasets.Table, specs []Spec) (map[string][]float64, error) {
	values := map[string][]float64{}
	for _, spec := range specs {
		for _, name := range slices.Sorted(maps.Keys(spec.Limits)) {
			c, err := column(t, name)
			if err != nil {
				return nil, err
			}
			values[name] = c.Values
		}
	}
	return values, nil
}

func column(t *datasets.Table, name string) (datasets.Column, error) {
	columns, err := t.Select(name)
	if err != nil {
		return datasets.Column{}, err
	}
	return columns[0], nil
}

// keys returns every combination of the levels that occur, in order.
func (b *tabulator) keys(ctx context.Context) ([][]float64, error) {
	keys := [][]float64{nil}
	for i, c := range b.conditions {
		levels, err := b.Table.By[i].levels(ctx, c.Values)
		if err != nil {
			return nil, err
		}
		if len(keys)*len(levels) > maxCells {
			cause := fmt.Sprintf("with %d levels of %s the table has more than %d cells", len(levels), c.Name, maxCells)
			return nil, fault.New("", cause, fault.Textf("give %s a wider step in %v", c.Name, option.By))
		}

		var longer [][]float64
		for _, key := range keys {
			for _, level := range levels {
				longer = append(longer, append(slices.Clone(key), level))
			}
		}
		keys = longer
	}
	return keys, nil
}

// levels returns those of some values, in rising order.
func (a Axis) levels(ctx context.Context, values []float64) ([]float64, error) {
	seen := map[float64]struct{}{}
	for _, x := range values {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !math.IsNaN(x) {
			seen[a.level(x)] = struct{}{}
		}
	}
	return slices.Sorted(maps.Keys(seen)), nil
}

// rowsByKey lists the rows of each cell, under its keyText.
func (b *tabulator) rowsByKey(ctx context.Context) (map[string][]int, error) {
	rows := map[string][]int{}
	for row := range b.matches {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		key := keyText(b.Table.key(valuesAt(b.conditions, row)))
		rows[key] = append(rows[key], row)
	}
	return rows, nil
}

// keyText turns the key of a cell into one that a Go map can take.
func keyText(key []float64) string { return fmt.Sprint(key) }
