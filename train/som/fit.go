package som

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
	"calcine/internal/numeric/finite"
)

// The values of Options.Training.
const (
	batchTraining  = "batch"
	onlineTraining = "online"
)

// minValues is the fewest that a column needs. Any two values standardise to −1 and 1, which tells nothing.
const minValues = 3

// minRadius keeps the square of the radius, which is a divisor, from rounding to zero.
const minRadius = 1e-150

// Options steers Fit. The zero value maps every column.
type Options struct {
	// Columns names those to map.
	Columns []string
	// Grid defaults to a square of about 5√rows units, and of 30x30 at most.
	Grid Grid
	// Training is "batch" (the default) or "online".
	Training string
	// Epochs is the number of passes over the rows; the default is 30.
	Epochs int
	// Radius is the width of the Gaussian neighbourhood at the end, in units; the
	// default is 0.95. A wider one orders the map better and fits the rows less closely.
	Radius float64
	// Seed settles the order of the rows in online training, and where clustering starts.
	Seed uint64
	// Table, if set, asks for a table of set points.
	Table *TableOptions
}

// Check refuses options that have no meaning.
func (o *Options) Check() error {
	trainings := []string{batchTraining, onlineTraining}
	if o.Training != "" && !slices.Contains(trainings, o.Training) {
		return fault.Unknown(option.Training, "choice", o.Training, trainings)
	}
	if o.Grid != (Grid{}) {
		if err := o.Grid.check(o.Grid.text()); err != nil {
			return fault.At(option.MapGrid, err)
		}
	}
	if o.Epochs < 0 {
		return fault.New(option.Epochs, "this is negative", "give 1 or more")
	}
	if usable := o.Radius >= minRadius && finite.Is(o.Radius); o.Radius != 0 && !usable {
		return fault.New(option.Radius, "this is out of range", "give a width above 0, in units, such as 0.95")
	}

	if o.Table != nil {
		return o.Table.check()
	}
	return nil
}

// Fit trains a map. Rows may have missing values.
func Fit(t *datasets.Table, o Options) (*Map, error) {
	return FitContext(context.Background(), t, o)
}

// FitContext is Fit, which gives up with the context's error once ctx ends. It waits
// for calls of TableOptions.Steady that are under way.
func FitContext(ctx context.Context, t *datasets.Table, o Options) (*Map, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if len(o.Columns) == 0 {
		o.Columns = t.Names()
	}
	if len(o.Columns) == 0 {
		return nil, fault.New(t.Name, "there is no numeric column to map", "give data with at least one")
	}
	if o.Grid == (Grid{}) {
		o.Grid = defaultGrid(t.Rows())
	}

	t, _ = t.Sorted()
	t, coded := withoutCodes(t)
	columns, err := t.Select(o.Columns...)
	if err != nil {
		return nil, err
	}
	m := newMap(datasets.NewCard(t, columns, nil, t.Rows()), o.Grid)
	if coded != nil {
		m.Notef("columns with codes such as -9999, which count as missing: %s", fault.List(coded))
	}
	if err := m.findScales(ctx, columns); err != nil {
		return nil, fault.At(t.Name, err)
	}

	matches, err := m.learn(ctx, columns, o)
	if err != nil {
		return nil, err
	}
	if o.Table != nil {
		if err := m.tabulate(ctx, t, matches, *o.Table); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// newMap returns a map whose units have their places, and no weights yet.
func newMap(card datasets.Card, g Grid) *Map {
	m := &Map{Card: card, Width: g.Width, Height: g.Height, Codebook: make([]Unit, g.Width*g.Height)}
	for u := range m.Codebook {
		m.Codebook[u].X, m.Codebook[u].Y = g.position(u)
	}
	return m
}

// findScales sets Mean and Scale.
func (m *Map) findScales(ctx context.Context, columns []datasets.Column) error {
	for _, c := range columns {
		if err := ctx.Err(); err != nil {
			return err
		}

		seen := slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN)
		if len(seen) < minValues {
			cause := fmt.Sprintf("column %q has only %d values", c.Name, len(seen))
			return fault.New("", cause, fault.Textf("give more rows, or leave it out of %v", option.MapColumns))
		}

		mean, scale := stat.PopMeanStdDev(seen, nil)
		if collinearity.Constant(seen) {
			mean = seen[0]
			scale = 1
			m.Notef("column %s is constant", c.Name)
		}
		m.Mean = append(m.Mean, mean)
		m.Scale = append(m.Scale, scale)
	}
	return nil
}

// learn trains the units and fills in all that the map says of them. It returns each row's match.
// Throughout the package, book is the units' weights in standardised form.
func (m *Map) learn(ctx context.Context, columns []datasets.Column, o Options) ([]match, error) {
	rows, err := m.rows(ctx, columns)
	if err != nil {
		return nil, err
	}
	book, err := m.unfold(ctx, rows)
	if err != nil {
		return nil, err
	}

	rng := rand.New(rand.NewPCG(o.Seed, 0))
	if err := m.train(ctx, book, rows, o, rng); err != nil {
		return nil, err
	}

	matches, err := search(ctx, book, rows)
	if err != nil {
		return nil, err
	}
	m.countMatches(matches)
	m.describeUnits(book)
	if err := m.cluster(ctx, book, rng); err != nil {
		return nil, err
	}
	return matches, nil
}

// countMatches sets each unit's Hits, and the map's two errors.
func (m *Map) countMatches(matches []match) {
	matches = slices.DeleteFunc(slices.Clone(matches), func(m match) bool { return !m.found() })
	rows := float64(len(matches))

	for _, match := range matches {
		best := &m.Codebook[match.best]
		best.Hits++
		m.QuantizationError += match.distance / rows
		if !best.touches(&m.Codebook[match.second]) {
			m.TopographicError += 1 / rows
		}
	}
}

// describeUnits sets each unit's Distance and Weights.
func (m *Map) describeUnits(book [][]float64) {
	for u, w := range book {
		unit := &m.Codebook[u]
		unit.Weights = floats.MulTo(make([]float64, len(w)), w, m.Scale)
		floats.Add(unit.Weights, m.Mean)

		// No neighbour is more than a row and a unit away in the codebook.
		reach := m.Width + 1
		neighbours := 0.0
		for v := max(0, u-reach); v <= min(len(book)-1, u+reach); v++ {
			if unit.touches(&m.Codebook[v]) {
				unit.Distance += floats.Distance(w, book[v], 2)
				neighbours++
			}
		}
		unit.Distance /= neighbours
	}
}
