package som

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
	"calcine/internal/numeric/linalg"
)

// Options steers Fit. The zero value maps every column.
type Options struct {
	Columns []string
	// Grid defaults to a square of about 5√rows units.
	Grid Grid
	// Training is "batch" (the default) or "online".
	Training string
	// Epochs is the number of passes over the rows; the default is 30.
	Epochs int
	// Radius is the width of the Gaussian neighbourhood at the end, in units; the
	// default is 0.95. A wider one orders the map better and fits the rows less closely.
	Radius float64
	Seed   uint64
	Table  *TableOptions
}

// Check refuses options that have no meaning.
func (o *Options) Check() error {
	if choices := []string{"batch", "online"}; o.Training != "" && !slices.Contains(choices, o.Training) {
		return fault.Unknown(option.Training, "choice", o.Training, choices)
	}
	if err := o.Grid.check(fmt.Sprint(o.Grid.Width, "x", o.Grid.Height)); o.Grid != (Grid{}) && err != nil {
		return fault.At(option.MapGrid, err)
	}
	if o.Epochs < 0 {
		return fault.New(option.Epochs, "this is negative", "give 1 or more")
	}
	if !(o.Radius >= 0) {
		return fault.New(option.Radius, "this is not a positive number", "give a width in units, such as 0.95")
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

// FitContext is Fit, which gives up with the context's error once ctx ends.
func FitContext(ctx context.Context, t *datasets.Table, o Options) (*Map, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if len(o.Columns) == 0 {
		o.Columns = t.Names()
	}
	t, _ = t.Sorted()
	columns, err := t.Select(o.Columns...)
	if err != nil {
		return nil, err
	}
	m := &Map{Card: datasets.NewCard(t, columns, nil, t.Rows()), Width: o.Grid.Width, Height: o.Grid.Height}
	for _, c := range columns {
		seen := slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN)
		if len(seen) < 3 {
			return nil, fault.New(t.Name, fmt.Sprintf("column %q has only %d values", c.Name, len(seen)), fault.Textf("give more rows, or leave it out with %v", option.MapColumns))
		}
		mean, scale := stat.PopMeanStdDev(seen, nil)
		if collinearity.Constant(seen) {
			mean, scale = seen[0], 1
			m.Notef("column %s is constant", c.Name)
		}
		m.Mean, m.Scale = append(m.Mean, mean), append(m.Scale, scale)
	}
	if m.Width == 0 {
		m.Width = min(int(math.Round(math.Sqrt(5*math.Sqrt(float64(t.Rows()))))), 30)
		m.Height = m.Width
	}
	for i := range m.Width * m.Height {
		row := i / m.Width
		m.Codebook = append(m.Codebook, Unit{X: float64(i%m.Width) + 0.5*float64(row%2), Y: float64(row) * math.Sqrt(3) / 2})
	}
	rows, rng := m.rows(columns), rand.New(rand.NewPCG(o.Seed, 0))
	book := m.unfold(rows)
	m.train(book, rows, o, rng)
	matches := search(book, rows)
	m.describe(book, matches)
	m.cluster(book, rng)
	if o.Table != nil {
		return m, m.tabulate(t, matches, *o.Table)
	}
	return m, nil
}

// unfold spreads the units over the plane of the first two principal components,
// so that the map starts in order.
func (m *Map) unfold(rows [][]float64) [][]float64 {
	n := len(m.Mean)
	covariance, filled := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for _, row := range rows {
		for i, x := range row {
			if filled.SetVec(i, x); math.IsNaN(x) {
				filled.SetVec(i, 0)
			}
		}
		covariance.SymRankOne(covariance, 1/float64(len(rows)), filled)
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(covariance, true) // of finite numbers, which cannot fail
	eigen.VectorsTo(&vectors)
	values, book := eigen.Values(nil), make([][]float64, len(m.Codebook))
	for u, unit := range m.Codebook {
		along := []float64{(unit.X+0.25)/float64(m.Width) - 0.5, (float64(u/m.Width)+0.5)/float64(m.Height) - 0.5}
		if m.Height > m.Width {
			slices.Reverse(along)
		}
		book[u] = make([]float64, n)
		for k := range min(2, n) {
			floats.AddScaled(book[u], 3*along[k]*math.Sqrt(max(values[n-1-k], 0)), mat.Col(nil, n-1-k, &vectors))
		}
	}
	return book
}

func (m *Map) train(book, rows [][]float64, o Options, rng *rand.Rand) {
	epochs, last := cmp.Or(o.Epochs, 30), cmp.Or(o.Radius, 0.95)
	first := max(last, float64(max(m.Width, m.Height))/4)
	// On this grid four times a squared distance is a whole number, so the
	// neighbourhood needs one exponential for each.
	classes, kernel := make([]int32, 0, len(book)*len(book)), linalg.New(len(book), len(book))
	for u := range m.Codebook {
		for v := range m.Codebook {
			dx, dy := m.Codebook[u].X-m.Codebook[v].X, m.Codebook[u].Y-m.Codebook[v].Y
			classes = append(classes, int32(min(4*(dx*dx+dy*dy)+0.5, 200*first*first)))
		}
	}
	pull := make([]float64, slices.Max(classes)+1)
	for epoch := range epochs {
		// The last quarter of the passes settles the map at the final radius.
		progress := min(1, float64(epoch+1)/(0.75*float64(epochs)))
		radius := first * math.Pow(last/first, progress)
		for class := range pull {
			pull[class] = math.Exp(max(-60, -float64(class)/(8*radius*radius)))
		}
		for i, class := range classes {
			kernel.Data[i] = pull[class]
		}
		if o.Training == "online" {
			online(book, rows, kernel, 0.3*math.Pow(0.03, float64(epoch)/float64(epochs)), rng)
		} else {
			batch(book, rows, kernel)
		}
	}
}

// batch moves each unit to the mean of the rows, weighed by the kernel between it
// and their best units.
func batch(book, rows [][]float64, kernel linalg.Matrix) {
	n := len(book[0])
	own, smooth := linalg.New(len(book), 2*n), linalg.New(len(book), 2*n) // sums, then counts
	for r, match := range search(book, rows) {
		for i, x := range rows[r] {
			if !math.IsNaN(x) {
				own.Row(match.best)[i] += x
				own.Row(match.best)[n+i]++
			}
		}
	}
	linalg.MulAdd(smooth, 1, kernel, own)
	for u, w := range book {
		floats.DivTo(w, smooth.Row(u)[:n], smooth.Row(u)[n:])
	}
}

// online pulls the units towards one row at a time.
func online(book, rows [][]float64, kernel linalg.Matrix, rate float64, rng *rand.Rand) {
	for _, r := range rng.Perm(len(rows)) {
		best, least := 0, math.Inf(1)
		for u, w := range book {
			if squares, _ := separation(rows[r], w); squares < least {
				best, least = u, squares
			}
		}
		for u, pull := range kernel.Row(best) {
			for i := 0; pull > 1e-4 && i < len(rows[r]); i++ {
				if d := rows[r][i] - book[u][i]; !math.IsNaN(d) {
					book[u][i] += rate * pull * d
				}
			}
		}
	}
}

func (m *Map) describe(book [][]float64, matches []match) {
	matches = slices.DeleteFunc(slices.Clone(matches), func(m match) bool { return m.best < 0 })
	for _, match := range matches {
		best := &m.Codebook[match.best]
		best.Hits++
		m.QuantizationError += match.distance / float64(len(matches))
		if !best.touches(&m.Codebook[match.second]) {
			m.TopographicError += 1 / float64(len(matches))
		}
	}
	for u, w := range book {
		unit, neighbours := &m.Codebook[u], 0.0
		for v := max(0, u-m.Width-1); v < min(len(book), u+m.Width+2); v++ {
			if unit.touches(&m.Codebook[v]) {
				unit.Distance, neighbours = unit.Distance+floats.Distance(w, book[v], 2), neighbours+1
			}
		}
		unit.Distance /= neighbours
		unit.Weights = floats.MulTo(make([]float64, len(w)), w, m.Scale)
		floats.Add(unit.Weights, m.Mean)
	}
}
