// Package calibrate fits chosen parameters of a mechanistic plant to its data, by
// least squares on the error of a free run.
package calibrate

import (
	"context"
	"strconv"
	"time"

	"calcine/datasets"
	"calcine/internal/plant"
)

// writtenDigits is more than a calibration can determine, and keeps the parameter file readable.
const writtenDigits = 6

// Plant is the model to be fitted.
type Plant struct {
	// Defaults is the plant's complete parameter file, and File the user's, if any.
	Defaults []byte
	File     plant.File
	// Load builds the plant from parameter files.
	Load func(...plant.File) (plant.Model, error)
}

// Options steers Fit.
type Options struct {
	// Parameters gives the bounds, by dotted key of the parameter file. An open end
	// is half or twice the present value.
	Parameters map[string]datasets.Range
	// Outputs defaults to every instrument and laboratory value in the data.
	Outputs []string
	// DT is the time between rows that have no times.
	DT time.Duration
	// Holdout is the last share of the rows, which is only ever scored.
	Holdout float64
}

// Check refuses parameters and bounds that the plant does not have.
func Check(p Plant, o Options) error {
	_, _, err := prepare(p, o)
	return err
}

// Fit calibrates a plant on a table of its inputs and outputs over time. Outputs
// may be missing in any row, as laboratory values are in most. Fit gives up with
// the context's error once ctx ends.
func Fit(ctx context.Context, p Plant, t *datasets.Table, o Options) (*Result, error) {
	f, err := newFitter(p, t, o)
	if err != nil {
		return nil, err
	}
	before, err := f.freeRun(ctx, nil, t.Rows())
	if err != nil {
		return nil, err
	}
	if err := f.fit(ctx, before); err != nil {
		return nil, err
	}

	// The scores are those of the values as they are written.
	values := map[string]float64{}
	for _, q := range f.free() {
		q.After = rounded(q.After)
		values[q.Key] = q.After
	}
	after, err := f.freeRun(ctx, values, t.Rows())
	if err != nil {
		return nil, err
	}

	r := f.result(before, after)
	r.File = append([]byte(r.heading()), f.file.With(values)...)
	return r, nil
}

func rounded(x float64) float64 {
	text := strconv.FormatFloat(x, 'g', writtenDigits, 64)
	x, _ = strconv.ParseFloat(text, 64) // it reads whatever FormatFloat writes
	return x
}
