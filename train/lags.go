package train

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

// searchLags narrows the features, which start as every input at every lag, to
// the set on which ridge validates best. Evenly spread lags suit slow responses,
// and lags picked one by one suit pure delays.
func (p *problem) searchLags() error {
	spread := func(reach int) (set []int) {
		step := max(1, (reach+9)/10)
		for i, f := range p.Features {
			if f.Lag <= reach && f.Lag%step == 0 {
				set = append(set, i)
			}
		}
		return set
	}
	// Picking on the rows before the first fold keeps its validation fair.
	sets := [][]int{spread(0), p.pickLags(p.training.Slice(0, folds(len(p.training.Y))[0]))}
	for reach := 1; reach < p.options.MaxLag; reach *= 2 {
		sets = append(sets, spread(reach))
	}
	sets = append(sets, spread(p.options.MaxLag))
	best, least := 0, math.Inf(1)
	for i, set := range sets {
		e := fitLinear(columnsOf(p.training, set))[Ridge].errors
		if squares := floats.Dot(e, e); squares < 0.98*least { // more lags must earn their place
			best, least = i, squares
		}
	}
	if best == 1 {
		sets[1] = p.pickLags(p.training)
	}
	var features []Feature
	lags := make([][]int, len(p.inputs))
	for _, i := range sets[best] {
		f := p.Features[i]
		features, lags[f.Input] = append(features, f), append(lags[f.Input], f.Lag)
	}
	found := []string{fmt.Sprint("every input at ", lags[0])}
	if best == 1 {
		found = nil
		for i, c := range p.inputs {
			found = append(found, fmt.Sprint(c.Name, " at ", lags[i]))
		}
	}
	p.Notef("lags by forward-chaining validation: %s", strings.Join(found, ", "))
	return p.setFeatures(features)
}

func columnsOf(d neural.Data, set []int) neural.Data {
	x := linalg.New(d.X.Rows, len(set))
	for i := range x.Rows {
		for j, column := range set {
			x.Row(i)[j] = d.X.Row(i)[column]
		}
	}
	return neural.Data{X: x, Y: d.Y}
}

// pickLags adds features one at a time while each lowers the Bayesian
// information criterion. An input with none keeps lag 0, since it may act in a
// way that is not linear.
func (p *problem) pickLags(d neural.Data) []int {
	m := newMoments(d)
	rows := float64(m.rows)
	var set []int
	for range min(4*len(p.inputs), m.rows/4) {
		best, gain := -1, max(m.yy*(1-math.Pow(rows*float64(len(m.cross)), -1/rows)), 1e-9*rows)
		for j, c := range m.cross {
			if own := m.gram.At(j, j); own > 1e-6*rows && c*c/own > gain {
				best, gain = j, c*c/own
			}
		}
		if best < 0 {
			break
		}
		// Take the chosen feature out of the target and of all others.
		column := mat.Col(nil, best, m.gram)
		floats.AddScaled(m.cross, -m.cross[best]/column[best], column)
		m.gram.SymRankOne(m.gram, -1/column[best], mat.NewVecDense(len(column), column))
		set, m.yy = append(set, best), m.yy-gain
	}
	for i, f := range p.Features {
		if f.Lag == 0 && !slices.ContainsFunc(set, func(j int) bool { return p.Features[j].Input == f.Input }) {
			set = append(set, i)
		}
	}
	return slices.Sorted(slices.Values(set))
}
