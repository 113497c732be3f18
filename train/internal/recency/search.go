package recency

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// minRun is the fewest rows on each side of a step. With three, one wild result is outvoted.
	minRun = 3
	// minSeries is the fewest rows that show what errors are usual.
	minSeries = 20
	// maxSteps bounds the time of the search. The largest steps are found first.
	maxSteps = 8
	// minGain is how many times the mean squared error a step must remove to be looked
	// at. Noise alone seldom gets there, so the search ends at once on steady data.
	minGain = 25
	// Sizes and fit are found in turns, until a turn changes the squared error by less than
	// the share settled. That takes many turns only where an input has moved with the step.
	maxTurns = 30
	settled  = 1e-3
	// A step has both an offset and a factor only if that leaves under bothShare of the
	// squared error, since a few rows can hardly tell the two apart.
	bothShare = 0.7
	// maxFactor is more than any change of unit. Beyond it, the results on one side are stuck at zero.
	maxFactor = 1e5
)

// search looks for steps in some results.
type search struct {
	Rows
	results []float64
	fit     *quickFit
}

// account is some steps, and how well they explain the results together with a fit.
type account struct {
	steps Steps
	// estimates are at the level after the last step, and so are errors.
	estimates, errors []float64
	// squares is the sum of squared errors, each at the level of its own time.
	squares float64
}

// FindSteps returns the clear steps in some results.
func FindSteps(ctx context.Context, rows Rows, results []float64) (Steps, error) {
	if len(results) < minSeries {
		return nil, nil
	}
	fit, err := newQuickFit(ctx, rows.X)
	if err != nil {
		return nil, err
	}
	s := search{Rows: rows, results: results, fit: fit}

	// One step can hide another, so all are proposed before any is judged.
	a := s.explain(nil)
	for range maxSteps {
		next := s.withBestStep(ctx, a)
		if worthwhile := a.squares-next.squares > minGain*next.squares/float64(len(results)); !worthwhile {
			break
		}
		a = next
	}

	a = s.prune(ctx, a)
	for i := range a.steps {
		a = s.reform(ctx, a, i)
	}
	return s.prune(ctx, a).steps, ctx.Err()
}

// prune takes out the steps that the rows do not bear out.
func (s search) prune(ctx context.Context, a account) account {
	for ctx.Err() == nil {
		doubtful := s.doubtful(a)
		if doubtful < 0 {
			break
		}
		a = s.settle(ctx, slices.Delete(a.steps, doubtful, doubtful+1))
	}
	return a
}

// reform gives step i its best form. It got its first before the smaller steps were known.
func (s search) reform(ctx context.Context, a account, i int) account {
	for _, f := range []form{shift, scale, both} {
		steps := slices.Clone(a.steps)
		steps[i] = Step{Row: steps[i].Row, Factor: 1, form: f}
		limit := a.squares
		if f == both {
			steps[i].Factor = a.steps[i].Factor
			steps[i].Offset = a.steps[i].Offset
			limit *= bothShare
		}

		if tried := s.settle(ctx, steps); tried.squares < limit {
			a = tried
		}
	}
	return a
}

func (s search) explain(steps Steps) account {
	levelled := steps.Level(s.results)
	a := account{steps: steps, estimates: s.fit.estimates(levelled)}
	a.errors = floats.SubTo(levelled, levelled, a.estimates)

	for row, y := range s.results {
		miss := y - steps.Then(row, a.estimates[row])
		a.squares += miss * miss
	}
	return a
}

// withBestStep adds the offset or the factor that explains most, if any helps.
func (s search) withBestStep(ctx context.Context, a account) account {
	shifted := a.bestRow(shift)
	if shifted < 0 {
		return a
	}
	starts := []Step{{Row: shifted, Factor: 1}}

	// A large factor spoils the fit too much for turns to find it. The means on both sides do show it.
	if ratio := a.ratioAt(shifted); usable(ratio) {
		starts = append(starts, Step{Row: shifted, Factor: ratio, form: scale})
	}
	if scaled := a.bestRow(scale); scaled >= 0 {
		starts = append(starts, Step{Row: scaled, Factor: 1, form: scale})
	}

	best := a
	for _, start := range starts {
		steps := append(slices.Clone(a.steps), start)
		slices.SortFunc(steps, func(a, b Step) int { return cmp.Compare(a.Row, b.Row) })
		if tried := s.settle(ctx, steps); tried.squares < best.squares {
			best = tried
		}
	}
	return best
}

// ratioAt returns the mean result from a row on, divided by the mean before it.
func (a account) ratioAt(row int) float64 {
	results := floats.AddTo(make([]float64, len(a.errors)), a.estimates, a.errors)
	return stat.Mean(results[row:], nil) / stat.Mean(results[:row], nil)
}

func usable(factor float64) bool {
	size := math.Abs(factor)
	return size > 1/maxFactor && size < maxFactor
}

// bestRow returns the row at which a step would remove most of the squared error, or -1.
func (a account) bestRow(f form) int {
	sums := a.runningSums(f)

	edges := []int{0}
	for _, s := range a.steps {
		edges = append(edges, s.Row)
	}
	edges = append(edges, len(a.errors))

	best := -1
	most := 0.0
	for i, to := range edges[1:] {
		from := edges[i]
		for row := from + minRun; row <= to-minRun; row++ {
			gain := sums.explained(from, row) + sums.explained(row, to) - sums.explained(from, to)
			if gain > most {
				best = row
				most = gain
			}
		}
	}
	return best
}

// runningSums regress the errors of any run of rows on what a step moves them by: a
// constant for an offset, and the estimate for a factor. Entry i covers the rows before i.
type runningSums struct{ cross, squares []float64 }

func (a account) runningSums(f form) runningSums {
	sums := runningSums{cross: make([]float64, len(a.errors)+1), squares: make([]float64, len(a.errors)+1)}
	for row, e := range a.errors {
		moved := 1.0
		if f == scale {
			moved = a.estimates[row]
		}
		sums.cross[row+1] = sums.cross[row] + moved*e
		sums.squares[row+1] = sums.squares[row] + moved*moved
	}
	return sums
}

// explained returns how much of the squared error of some rows the regression removes.
func (r runningSums) explained(from, to int) float64 {
	cross := r.cross[to] - r.cross[from]
	return cross * cross / (r.squares[to] - r.squares[from])
}

// settle finds the sizes of some steps.
func (s search) settle(ctx context.Context, steps Steps) account {
	a := s.explain(steps)
	for turn := 0; turn < maxTurns && ctx.Err() == nil; turn++ {
		before := a.squares
		a = s.explain(a.resized())
		if math.Abs(a.squares-before) <= settled*before {
			break
		}
	}
	return a
}

// resized returns the steps with the sizes that leave the same errors on both sides of each.
func (a account) resized() Steps {
	steps := slices.Clone(a.steps)
	for i := range steps {
		s := &steps[i]
		from, to := steps.around(i, len(a.errors))
		offsetBefore, factorBefore := a.line(*s, from, s.Row)
		offsetAfter, factorAfter := a.line(*s, s.Row, to)

		more := factorAfter / factorBefore
		if usable(s.Factor * more) {
			s.Factor *= more
			s.Offset = more*(s.Offset-offsetBefore) + offsetAfter
		}
	}
	return steps
}

// line regresses some results on their estimates, in the form of a step and at the level just after it.
func (a account) line(s Step, from, to int) (offset, factor float64) {
	estimates := make([]float64, to-from)
	results := make([]float64, to-from)
	for i := range estimates {
		estimates[i] = a.steps.Then(s.Row, a.estimates[from+i])
		results[i] = a.steps.Then(s.Row, a.estimates[from+i]+a.errors[from+i])
	}

	if s.form == shift {
		return stat.Mean(results, nil) - stat.Mean(estimates, nil), 1
	}
	return stat.LinearRegression(estimates, results, nil, s.form == scale)
}
