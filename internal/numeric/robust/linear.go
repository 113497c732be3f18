package robust

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/lsq"
)

const (
	// A rough model needs only the few inputs that matter most, and must not have enough to explain a fault away.
	mostRegressors   = 10
	rowsPerRegressor = 8
	// farthest, in spreads, is where an input is cut off, so that one mad reading cannot turn the fit.
	farthest = 10
	// tukeyWidth, in spreads, is the error from which a row has no weight. It keeps 95 % of the
	// efficiency of least squares on normal errors.
	tukeyWidth = 4.685
	// reweightings is enough for the weights to settle, since gross errors have none from the start.
	reweightings = 6
)

// Fit is a linear model that wild values do not bend.
type Fit struct {
	// inputs are those that it uses, standardised.
	inputs [][]float64
	// For each of those: its index among all that were offered, and its coefficient.
	chosen       []int
	coefficients []float64
	// Residuals has a value for every row, which is NaN where the target or an input is missing.
	Residuals []float64
}

// FitRoughly explains a target by some inputs. It learns from the first rows alone.
func FitRoughly(target []float64, inputs [][]float64, rows int) Fit {
	var fit Fit
	fit.inputs, fit.chosen = bestInputs(target, inputs, rows)
	columns := append(slices.Clone(fit.inputs), slices.Repeat([]float64{1}, len(target)))

	centred := slices.Clone(target)
	floats.AddConst(-Median(target[:rows]), centred)
	fit.Residuals = residuals(centred, columns, make([]float64, len(columns)))

	for range reweightings {
		weights := tukeyRoots(fit.Residuals[:rows])
		weighted := make([][]float64, len(columns))
		for i, c := range columns {
			weighted[i] = weigh(c[:rows], weights)
		}
		fit.coefficients, _ = lsq.Linear(weighted, weigh(centred[:rows], weights))
		fit.Residuals = residuals(centred, columns, fit.coefficients)
	}
	return fit
}

// Partial returns what the fit leaves of the target when one input's part is not taken off.
func (fit Fit) Partial(input int) []float64 {
	partial := slices.Clone(fit.Residuals)
	if i := slices.Index(fit.chosen, input); i >= 0 {
		floats.AddScaled(partial, fit.coefficients[i], fit.inputs[i])
	}
	return partial
}

// residuals is NaN where any column is.
func residuals(target []float64, columns [][]float64, coefficients []float64) []float64 {
	left := slices.Clone(target)
	for i, c := range columns {
		for row, x := range c {
			left[row] -= coefficients[i] * x
		}
	}
	return left
}

// tukeyRoots returns the square roots of Tukey's biweights, which are zero for a missing residual.
func tukeyRoots(residuals []float64) []float64 {
	width := tukeyWidth * SpreadAbout(residuals, 0)
	roots := make([]float64, len(residuals))
	for row, e := range residuals {
		if math.Abs(e) < width {
			roots[row] = 1 - (e/width)*(e/width)
		} else if e == 0 { // an exact fit has no width
			roots[row] = 1
		}
	}
	return roots
}

func weigh(values, weights []float64) []float64 {
	weighted := make([]float64, len(values))
	for row, w := range weights {
		if w > 0 {
			weighted[row] = w * values[row]
		}
	}
	return weighted
}

// standardised scales by the first rows. It returns nil if they do not vary.
func standardised(values []float64, rows int) []float64 {
	level := Median(values[:rows])
	// A signal that is mostly at one value has a spread of zero, and is scaled by its range.
	scale := cmp.Or(Spread(values[:rows]), Quantile(Distances(values[:rows], level), 1))
	if varies := scale > 0; !varies {
		return nil
	}

	z := make([]float64, len(values))
	for row, x := range values {
		z[row] = min(max((x-level)/scale, -farthest), farthest)
	}
	return z
}

// bestInputs returns, standardised, the inputs that go most closely with the target in the first rows.
func bestInputs(target []float64, inputs [][]float64, rows int) (best [][]float64, chosen []int) {
	y := standardised(target, rows)
	if y == nil {
		return nil, nil
	}

	type candidate struct {
		index     int
		z         []float64
		closeness float64
	}
	var candidates []candidate
	known := countFinite(y[:rows])
	for i, input := range inputs {
		z := standardised(input, rows)
		if z == nil {
			continue
		}
		correlation, shared := correlate(y[:rows], z[:rows])
		if mostlyThere := 2*shared > known; mostlyThere && finite.Is(correlation) {
			candidates = append(candidates, candidate{index: i, z: z, closeness: math.Abs(correlation)})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.closeness, a.closeness) })

	for _, c := range candidates[:min(len(candidates), mostRegressors, known/rowsPerRegressor)] {
		best = append(best, c.z)
		chosen = append(chosen, c.index)
	}
	return best, chosen
}

// correlate takes two centred series, and counts the rows that both have.
func correlate(a, b []float64) (correlation float64, shared int) {
	var ab, aa, bb float64
	for row := range a {
		if finite.Is(a[row]) && finite.Is(b[row]) {
			ab += a[row] * b[row]
			aa += a[row] * a[row]
			bb += b[row] * b[row]
			shared++
		}
	}
	return ab / math.Sqrt(aa*bb), shared
}

func countFinite(values []float64) (count int) {
	for _, x := range values {
		if finite.Is(x) {
			count++
		}
	}
	return count
}
