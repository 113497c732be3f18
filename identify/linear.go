package identify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
)

// linearCandidates returns the best low-order model and, if there is one, the best output-error model.
func (s *search) linearCandidates(ctx context.Context) ([]*candidate, error) {
	scanned, err := s.scan(ctx, noise{})
	if err != nil {
		return nil, err
	}
	first, err := s.fitted(ctx, scanned)
	if err != nil {
		return nil, err
	}

	lowOrder, err := s.lowOrder(ctx, first)
	if err != nil {
		return nil, err
	}

	if slices.ContainsFunc(s.blank, func(b branch) bool { return b.bounds.known() || b.causal }) {
		return []*candidate{lowOrder}, nil // an output-error model could not keep to that
	}

	starts, err := s.arxStarts(ctx, first)
	if err != nil {
		return nil, err
	}
	if len(starts) == 0 {
		return []*candidate{lowOrder}, nil
	}
	outputErrors, err := s.fitAll(ctx, starts)
	if err != nil {
		return nil, err
	}
	return []*candidate{lowOrder, s.best(outputErrors...)}, nil
}

// lowOrder returns the best model of first and second order, starting from one of first order.
func (s *search) lowOrder(ctx context.Context, first *candidate) (*candidate, error) {
	starts := []*candidate{first, first.varied(func(b *branch) { b.hasDirect = b.mayFeedThrough() })}
	for _, shape := range secondOrderStarts {
		starts = append(starts, first.varied(shape.apply))
	}
	fits, err := s.fitAll(ctx, starts)
	if err != nil {
		return nil, err
	}

	// The closest fit shows the noise. That changes the penalties, so all are fitted again.
	closest := slices.MinFunc(fits, func(a, b *candidate) int { return cmp.Compare(a.squares, b.squares) })
	s.measureNoise(closest)
	fits, err = s.fitAll(ctx, append(fits, closest))
	if err != nil {
		return nil, err
	}

	// The closest is pruned too, since it may need its rich form for only one of the inputs.
	fromBest, err := s.prune(ctx, s.best(fits...))
	if err != nil {
		return nil, err
	}
	fromClosest, err := s.prune(ctx, fits[len(fits)-1])
	if err != nil {
		return nil, err
	}
	return s.best(fromBest, fromClosest), nil
}

// secondOrderStart says how to make a start of second order from a fit of first order.
type secondOrderStart struct {
	// tauShare and delayShare multiply the first-order values. A second lag explains part of both.
	tauShare, delayShare float64
	zeta                 float64
	// rich adds a lead and a feed-through.
	rich bool
}

// secondOrderStarts are an overdamped and an underdamped shape, each plain and rich.
// The search stops at the nearest minimum, so more starts trade time against a missed one.
var secondOrderStarts = []secondOrderStart{
	{tauShare: 0.35, delayShare: 0.6, zeta: 1.5},
	{tauShare: 0.7, delayShare: 0.3, zeta: 0.7},
	{tauShare: 0.7, delayShare: 0.5, zeta: 2.5, rich: true},
	{tauShare: 0.5, delayShare: 1, zeta: 0.8, rich: true},
}

const (
	// minStartLogTau is about a third of a sample. A much shorter lag has too little effect for a search to move it.
	minStartLogTau = -1
	// delayNudge moves a starting delay off a whole number of samples, where the error has a kink.
	delayNudge = 0.01
)

func (shape secondOrderStart) apply(b *branch) {
	if b.integrating {
		b.hasDirect = shape.rich // with its lag, it is of second order already
		return
	}

	b.order = 2
	b.logTau = max(b.logTau+math.Log(shape.tauShare), minStartLogTau)
	b.logZeta = math.Log(shape.zeta)
	b.delay = math.Abs(b.delay)*shape.delayShare + delayNudge

	b.hasLead = shape.rich
	b.hasDirect = shape.rich && b.mayFeedThrough()
	if shape.rich && shape.zeta > 1 {
		b.lead = b.gain / 2 // shares the gain between the fast lag and the slow one
	}
}

func (b *branch) mayFeedThrough() bool { return !b.causal || b.integrating }

// Slow errors can make a record seem worth almost no rows, and then no parameter would earn its
// place. So it counts as one row in maxCorrelation at least, and as minIndependent rows at least.
const (
	maxCorrelation = 20
	minIndependent = 50
)

// measureNoise sets how far the record can be trusted, from the errors of a close fit.
func (s *search) measureNoise(closest *candidate) {
	e := s.errorsOf(closest)
	rows := float64(s.measured())
	correlation := lsq.Correlation(e)

	s.independent = min(rows, max(rows/correlation, rows/maxCorrelation, minIndependent))
	s.doubt = math.Sqrt(floats.Dot(e, e) / rows * correlation)
}

// prune simplifies one branch at a time, while the criterion agrees.
func (s *search) prune(ctx context.Context, c *candidate) (*candidate, error) {
	steps := []func(*branch){dropDirect, dropLead, dropSecondLag, dropDelay, dropOnlyLag}
	if len(c.branches) > 1 {
		steps = append(steps, dropBranch)
	}

	for _, simplify := range steps {
		for i := range c.branches {
			simpler := c.clone()
			simplify(&simpler.branches[i])
			if simpler.complexity() >= c.complexity() {
				continue
			}

			simpler, err := s.fitted(ctx, simpler)
			if err != nil {
				return nil, err
			}
			c = s.best(c, simpler)
		}
	}
	return c, nil
}

func dropDirect(b *branch) {
	b.hasDirect = false
	b.direct = 0
}

func dropLead(b *branch) {
	b.hasLead = false
	b.lead = 0
}

// dropSecondLag keeps the sum of the two time constants.
func dropSecondLag(b *branch) {
	if b.order != 2 {
		return
	}

	b.logTau = math.Log(b.lag())
	b.logZeta = 0
	b.order = 1
	dropLead(b)
}

func dropDelay(b *branch) {
	b.hasDelay = false
	b.delay = 0
}

func dropOnlyLag(b *branch) {
	if b.order == 1 {
		b.order = 0
		dropDirect(b)
	}
}

func dropBranch(b *branch) {
	if zeroAllowed := !b.bounds.given.Excludes(0); zeroAllowed {
		b.absent = true
	}
}
