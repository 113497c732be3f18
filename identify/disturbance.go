package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/parallel"
)

// noiseStarts are the noise models that are tried, each with where its search starts. Between them
// they cover an instrument's noise on top of a disturbance that returns, swings, wanders or ramps.
var noiseStarts = []noise{
	{},
	{noiseForm: noiseForm{hasTrend: true}},
	{noiseForm: noiseForm{poles: 1, zeros: 1}, ar: [2]float64{1.8}, ma: [2]float64{0.5}},
	{noiseForm: noiseForm{poles: 2, zeros: 2}, ar: [2]float64{2.5, -0.8}, ma: [2]float64{0.5}},
	{noiseForm: noiseForm{zeros: 1, integrating: true}, ma: [2]float64{0.5}},
	{noiseForm: noiseForm{zeros: 1, integrating: true, hasTrend: true}, ma: [2]float64{0.5}},
	{noiseForm: noiseForm{poles: 1, zeros: 2, integrating: true}, ar: [2]float64{1.5}, ma: [2]float64{1, -0.2}},
	{noiseForm: noiseForm{poles: 2, zeros: 2, integrating: true}, ar: [2]float64{1.5, -0.5}, ma: [2]float64{1}},
}

// withBestNoise returns c with the noise model that suits its errors best. Its branches stay as they are.
func (s *search) withBestNoise(ctx context.Context, c *candidate) (*candidate, error) {
	// The errors become the output of a record without inputs.
	rest := search{record: s.record}
	rest.u = nil
	rest.y = slices.Clone(s.y)
	miss := newSimulator(s.record, c).misses()
	for k, y := range rest.y {
		if !math.IsNaN(y) {
			rest.y[k] = -miss[k]
		}
	}
	rest.independent = float64(s.measured())
	rest.doubt = stepDeviation(rest.packed(rest.y, 0))

	starts := append([]noise{c.noise}, noiseStarts...)
	if c.integrates() {
		// A line is then part of the model. It has the level of one run, and the noise must supply any other.
		starts = slices.DeleteFunc(starts, func(n noise) bool {
			return n.hasTrend || !n.integrating && (len(s.runs) > 1 || !n.white())
		})
	}

	fits := make([]*candidate, len(starts))
	err := parallel.Do(len(starts), func(i int) (err error) {
		fits[i], err = rest.fitted(ctx, &candidate{noise: starts[i]})
		return err
	})
	if err != nil {
		return nil, err
	}

	best := rest.best(fits...)
	c = c.clone()
	c.noise = best.noise
	if c.curve == nil {
		c.offset += best.offset
	}
	return c, nil
}

// stepDeviation is the deviation that white noise would need to change as much from row to row as a signal does.
func stepDeviation(signal []float64) float64 {
	steps := len(signal) - 1
	return floats.Distance(signal[1:], signal[:steps], 2) / math.Sqrt(float64(2*steps))
}

// refitted returns c fitted together with the noise model that suits it best.
func (s *search) refitted(ctx context.Context, c *candidate) (*candidate, error) {
	c, err := s.withBestNoise(ctx, c)
	if err != nil {
		return nil, err
	}
	return s.fitted(ctx, c)
}

// linearPredictor returns the linear model that predicts best a row ahead, with its noise model. It starts
// afresh from a guess at the noise, and also from the model that runs freely best.
func (s *search) linearPredictor(ctx context.Context, guess noise, freeRunning *candidate) (*candidate, error) {
	first, err := s.scan(ctx, guess)
	if err != nil {
		return nil, err
	}
	s.measureNoise(first)

	for _, improve := range []strategy{s.fitted, s.refitted, s.withIntegrators, s.lowOrder, s.withIntegrators} {
		if first, err = improve(ctx, first); err != nil {
			return nil, err
		}
	}

	// Under a disturbance, the free-running fit may be far off. Where it is not, it may be in a better valley.
	rival := freeRunning.clone()
	rival.noise = first.noise
	if rival, err = s.fitted(ctx, rival); err != nil {
		return nil, err
	}
	if s.best(first, rival) == rival {
		if first, err = s.prune(ctx, rival); err != nil {
			return nil, err
		}
	}
	if first, err = s.refitted(ctx, first); err != nil {
		return nil, err
	}

	if first.integrates() || s.mayIntegrate(first) || s.mayIntegrate(freeRunning) {
		tank, err := s.asTank(ctx)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(tank.branches, levelsOff) {
			first = s.best(first, tank)
		}
	}
	return first, nil
}

// roughTank returns a first fit with an integrator in every path. A lag cannot follow
// a level whose flows are out of balance, so a fit of lags may be no start for one.
func (s *search) roughTank(ctx context.Context) (*candidate, error) {
	c, err := s.scan(ctx, wanderingNoise)
	if err != nil {
		return nil, err
	}
	for i := range c.branches {
		c.branches[i].integrate()
	}
	return s.fitted(ctx, c)
}

// runsAsTank tells whether the slow lags of a fit may be integrators, since those run closely too.
func (s *search) runsAsTank(ctx context.Context, c *candidate) (bool, error) {
	if !s.mayIntegrate(c) {
		return false, nil
	}

	tank, err := s.roughTank(ctx)
	return err == nil && s.levelledError(tank) < closeError, err
}

// asTank returns the best model that starts from roughTank.
func (s *search) asTank(ctx context.Context) (*candidate, error) {
	c, err := s.roughTank(ctx)
	if err != nil {
		return nil, err
	}

	// lowOrder measures the noise anew, which must not change the terms on which the result is compared.
	own := *s
	for _, improve := range []strategy{own.refitted, own.lowOrder, s.refitted} {
		if c, err = improve(ctx, c); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// An integrator's last slope, as a share of its first, is that of a lag on a drift between these two.
// Further below zero it is an inverse response, such as that of a boiler's drum.
const (
	leastLevelSlope = -0.2
	mostLevelSlope  = 0.5
)

// levelsOff tells whether an integrator's ramp loses most of its first slope, so that it is a lag in disguise.
func levelsOff(b branch) bool {
	if b.absent || !b.hasDirect {
		return false
	}
	share := b.gain / b.direct
	return share > leastLevelSlope && share < mostLevelSlope
}

// mayIntegrate tells whether a branch is slow, or swings so slowly that it may stand for a ramp.
func (r record) mayIntegrate(c *candidate) bool {
	swingsSlowly := func(b branch) bool {
		return !b.absent && b.order == 2 && lagsPerRecord*math.Exp(b.logTau) > float64(r.longest())
	}
	return r.slowBranches(c) != nil || slices.ContainsFunc(c.branches, swingsSlowly)
}

// strategy makes a better candidate of one that was fitted.
type strategy func(context.Context, *candidate) (*candidate, error)

// withIntegrators turns slow lags into integrators, where the criterion agrees. They are tried all at
// once, as in a tank with several flows, and then each by itself.
func (s *search) withIntegrators(ctx context.Context, c *candidate) (*candidate, error) {
	slow := s.slowBranches(c)
	trials := [][]int{slow}
	if len(slow) > 1 {
		trials = slices.AppendSeq(trials, slices.Chunk(slow, 1))
	}

	for _, trial := range trials {
		ramping := c.clone()
		for _, i := range trial {
			ramping.branches[i].integrate()
		}
		if slices.EqualFunc(c.branches, ramping.branches, sameKind) {
			continue
		}

		if !c.integrates() {
			ramping.noise = wanderingNoise
		}
		for _, improve := range []strategy{s.fitted, s.refitted} {
			var err error
			if ramping, err = improve(ctx, ramping); err != nil {
				return nil, err
			}
		}
		c = s.best(c, ramping)
	}
	return c, nil
}

// wanderingNoise is white noise on a random walk.
var wanderingNoise = noise{noiseForm: noiseForm{zeros: 1, integrating: true}, ma: [2]float64{1}}

func sameKind(a, b branch) bool { return a.integrating == b.integrating }

// slowBranches lists those whose lag is so long that the record may not tell it from an integrator.
func (r record) slowBranches(c *candidate) (slow []int) {
	for i := range c.branches {
		b := &c.branches[i]
		if !b.absent && !b.integrating && lagsPerRecord*b.lag() > float64(r.longest()) {
			slow = append(slow, i)
		}
	}
	return slow
}

// integrate replaces a branch's slowest lag with the integrator that starts off alike.
// A short lag stays, so that the search can find a longer one or prune it.
func (b *branch) integrate() {
	if b.integrating {
		return
	}

	slow, product := b.denominator()
	b.process = process{
		integrating: true,
		order:       1,
		gain:        b.gain / slow,
		delay:       b.delay,
		logTau:      max(math.Log(product/slow+tiny), minStartLogTau),
	}
	b.hasLead = false
	b.hasDirect = false
	b.start = [freeStarts]float64{}
}
