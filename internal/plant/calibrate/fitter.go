package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/fault"
	"calcine/internal/numeric/lsq"
	"calcine/internal/plant"
)

// fitter searches the parameters. Each output's errors count in units of their own
// spread, so that a signal which the model cannot follow does not rule the fit.
type fitter struct {
	*record
	parameters []Parameter
	load       func(values map[string]float64) (plant.Model, error)
	split      int
	scales     []float64
}

// A parameter is not determined if its 95 % interval covers half of its bounds, or
// is this many times wider than it would be with all others known.
const inflation = 100

// errors returns each output's errors in the training rows that have a measurement.
func (f *fitter) errors(outputs [][]float64) [][]float64 {
	errors := make([][]float64, len(outputs))
	for i, c := range f.measured {
		for row, x := range c.Values[:f.split] {
			if !math.IsNaN(x) {
				errors[i] = append(errors[i], outputs[i][row]-x)
			}
		}
	}
	return errors
}

// weigh sets the scales, and returns the number of errors. Errors that follow each
// other tell less, so a thermocouple read each minute does not drown the laboratory.
func (f *fitter) weigh(outputs [][]float64) (size int) {
	f.scales = nil
	for i, e := range f.errors(outputs) {
		spread := max(floats.Norm(e, 2)/math.Sqrt(float64(max(1, len(e)))), f.noise[i], 1e-9)
		f.scales, size = append(f.scales, spread*math.Sqrt(lsq.Correlation(e))), size+len(e)
	}
	return size
}

func (f *fitter) free() (free []*Parameter) {
	for i := range f.parameters {
		if f.parameters[i].Determined {
			free = append(free, &f.parameters[i])
		}
	}
	return free
}

// run simulates with each free parameter at a share of the way through its bounds.
func (f *fitter) run(shares []float64) ([][]float64, error) {
	values := map[string]float64{}
	for i, q := range f.free() {
		values[q.Key] = q.Min + shares[i]*(q.Max-q.Min)
	}
	m, err := f.load(values)
	if err != nil {
		return nil, err
	}
	return f.simulate(m, f.split)
}

func (f *fitter) residuals(r, shares []float64) {
	outputs, err := f.run(shares)
	if err != nil { // values that the plant refuses, or cannot run on
		r[0] = math.NaN()
		return
	}
	for i, e := range f.errors(outputs) {
		floats.ScaleTo(r[:len(e)], 1/f.scales[i], e)
		r = r[len(e):]
	}
}

// fold takes any numbers to shares, so that the search needs no bounds.
func fold(angles []float64) []float64 {
	shares := make([]float64, len(angles))
	for i, z := range angles {
		shares[i] = (1 + math.Sin(z)) / 2
	}
	return shares
}

// search minimises from the present values, and returns the shares that it ends at.
func (f *fitter) search(size, iterations int) []float64 {
	var angles []float64
	for _, q := range f.free() {
		angles = append(angles, math.Asin(0.999*(2*(q.After-q.Min)/(q.Max-q.Min)-1)))
	}
	problem := lsq.Problem{Size: size + len(angles), Iterations: iterations, Tolerance: 3e-3, Step: 1e-3, Concurrent: true, Residuals: func(r, z []float64) {
		f.residuals(r[:size], fold(z))
		for i := range z {
			r[size+i] = 0.3 * (z[i] - angles[i]) // keeps a parameter without effect from straying
		}
	}}
	found := slices.Clone(angles)
	problem.Minimise(found)
	shares := fold(found)
	for i, q := range f.free() {
		q.After = q.Min + shares[i]*(q.Max-q.Min)
	}
	return shares
}

// fit starts from the free run of the present parameters.
func (f *fitter) fit(outputs [][]float64) (err error) {
	size := f.weigh(outputs)
	if size < 10*len(f.parameters) {
		return fault.New(f.table.Name, "there are too few measurements for so many parameters", "give a longer record, or fit fewer")
	}
	// The first search only has to come near enough to tell each output's spread.
	for shares := f.search(size, 4); ; {
		if outputs, err = f.run(shares); err != nil {
			return err
		}
		f.weigh(outputs)
		if shares = f.search(size, 20); f.judge(size, shares) {
			return nil
		}
		if len(f.free()) == 0 {
			return nil
		}
		shares = f.search(size, 4)
	}
}

// judge fills in the margins, and tells whether every free parameter is determined.
// If not, it puts the worst one back to its old value.
func (f *fitter) judge(size int, shares []float64) bool {
	r := make([]float64, size)
	f.residuals(r, shares)
	gram := lsq.Gram((&lsq.Problem{Residuals: f.residuals, Size: size, Step: 5e-4, Concurrent: true}).Jacobian(nil, shares, r))
	free, worst, worstExcess := f.free(), -1, 1.0
	for i := range free {
		gram.SetSym(i, i, gram.At(i, i)*(1+1e-9)+1e-6)
	}
	var covariance mat.Dense
	_ = covariance.Inverse(gram) // a poor condition is what is looked for
	for i, q := range free {
		margin := 1.96 * math.Sqrt(covariance.At(i, i))
		if q.Margin, q.Note = margin*(q.Max-q.Min), ""; math.Abs(shares[i]-0.5) > 0.495 {
			q.Note = "at its bound: widen that, or look for another cause of the misfit"
		}
		if excess := max(4*margin, math.Sqrt(covariance.At(i, i)*gram.At(i, i))/inflation); !(excess <= worstExcess) {
			worst, worstExcess = i, excess
		}
	}
	if worst < 0 {
		return true
	}
	q, closest := free[worst], 0.0
	q.After, q.Margin, q.Determined, q.Note = q.Before, 0, false, "not determined, and left as it was: the data hardly responds to it"
	for i, other := range free {
		likeness := math.Abs(covariance.At(i, worst)) / math.Sqrt(covariance.At(i, i))
		if i != worst && likeness > closest && 4*1.96 < math.Sqrt(gram.At(worst, worst)) {
			closest, q.Note = likeness, "not determined, and left as it was: the data cannot tell it from "+other.Key
		}
	}
	return false
}
