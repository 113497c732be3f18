package recency

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Memory is a way to correct a fit by its errors on recent rows. The zero value corrects nothing.
type Memory struct {
	// HalfLife is the age, in rows, at which a row counts half.
	HalfLife float64
	// Slopes says that the correction has a coefficient for each input, and is not just an offset.
	Slopes bool
}

// halfLives are those that are tried, in stretches.
var halfLives = []float64{64, 32, 16, 8, 4, 2, 1, 0.5}

const (
	// Validation predicts the last judgedStretches, or as many more as have judgedRows. A
	// longer time would be steadier, and slower to see that a drift has begun or ended.
	judgedStretches = 40
	judgedRows      = 100
	// skippedStretches are never predicted, since too little comes before them.
	skippedStretches = 4

	// A correction must remove the share clearShare of the squared error, and clearGain times
	// what the noise of one stretch accounts for. Noise alone does so in under one fit in a hundred.
	clearShare = 0.05
	clearGain  = 10
	// slopesShare is the most squared error that slopes may leave, as a share of what an offset leaves.
	slopesShare = 0.9
	// moveAllowance is how much worse a correction may do where the plant has just moved. A
	// correction that only learns the fit's error at the last operating point doubles it there.
	moveAllowance = 1.15

	// slopePenalty is added to the variance of each input. It keeps the slope of the fit
	// along any direction in which the recent rows vary by less than that.
	slopePenalty = 0.05
	// maxSlopes bounds the time of validation, which grows with the cube of their number.
	maxSlopes = 40
)

// Choose returns the memory that best predicts each stretch of a fit's errors from those
// before it, if one clearly beats no correction. With slopes, it tries those too.
func Choose(ctx context.Context, rows Rows, errors []float64, slopes bool) (Memory, error) {
	if len(errors) < minSeries {
		return Memory{}, nil
	}
	v := newValidation(rows, errors)

	memory, least, err := v.best(ctx, false, (1-clearShare)*v.recent(v.plain.squares))
	if err != nil || !slopes || rows.X.Cols > maxSlopes {
		return memory, err
	}

	sloped, _, err := v.best(ctx, true, slopesShare*least)
	if sloped.Slopes {
		return sloped, err
	}
	return memory, err
}

// Correction returns the linear model to add to a fit with some errors: a coefficient
// for each input, and then the offset.
func (m Memory) Correction(rows Rows, errors []float64) []float64 {
	f := newFollower(m, rows.X.Cols)
	for row, e := range errors {
		f.learn(rows.X.Row(row), e)
	}
	return f.model()
}

// validation cuts a fit's errors into stretches, of which the last ends with the last row.
type validation struct {
	Rows
	errors []float64
	starts []int     // of the stretches that are predicted
	moves  []float64 // for each, the squared distance of its mean inputs from those of the stretch before
	plain  outcome   // without a correction
}

// outcome has the sum of errors, and of their squares, for each stretch that was predicted.
type outcome struct{ sums, squares []float64 }

func (o *outcome) add(errors []float64) {
	o.sums = append(o.sums, floats.Sum(errors))
	o.squares = append(o.squares, floats.Dot(errors, errors))
}

func newValidation(rows Rows, errors []float64) *validation {
	v := &validation{Rows: rows, errors: errors}
	first := len(errors)%rows.Stretch + skippedStretches*rows.Stretch
	for from := first; from < len(errors); from += rows.Stretch {
		move := floats.Distance(v.meanInputs(from), v.meanInputs(from-rows.Stretch), 2)
		v.starts = append(v.starts, from)
		v.moves = append(v.moves, move*move)
		v.plain.add(errors[from : from+rows.Stretch])
	}
	return v
}

func (v *validation) meanInputs(from int) []float64 {
	mean := make([]float64, v.X.Cols)
	for row := from; row < from+v.Stretch; row++ {
		floats.AddScaled(mean, 1/float64(v.Stretch), v.X.Row(row))
	}
	return mean
}

// judged returns the last of some values, one for each stretch.
func (v *validation) judged(values []float64) []float64 {
	count := max(judgedStretches, judgedRows/v.Stretch)
	return values[max(0, len(values)-count):]
}

func (v *validation) recent(values []float64) float64 { return floats.Sum(v.judged(values)) }

// best returns the trusted memory of one form with the least squared error below a limit, and
// that error. If there is none, it returns no memory and the limit.
func (v *validation) best(ctx context.Context, slopes bool, limit float64) (Memory, float64, error) {
	var best Memory
	for _, stretches := range halfLives {
		m := Memory{HalfLife: stretches * float64(v.Stretch), Slopes: slopes}
		o, err := v.walk(ctx, m)
		if err != nil {
			return Memory{}, 0, err
		}

		if squares := v.recent(o.squares); squares < limit && v.trusts(o) {
			best = m
			limit = squares
		}
	}
	return best, limit, nil
}

// walk predicts each stretch from the rows before it.
func (v *validation) walk(ctx context.Context, m Memory) (outcome, error) {
	var o outcome
	f := newFollower(m, v.X.Cols)
	learned := 0
	for _, from := range v.starts {
		if err := ctx.Err(); err != nil {
			return outcome{}, err
		}
		for ; learned < from; learned++ {
			f.learn(v.X.Row(learned), v.errors[learned])
		}

		model := f.model()
		left := slices.Clone(v.errors[from : from+v.Stretch])
		for i := range left {
			left[i] -= floats.Dot(model[:v.X.Cols], v.X.Row(from+i)) + model[v.X.Cols]
		}
		o.add(left)
	}
	return o, nil
}

// trusts tells whether a correction gains more than chance would, and holds at other operating points.
func (v *validation) trusts(o outcome) bool {
	// Errors within a stretch follow each other, so their sums show the noise.
	sums := v.judged(o.sums)
	noise := floats.Dot(sums, sums) / float64(len(sums)*v.Stretch)
	clear := v.recent(v.plain.squares)-v.recent(o.squares) > clearGain*noise

	travels := floats.Dot(v.moves, o.squares) <= moveAllowance*floats.Dot(v.moves, v.plain.squares)
	return clear && travels
}

// follower regresses errors on inputs, with weights that fade.
type follower struct {
	inputs int
	fade   float64 // what is left of a weight after one more row

	// Weighted sums over the terms: the inputs that have a slope, and then a constant 1.
	terms []float64
	gram  []float64 // row by row
	cross []float64
}

func newFollower(m Memory, inputs int) *follower {
	terms := 1
	if m.Slopes {
		terms += inputs
	}

	return &follower{
		inputs: inputs,
		fade:   math.Exp2(-1 / m.HalfLife),
		terms:  slices.Repeat([]float64{1}, terms),
		gram:   make([]float64, terms*terms),
		cross:  make([]float64, terms),
	}
}

func (f *follower) learn(x []float64, e float64) {
	n := len(f.terms)
	copy(f.terms[:n-1], x)

	floats.Scale(f.fade, f.gram)
	floats.Scale(f.fade, f.cross)
	for i, term := range f.terms {
		floats.AddScaled(f.gram[i*n:][:n], term, f.terms)
	}
	floats.AddScaled(f.cross, e, f.terms)
}

// model returns a coefficient for each input, and then the offset.
func (f *follower) model() []float64 {
	n := len(f.terms)
	gram := mat.NewSymDense(n, slices.Clone(f.gram))
	weight := gram.At(n-1, n-1)
	for i := range n - 1 {
		gram.SetSym(i, i, gram.At(i, i)+slopePenalty*weight)
	}

	// The penalty makes the matrix positive definite, so neither step fails.
	model := make([]float64, f.inputs+1)
	var factor mat.Cholesky
	factor.Factorize(gram)
	_ = factor.SolveVecTo(mat.NewVecDense(n, model[len(model)-n:]), mat.NewVecDense(n, f.cross))
	return model
}
