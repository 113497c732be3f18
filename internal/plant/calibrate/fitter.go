package calibrate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/yamlfile"
	"calcine/internal/numeric/lsq"
	"calcine/internal/plant"
)

const (
	// errorsPerParameter is the usual rule of thumb for the least data that a fit needs.
	errorsPerParameter = 10
	// leastSpread keeps an exact output without noise from being divided by zero.
	leastSpread = 1e-9

	// A rough search only has to come near enough to tell each output's spread. Both
	// limits are low because an iteration simulates the record once for each parameter.
	roughIterations = 4
	fineIterations  = 20
	// searchTolerance gives up the last few thousandths of the sum, to save such iterations.
	searchTolerance = 3e-3
	// angleStep, of the finite differences, is well above the error of a plant's steady-state solver.
	angleStep = 1e-3
	// offBound keeps a search from starting right at a bound, where fold has no slope.
	offBound = 0.999
	// anchor pulls an angle towards its start. It keeps a parameter without effect from
	// straying, and counts for less than one measurement.
	anchor = 0.3
)

// fitter searches the parameters. Each output's errors count in units of their own
// spread, so that a signal which the model cannot follow does not rule the fit.
type fitter struct {
	*record
	plant      Plant
	file       *yamlfile.Numbers
	parameters []Parameter
	split      int // the number of training rows

	// weigh sets these: the divisor of each output's errors, and the number of all errors.
	scales []float64
	size   int
}

func newFitter(p Plant, t *datasets.Table, o Options) (*fitter, error) {
	file, parameters, err := prepare(p, o)
	if err != nil {
		return nil, err
	}
	f := &fitter{plant: p, file: file, parameters: parameters}

	model, err := f.load(nil)
	if err != nil {
		return nil, err
	}
	f.record, err = newRecord(model.Spec(), t, o)
	if err != nil {
		return nil, err
	}
	f.split, err = datasets.TrainingRows(t.Rows(), o.Holdout)
	return f, err
}

// load builds the plant with other values for some keys.
func (f *fitter) load(values map[string]float64) (plant.Model, error) {
	return f.plant.Load(plant.File{Name: f.plant.File.Name, Data: f.file.With(values)})
}

// freeRun simulates the first rows with other values for some keys.
func (f *fitter) freeRun(ctx context.Context, values map[string]float64, rows int) ([][]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	model, err := f.load(values)
	if err != nil {
		return nil, err
	}
	return f.simulate(ctx, model, rows)
}

// free returns the parameters that have not been found undetermined.
func (f *fitter) free() []*Parameter {
	var free []*Parameter
	for i := range f.parameters {
		if f.parameters[i].Determined {
			free = append(free, &f.parameters[i])
		}
	}
	return free
}

// try simulates the training rows with each free parameter at a share of the way through its bounds.
func (f *fitter) try(ctx context.Context, shares []float64) ([][]float64, error) {
	values := map[string]float64{}
	for i, q := range f.free() {
		values[q.Key] = q.at(shares[i])
	}
	return f.freeRun(ctx, values, f.split)
}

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

// weigh sets the scales from a free run. Errors that follow each other tell less,
// so a thermocouple read each minute does not drown the laboratory.
func (f *fitter) weigh(outputs [][]float64) {
	f.scales = nil
	f.size = 0
	for i, e := range f.errors(outputs) {
		rms := floats.Norm(e, 2) / math.Sqrt(float64(max(1, len(e))))
		spread := max(rms, f.noise[i], leastSpread)
		f.scales = append(f.scales, spread*math.Sqrt(lsq.Correlation(e)))
		f.size += len(e)
	}
}

// residuals writes the scaled errors of all outputs, one output after the other.
func (f *fitter) residuals(ctx context.Context, r, shares []float64) {
	outputs, err := f.try(ctx, shares)
	if err != nil {
		r[0] = math.NaN() // makes lsq reject values that the plant refuses, or cannot run on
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
	for i, angle := range angles {
		shares[i] = (1 + math.Sin(angle)) / 2
	}
	return shares
}

// search moves the free parameters on from their present values, and returns the shares that it ends at.
func (f *fitter) search(ctx context.Context, iterations int) ([]float64, error) {
	var start []float64
	for _, q := range f.free() {
		sine := 2*(q.After-q.Min)/(q.Max-q.Min) - 1
		start = append(start, math.Asin(offBound*sine))
	}

	problem := lsq.Problem{
		Residuals: func(r, angles []float64) {
			f.residuals(ctx, r[:f.size], fold(angles))
			for i := range angles {
				r[f.size+i] = anchor * (angles[i] - start[i])
			}
		},
		Size:       f.size + len(start),
		Iterations: iterations,
		Tolerance:  searchTolerance,
		Step:       angleStep,
		Concurrent: true,
	}
	found := slices.Clone(start)
	problem.MinimiseContext(ctx, found)
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	shares := fold(found)
	for i, q := range f.free() {
		q.After = q.at(shares[i])
	}
	return shares, nil
}

// fit starts from the free run of the present parameters. As long as the data does not
// determine them all, it puts the worst one back and fits the others again.
func (f *fitter) fit(ctx context.Context, outputs [][]float64) error {
	f.weigh(outputs)
	if f.size < errorsPerParameter*len(f.parameters) {
		return fault.New(f.table.Name, "there are too few measurements for so many parameters",
			"give a longer record, or fit fewer")
	}

	for len(f.free()) > 0 {
		shares, err := f.minimise(ctx)
		if err != nil {
			return err
		}
		if determined := f.judge(ctx, shares); determined {
			break
		}
	}
	return ctx.Err() // a judgement that was cut short is worth nothing
}

// minimise searches roughly, weighs the outputs by the errors that are left, and searches again.
func (f *fitter) minimise(ctx context.Context) ([]float64, error) {
	shares, err := f.search(ctx, roughIterations)
	if err != nil {
		return nil, err
	}
	outputs, err := f.try(ctx, shares)
	if err != nil {
		return nil, err
	}

	f.weigh(outputs)
	return f.search(ctx, fineIterations)
}
