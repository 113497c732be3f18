package identify

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/parallel"
)

// Many structures are fitted for each output, so these trade the last digits of each fit against time.
const (
	fitIterations = 60
	fitTolerance  = 3e-4
)

// The weights of the penalties, in standardised units. Each trades a small bias
// against a parameter that wanders where the data says nothing.
const (
	// A lag counts as slow once fewer than lagsPerRecord of it fit into the longest run.
	lagsPerRecord = 10
	// slowPull, times the doubt, holds back the logarithm of a slow lag.
	slowPull = 3
	// bendPull straightens a map even where the data is exact. Half the doubt is added to it.
	bendPull = 0.01
	// bendPoints is the size of map that bendPull is for. A finer one has smaller bends, and is pulled harder.
	bendPoints = 5
	// startPull draws an initial state towards rest.
	startPull = 0.05
	// noisePull, times the doubt, keeps a noise model's roots off the unit circle, where the search would stall.
	noisePull = 0.3
)

// penalties appends small pulls towards straight maps and a start from rest, for
// where the data says nothing. Slow lags are held back by as much as the data is in
// doubt, since they can pass drift off as dynamics.
func (r record) penalties(list []float64, c *candidate) []float64 {
	if c.a != nil {
		list = append(list, r.slowPenalty(meanLag(c.a)))
	}
	list = r.bendPenalties(list, c.curve)
	for _, x := range c.noise.shape() {
		list = append(list, noisePull*r.doubt**x)
	}

	for i := range c.branches {
		b := &c.branches[i]
		lag := b.lag()
		if b.absent {
			lag = 0
		}
		list = append(list, r.slowPenalty(lag))
		list = r.bendPenalties(list, b.curve)
		for _, start := range b.start {
			list = append(list, startPull*start)
		}
	}
	return list
}

// meanLag returns the mean time, in rows, of the impulse response of a filter with the denominator a.
func meanLag(a []float64) float64 {
	moment := 0.0
	for k, coefficient := range a {
		moment -= float64(k) * coefficient
	}
	return moment / floats.Sum(a)
}

func (r record) slowPenalty(lag float64) float64 {
	if r.driftModelled {
		return 0
	}

	slowness := max(1, lagsPerRecord*lag/float64(r.longest()))
	return slowPull * r.doubt * math.Log(slowness)
}

// bendPenalties appends one for each second difference of a map.
func (r record) bendPenalties(list []float64, c *Curve) []float64 {
	if c == nil {
		return list
	}

	weight := (bendPull + r.doubt/2) * math.Sqrt(float64(len(c.Values))/bendPoints)
	for i := 2; i < len(c.Values); i++ {
		bend := c.Values[i] - 2*c.Values[i-1] + c.Values[i-2]
		list = append(list, weight*bend)
	}
	return list
}

// problem returns the task of fitting c to the record, and c's parameters. Solving it changes c.
func (r record) problem(c *candidate) (*lsq.Problem, []*float64) {
	s := newSimulator(r, c)
	free := c.free(r.starts)
	longest := float64(r.longest())

	problem := &lsq.Problem{
		Size:       r.size() + len(r.penalties(nil, c)),
		Iterations: fitIterations,
		Tolerance:  fitTolerance,
		Residuals: func(residuals, p []float64) {
			assign(free, p)
			if !c.plausible(longest) {
				residuals[0] = math.NaN() // rejects the point
				return
			}

			// Both append within residuals, which has room for exactly these.
			errors := s.errors(residuals)
			r.penalties(errors, c)
		},
	}
	return problem, free
}

// fitted returns a copy of start with its parameters fitted to the record. If start is not
// plausible, the copy has infinite squares and so loses every comparison.
// Here and in the rest of the search, the only error is the context's.
func (r record) fitted(ctx context.Context, start *candidate) (*candidate, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	c := start.clone()
	c.release()
	c.holdWithinBounds()
	c.release() // a gain that starts on a bound may leave it inwards
	if !c.integrates() {
		c.ramp = 0
	}

	for unsettled := true; unsettled; unsettled = c.holdWithinBounds() {
		problem, free := r.problem(c)
		p := values(free)
		result := problem.MinimiseContext(ctx, p)
		if result.Stop == lsq.Cancelled {
			return nil, ctx.Err()
		}

		assign(free, p)
		c.squares = result.Squares
		if result.Stop == lsq.RejectedStart {
			break
		}
	}
	return c, nil
}

// centre sets a candidate's level, so that its free run is right on average.
func (r record) centre(c *candidate) {
	c.level = 0
	if !c.noise.white() {
		c.level = -stat.Mean(r.packed(newSimulator(r, c).misses(), 0), nil)
	}
}

// fitAll fits each start.
func (r record) fitAll(ctx context.Context, starts []*candidate) ([]*candidate, error) {
	fits := make([]*candidate, len(starts))
	err := parallel.Do(len(starts), func(i int) (err error) {
		fits[i], err = r.fitted(ctx, starts[i])
		return err
	})
	return fits, err
}
