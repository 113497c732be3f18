package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/statespace"
)

const (
	// Each state has only three parameters to search for, and is fitted twice, so a short search will do.
	lagIterations = 15
	lagTolerance  = 1e-3

	// The logarithm of the fast lag, in periods, lies between zero and fastLogSpan: 1 to about 150
	// periods. That of the slow one starts at slowLogFrom: about 20 to 1100 periods. The bounds
	// trade freedom against a lag that runs off to follow a drift.
	fastLogSpan = 5
	slowLogFrom = 3
	slowLogSpan = 4

	// The single lag is tried from one period up to maxSingleLag, each singleLagGrowth times
	// the last. It is only a baseline, so it need not be exact.
	maxSingleLag    = 1000
	singleLagGrowth = 1.2
)

// fitLags gives each state its lags and transients. It also returns the model in the
// thesis' own form, to compare with.
func (m *TableModel) fitLags(
	ctx context.Context, data *statespace.Record, measured []datasets.Column,
) (*TableModel, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	fitters, err := m.lagFitters(ctx, data, measured)
	if err != nil {
		return nil, err
	}

	single, err := m.withSingleLag(ctx, fitters, data.Split)
	if err != nil {
		return nil, err
	}

	err = parallel.Do(len(fitters), func(i int) error { return fitters[i].fit(ctx, &m.States[i]) })
	return single, err
}

// lagFitter holds one state's steady and measured values on the training rows.
type lagFitter struct {
	steady, measured []float64
	transients       [][]float64 // shared by all states
	runs             []datasets.Run
	period           float64
}

func (m *TableModel) lagFitters(
	ctx context.Context, data *statespace.Record, measured []datasets.Column,
) ([]lagFitter, error) {
	transients := make([][]float64, m.transients())
	for i := range transients {
		transients[i] = make([]float64, data.Split)
	}

	fitters := make([]lagFitter, len(m.States))
	for i := range fitters {
		fitters[i] = lagFitter{
			steady:     make([]float64, data.Split),
			measured:   measured[i].Values,
			transients: transients,
			runs:       data.Training,
			period:     m.Sampling.Period,
		}
	}

	system := m.system()
	for _, run := range data.Training {
		u := statespace.Row(nil, data.Inputs, run.From)
		washed := slices.Concat(u, make([]float64, len(transients)))
		for row := run.From; row < run.To; row++ {
			if row%statespace.RowsPerPoll == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}

			u = statespace.Row(u, data.Inputs, row)
			for i, x := range system.lookUp(u) {
				fitters[i].steady[row] = x
			}
			for i, x := range washed[len(u):] {
				transients[i][row] = x
			}
			system.wash(washed, u)
		}
	}
	return fitters, nil
}

// errors writes those of a state's lags alone. They are zero where nothing was measured.
func (f *lagFitter) errors(r []float64, s State) {
	l := newLags(s, f.period)
	clear(r)

	for _, run := range f.runs {
		fast := f.steady[run.From]
		slow := fast
		for row := run.From; row < run.To; row++ {
			if y := f.measured[row]; !math.IsNaN(y) {
				r[row] = l.value(fast, slow) - y
			}
			fast, slow = l.step(fast, slow, f.steady[row])
		}
	}
}

// fit makes two passes. The second gives little weight to the rows that the first
// could not explain: those near or off the edge of the table, whose steady values
// are wrong whatever the lags.
func (f *lagFitter) fit(ctx context.Context, s *State) error {
	p := []float64{0.5, 0.5, 0} // lags a little above the middle of their spans, in equal shares
	weights := slices.Repeat([]float64{1}, len(f.steady))
	errors, err := f.fitWeighted(ctx, s, p, weights)
	if err != nil {
		return err
	}

	usual := floats.Norm(errors, 1)/float64(len(errors)) + tiny
	for row, e := range errors {
		weights[row] = 1 / math.Hypot(1, e/usual)
	}
	_, err = f.fitWeighted(ctx, s, p, weights)
	return err
}

// fitWeighted improves p, sets the state from it, and returns the weighted errors that are left.
func (f *lagFitter) fitWeighted(ctx context.Context, s *State, p, weights []float64) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	var transients [][]float64
	for _, column := range f.transients {
		transients = append(transients, floats.MulTo(make([]float64, len(column)), column, weights))
	}

	residuals := func(r, p []float64) {
		s.Fast = f.period * math.Exp(fastLogSpan*logistic(p[0]))
		s.Slow = f.period * math.Exp(slowLogFrom+slowLogSpan*logistic(p[1]))
		s.Share = logistic(p[2])
		f.errors(r, *s)
		floats.Mul(r, weights)

		// The transients enter linearly, so each trial of the lags gets the best of them.
		s.Transients, _ = lsq.Linear(transients, r)
		floats.Scale(-1, s.Transients)
		for i, weight := range s.Transients {
			floats.AddScaled(r, weight, transients[i])
		}
	}

	problem := lsq.Problem{
		Residuals:  residuals,
		Size:       len(weights),
		Iterations: lagIterations,
		Tolerance:  lagTolerance,
	}
	if problem.MinimiseContext(ctx, p).Stop == lsq.Cancelled {
		return nil, ctx.Err()
	}

	errors := make([]float64, problem.Size)
	residuals(errors, p) // the last trial need not have been the best
	return errors, nil
}

// logistic takes any number to between 0 and 1.
func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// withSingleLag returns a copy with straight lines, and the one time constant that suits all states best.
func (m *TableModel) withSingleLag(ctx context.Context, fitters []lagFitter, rows int) (*TableModel, error) {
	period := m.Sampling.Period
	r := make([]float64, rows)

	best := 0.0
	least := math.Inf(1)
	for lag := period; lag < maxSingleLag*period; lag *= singleLagGrowth {
		total := 0.0
		for _, f := range fitters {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			f.errors(r, State{Fast: lag, Slow: lag, Share: 1})
			total += floats.Dot(r, r)
		}

		if total < least {
			best = lag
			least = total
		}
	}

	single := *m
	single.Cubic = false
	single.States = slices.Clone(m.States)
	for i := range single.States {
		s := &single.States[i]
		s.Fast = best
		s.Slow = best
		s.Share = 1
	}
	return &single, nil
}
