package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// stepwise chooses among columns by least squares. All are weighted, and free of a constant.
type stepwise struct {
	candidates []*candidate
	columns    [][]float64
	// The products of each column with itself and with the target, and of the target with itself.
	norms, cross []float64
	squares      float64
	// products holds those of some columns with all others.
	products map[int][]float64

	// rows is how many independent rows the evidence amounts to.
	rows float64
	// Any column needs the evidence inputCost, and the first of a signal needs signalCost more.
	inputCost, signalCost float64
	signs                 map[string]float64
}

const (
	// leastNew is the share of a column's variance that the chosen ones must leave, or its slope would be noise.
	// A further window of a chosen signal needs more, since two that nearly agree fit noise by their difference.
	leastNew       = 0.01
	leastNewWindow = 0.15
	// rowsSpent is how many rows' worth of noise a choice fits, by its signal, delay, length and slope.
	rowsSpent = 4
	// exact is the share of the target's squares that rounding leaves of an exact fit.
	exact = 1e-10
	// passes limits how often each choice is looked at again.
	passes = 4
)

func (s *stepwise) setColumns(columns [][]float64, target []float64) {
	s.columns = columns
	s.squares = floats.Dot(target, target)
	s.products = map[int][]float64{}
	s.norms = make([]float64, len(columns))
	s.cross = make([]float64, len(columns))
	for i, column := range columns {
		s.norms[i] = floats.Dot(column, column)
		s.cross[i] = floats.Dot(column, target)
	}
}

// remainder is the products of stepwise, once some columns are projected out.
type remainder struct {
	chosen       []int
	norms, cross []float64
	squares      float64
	// along holds the part of each column along each vector of an orthonormal basis of the chosen.
	along [][]float64
}

func (s *stepwise) without(chosen []int) *remainder {
	r := &remainder{norms: slices.Clone(s.norms), cross: slices.Clone(s.cross), squares: s.squares}
	for _, i := range chosen {
		s.take(r, i)
	}
	return r
}

// take projects one more column out, unless those before it have left nothing of it.
func (s *stepwise) take(r *remainder, i int) {
	if r.norms[i] <= exact*s.norms[i] {
		return
	}
	if s.products[i] == nil {
		s.products[i] = make([]float64, len(s.columns))
		for j, column := range s.columns {
			s.products[i][j] = floats.Dot(column, s.columns[i])
		}
	}

	along := slices.Clone(s.products[i])
	for _, earlier := range r.along {
		floats.AddScaled(along, -earlier[i], earlier)
	}
	length := math.Sqrt(r.norms[i])
	floats.Scale(1/length, along)

	explained := r.cross[i] / length
	r.squares -= explained * explained
	floats.AddScaled(r.cross, -explained, along)
	for j, x := range along {
		r.norms[j] -= x * x
	}
	r.along = append(r.along, along)
	r.chosen = append(r.chosen, i)
}

// margin returns by how much the evidence for one more column exceeds what it needs.
func (s *stepwise) margin(r *remainder, i int) float64 {
	k := s.candidates[i]
	wrongSign := s.signs[k.source.Name]*r.cross[i] < 0
	if wrongSign || r.norms[i] <= leastNew*s.norms[i] || r.squares <= exact*s.squares {
		return math.Inf(-1)
	}

	explained := min(r.cross[i]*r.cross[i]/(r.norms[i]*r.squares), 1-exact)
	margin := -(s.rows-float64(rowsSpent*(len(r.chosen)+1)))*math.Log1p(-explained) - s.inputCost - k.cost

	sameName := func(j int) bool { return s.candidates[j].source.Name == k.source.Name }
	if !slices.ContainsFunc(r.chosen, sameName) {
		margin -= s.signalCost
	} else if r.norms[i] <= leastNewWindow*s.norms[i] {
		return math.Inf(-1)
	}
	return margin
}

// best returns the column with the widest margin, or -1 if none has the evidence that it needs.
func (s *stepwise) best(r *remainder) int {
	best := -1
	widest := 0.0
	for i := range s.columns {
		if margin := s.margin(r, i); margin > widest {
			best = i
			widest = margin
		}
	}
	return best
}

// choose adds to some columns, up to a number, and replaces or drops each that is not the best beside the others.
func (s *stepwise) choose(chosen []int, most int) []int {
	for range passes {
		r := s.without(chosen)
		for len(r.chosen) < most {
			best := s.best(r)
			if best < 0 {
				break
			}
			s.take(r, best)
		}

		chosen = r.chosen
		added := slices.Clone(chosen)
		for place := len(chosen) - 1; place >= 0; place-- {
			chosen = slices.Delete(chosen, place, place+1)
			if best := s.best(s.without(chosen)); best >= 0 {
				chosen = slices.Insert(chosen, place, best)
			}
		}

		if slices.Equal(chosen, added) {
			break
		}
	}
	return chosen
}

// slope returns the coefficient of one of the chosen columns, its margin, and the share of it that the others leave.
func (s *stepwise) slope(chosen []int, place int) (slope, margin, own float64) {
	i := chosen[place]
	r := s.without(slices.Delete(slices.Clone(chosen), place, place+1))
	if r.norms[i] <= exact*s.norms[i] {
		return 0, math.Inf(-1), 1
	}
	return r.cross[i] / r.norms[i], s.margin(r, i), r.norms[i] / s.norms[i]
}
