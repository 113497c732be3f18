package train

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"calcine/internal/numeric/neural"
	"calcine/internal/numeric/parallel"
)

// Loss is what validation loses without an input, or without a group of inputs that move together.
type Loss struct {
	// Inputs are indices into the sensor's Inputs.
	Inputs []int `json:"inputs"`
	// Rise is that of the RMSE, in the unit of the output. It is zero where other inputs can stand in.
	Rise float64 `json:"rise"`
}

const (
	// Inputs whose correlation is at least groupCorrelation in size are left out together.
	groupCorrelation = 0.9
	// importanceRows is how many rows of each fold are estimated again for each group.
	importanceRows = 200
	// leastRise is the share of the RMSE below which a rise is chance.
	leastRise = 0.01
)

// exam is some members, the rows that they learned, and others that test them.
type exam struct {
	members         []Member
	learned, tested neural.Data
}

// exams returns those of the members in service.
func (p *problem) exams(candidates []*candidate) []exam {
	if p.options.soleMember() == NetworkMember {
		learned, tested := p.training, p.training // Bayesian regularisation sets no rows apart
		if p.options.networkAlgorithm() != BR {
			learned, tested = splitForStopping(p.training)
		}
		return []exam{{members: p.uncorrected(p.Members), learned: learned, tested: tested}}
	}

	cuts := folds(len(p.training.Y))
	exams := make([]exam, len(cuts)-1)
	for fold := range exams {
		e := &exams[fold]
		e.learned = p.training.Slice(0, cuts[fold])
		e.tested = p.training.Slice(cuts[fold], cuts[fold+1])
		for _, c := range candidates {
			if c.Weight > 0 {
				e.members = append(e.members, c.before(fold))
			}
		}
	}
	return exams
}

// findImportance sets Losses and Importance. To do without a group, its features are replaced by what ridge
// expects of them from the others. For a ridge model, that is exactly the same as to fit again without them.
func (p *problem) findImportance(ctx context.Context, candidates []*candidate) error {
	groups, err := p.collinearGroups(ctx)
	if err != nil {
		return err
	}
	sets := make([][]int, len(groups))
	for j, f := range p.Features {
		g := slices.IndexFunc(groups, func(group []int) bool { return slices.Contains(group, f.Input) })
		sets[g] = append(sets[g], j)
	}

	exams := p.exams(candidates)
	squares := make([][]float64, len(exams))
	err = parallel.DoContext(ctx, len(exams), func(i int) (err error) {
		squares[i], err = exams[i].without(ctx, sets, named(candidates, Ridge).penalty)
		return err
	})
	if err != nil {
		return err
	}

	mean := blend(slices.Repeat([]float64{1 / float64(len(exams))}, len(exams)), squares)
	whole := math.Sqrt(mean[len(groups)])
	for g, group := range groups {
		loss := Loss{Inputs: group}
		if rise := math.Sqrt(mean[g]) - whole; rise > max(leastRise*whole, minOutlier) {
			loss.Rise = p.Scale * rise
		}
		p.Losses = append(p.Losses, loss)
	}
	p.Importance = shares(p.Losses, len(p.Inputs))
	return nil
}

// shares returns each input's part in the sum of the losses. A group's inputs have equal parts.
func shares(losses []Loss, inputs int) []float64 {
	parts := make([]float64, inputs)
	for _, loss := range losses {
		for _, input := range loss.Inputs {
			parts[input] = loss.Rise / float64(len(loss.Inputs))
		}
	}

	if total := floats.Sum(parts); total > 0 {
		floats.Scale(1/total, parts)
	}
	return parts
}

// collinearGroups puts each input that is in use into the first group whose first input it moves with.
func (p *problem) collinearGroups(ctx context.Context) ([][]int, error) {
	leading := p.leading()
	d, err := columnsOf(ctx, p.training, leading)
	if err != nil {
		return nil, err
	}
	m, err := newMoments(ctx, d)
	if err != nil {
		return nil, err
	}

	var groups [][]int
	var firsts []int
	for i, j := range leading {
		together := func(first int) bool {
			numbers := p.Features[j].Label == "" && p.Features[leading[first]].Label == ""
			correlation := m.gram.At(i, first) / math.Sqrt(m.gram.At(i, i)*m.gram.At(first, first))
			return numbers && math.Abs(correlation) >= groupCorrelation
		}
		if g := slices.IndexFunc(firsts, together); g >= 0 {
			groups[g] = append(groups[g], p.Features[j].Input)
			continue
		}
		firsts = append(firsts, i)
		groups = append(groups, []int{p.Features[j].Input})
	}
	return groups, nil
}

// without returns the mean squared error without each of some sets of features, and then with all.
func (e exam) without(ctx context.Context, sets [][]int, penalty float64) ([]float64, error) {
	m, err := newMoments(ctx, e.learned)
	if err != nil {
		return nil, err
	}
	precision, err := parallel.Await(ctx, func() *mat.Dense { return m.precision(penalty) })
	if err != nil {
		return nil, err
	}

	count := min(len(e.tested.Y), importanceRows)
	rows := make([]int, count)
	for i := range rows {
		rows[i] = i * len(e.tested.Y) / count
	}
	tested := e.tested.Pick(rows)

	// A feature's pull is how far it lies from what all the others expect, times its precision.
	centred := mat.NewDense(count, len(m.mean), nil)
	for i := range count {
		floats.SubTo(centred.RawRowView(i), tested.X.Row(i), m.mean)
	}
	var pulls mat.Dense
	pulls.Mul(centred, precision)

	sum := combine(e.members)
	var squares []float64
	for _, set := range append(slices.Clone(sets), nil) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		squares = append(squares, meanSquareWithout(sum, tested, set, precision, &pulls))
	}
	return squares, nil
}

func meanSquareWithout(sum *combination, d neural.Data, set []int, precision, pulls *mat.Dense) float64 {
	var factor mat.Cholesky
	if set != nil {
		block := mat.NewSymDense(len(set), nil)
		for i, j := range set {
			for k, other := range set[:i+1] {
				block.SetSym(k, i, precision.At(other, j))
			}
		}
		factor.Factorize(block) // part of a positive matrix
	}

	squares := make([]float64, len(d.Y))
	z := make([]float64, d.X.Cols)
	for i, y := range d.Y {
		copy(z, d.X.Row(i))
		if set != nil {
			shifts := vector(pickOf(pulls.RawRowView(i), set))
			_ = factor.SolveVecTo(shifts, shifts) // a poor condition still gives the solution
			for k, j := range set {
				z[j] -= shifts.AtVec(k)
			}
		}
		squares[i] = math.Pow(y-sum.at(z), 2)
	}
	return stat.Mean(squares, nil)
}

// precision returns the inverse of XᵀX with a penalty on its diagonal, which it adds in place.
func (m *moments) precision(penalty float64) *mat.Dense {
	for i := range m.mean {
		m.gram.SetSym(i, i, m.gram.At(i, i)+penalty)
	}

	// The penalty makes the matrix positive definite, so neither step fails.
	var factor mat.Cholesky
	var inverse mat.SymDense
	factor.Factorize(m.gram)
	_ = factor.InverseTo(&inverse)
	return mat.DenseCopyOf(&inverse)
}
