package lsq

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/finite"
)

// Stop says why a search ended.
type Stop string

// The ways that a search ends.
const (
	Converged     Stop = "the sum of squares stopped falling"
	Exact         Stop = "the residuals are zero"
	NoStepHelps   Stop = "no step lowers the sum of squares"
	IterationCap  Stop = "the limit on iterations was reached"
	NothingToFit  Stop = "there is no parameter"
	RejectedStart Stop = "the residuals are not finite at the start"
	Cancelled     Stop = "it was cancelled"
)

// Result is where a search ended.
type Result struct {
	// Squares is the sum of the squared residuals, and infinite after RejectedStart.
	Squares float64
	// Iterations counts the steps that were taken.
	Iterations int
	// Stop says why no more were.
	Stop Stop
}

const (
	// defaultTolerance trades the last digits of the sum against iterations.
	defaultTolerance = 1e-4
	// stallsToConverge is more than one, since a heavily damped step gains little even far from the minimum.
	stallsToConverge = 2
	// exactMeanSquare is rounding error for residuals of about unit size.
	exactMeanSquare = 1e-20

	// startDamping is small, so the first step is nearly Gauss-Newton's.
	startDamping = 1e-4
	// Damping rises after every trial. After a good one it falls too, which leaves it at an eighth.
	dampingRise = 5
	dampingFall = 40
	minDamping  = 1e-13 // keeps a singular Gram matrix solvable
	maxDamping  = 1e6   // past this, no step helps
)

// search is the state of one minimisation.
type search struct {
	*Problem
	p, residuals, trial []float64
	columns             [][]float64
	squares, damping    float64
}

// Minimise improves p in place.
func (q *Problem) Minimise(p []float64) Result { return q.MinimiseContext(context.Background(), p) }

// MinimiseContext is Minimise, which stops as Cancelled once ctx ends. p is then the best point so far.
// It looks at ctx before each column of a Jacobian and before each trial step.
func (q *Problem) MinimiseContext(ctx context.Context, p []float64) Result {
	s := search{Problem: q, p: p, damping: startDamping}
	s.residuals = make([]float64, q.Size)
	s.trial = make([]float64, q.Size)

	q.Residuals(s.residuals, p)
	s.squares = floats.Dot(s.residuals, s.residuals)
	if !finite.Is(s.squares) {
		return Result{Squares: math.Inf(1), Stop: RejectedStart}
	}

	tolerance := cmp.Or(q.Tolerance, defaultTolerance)
	stalled := 0
	for iteration := 0; ; iteration++ {
		before := s.squares
		stop := s.finished(iteration, stalled)
		if stop == "" {
			stop = s.step(ctx)
		}
		if stop != "" {
			return Result{Squares: s.squares, Iterations: iteration, Stop: stop}
		}

		stalled++
		if improved := s.squares < before*(1-tolerance); improved {
			stalled = 0
		}
	}
}

// finished returns the reason not to make another iteration, or "".
func (s *search) finished(iterations, stalled int) Stop {
	switch {
	case len(s.p) == 0:
		return NothingToFit
	case s.squares <= exactMeanSquare*float64(s.Size):
		return Exact
	case stalled >= stallsToConverge:
		return Converged
	case iterations >= s.Iterations:
		return IterationCap
	}
	return ""
}

// step raises the damping until a move lowers the sum of squares. It returns why none did, or "".
func (s *search) step(ctx context.Context) Stop {
	var err error
	s.columns, err = s.JacobianContext(ctx, s.columns, s.p, s.residuals)
	if err != nil {
		return Cancelled
	}
	gram, err := gramContext(ctx, s.columns)
	if err != nil {
		return Cancelled
	}
	cross := project(s.columns, s.residuals)

	for moved := false; !moved; s.damping *= dampingRise {
		if ctx.Err() != nil {
			return Cancelled
		}
		if s.damping > maxDamping {
			return NoStepHelps
		}
		if move := solve(gram, cross, s.damping); move != nil {
			moved = s.try(floats.SubTo(move, s.p, move))
		}
	}
	return ""
}

// try takes a point if it is better than the present one.
func (s *search) try(point []float64) bool {
	s.Residuals(s.trial, point)
	squares := floats.Dot(s.trial, s.trial)
	if better := squares < s.squares; !better {
		return false
	}

	copy(s.p, point)
	s.residuals, s.trial = s.trial, s.residuals
	s.squares = squares
	s.damping = max(s.damping/dampingFall, minDamping)
	return true
}
