package trial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"calcine/internal/numeric/robust"
)

const (
	// slowRate, in deviations of one error per day, is the fastest change that a nightly fit is trusted to follow.
	slowRate = 0.5
	// stepEvidence, in variances of one error, is how much better than any ramp a step must fit to count as one.
	stepEvidence = 9
	// rampStarts is how many starts of a ramp are tried along a stretch.
	rampStarts = 12
	// outerShare of the errors at either end is cut off, so that no outlier decides between step and ramp.
	outerShare = 0.05
)

// isSlowDrift tells whether a slow ramp explains some errors about as well as the best step does.
func isSlowDrift(times, errors []float64, deviation float64) bool {
	low, high := robust.Quantile(errors, outerShare), robust.Quantile(errors, 1-outerShare)
	y := make([]float64, len(errors))
	for i, e := range errors {
		y[i] = clamp(e, low, high)
	}

	stepSquares := math.Inf(1)
	for row := 1; row < len(y); row++ {
		stepSquares = min(stepSquares, squaresAboutMean(y[:row])+squaresAboutMean(y[row:]))
	}

	rampSquares := math.Inf(1)
	for start := 0; start < len(y)-1; start += max(1, len(y)/rampStarts) {
		squares, perDay := fitRamp(times, y, times[start])
		if math.Abs(perDay) <= slowRate*deviation {
			rampSquares = min(rampSquares, squares)
		}
	}
	return rampSquares < stepSquares+stepEvidence*stepSquares/float64(len(y))
}

func squaresAboutMean(y []float64) float64 { return stat.PopVariance(y, nil) * float64(len(y)) }

// fitRamp fits a level that starts to slope at some time.
func fitRamp(times, y []float64, start float64) (squares, perDay float64) {
	days := make([]float64, len(times))
	for i, t := range times {
		days[i] = max(0, t-start) / Day
	}

	level, perDay := stat.LinearRegression(days, y, nil, false)
	for i := range y {
		squares += math.Pow(y[i]-level-perDay*days[i], 2)
	}
	return squares, perDay
}

// Drift is how far the results have moved against the model, in all.
type Drift struct {
	// Row is where the sum starts.
	Row int
	Sum float64
}

// driftShare of the limit for a step is where a drift is told. It is one comparison a night, not
// many, and only a warning.
const driftShare = 0.7

// FindDrift compares the newest errors with the first since a person last accepted the data. The
// model is the same for both, so whatever it has followed is part of the sum. ok is false if
// that is no more than the errors usually wander.
func FindDrift(r Record) (d Drift, ok bool) {
	d.Row = max(r.Since, r.Accepted)
	errors := r.Errors[d.Row:]

	// Each end is the widest pool that leaves as much again between them.
	width := 0
	for _, w := range widths {
		if 4*w <= len(errors) {
			width = w
		}
	}
	if width < leastBefore {
		return d, false
	}
	d.Sum = robust.Median(errors[len(errors)-width:]) - robust.Median(errors[:width])

	// A steady drift must not widen its own limit.
	perRow := d.Sum / float64(len(errors)-width)
	history := withoutTrend(r.Errors[max(r.Since, len(r.Errors)-longestHistory):], perRow)
	steps := stepsAlong(history, width)
	wander := max(robust.SpreadAbout(steps, 0), slices.Max(steps)/stepDeviations, noise(history)/stepDeviations)
	limit := r.Tolerance * max(driftShare*stepDeviations*wander, negligibleShare*r.Range)
	return d, math.Abs(d.Sum) > limit
}

func withoutTrend(errors []float64, perRow float64) []float64 {
	level := make([]float64, len(errors))
	for row, e := range errors {
		level[row] = e - perRow*float64(row)
	}
	return level
}
