package plants

import (
	"context"
	"time"

	"calcine/datasets"
	"calcine/internal/plant/calibrate"
)

// CalibrateOptions steers Calibrate.
type CalibrateOptions struct {
	// Parameters names those to fit, by their dotted keys in the parameter file, such as
	// "firing.leak_air", and gives their bounds. An open end is half or twice the present
	// value. Empty means the plant's least certain parameters.
	Parameters map[string]datasets.Range
	// Outputs names the measurements to fit to. Empty means every instrument and
	// laboratory value in the data.
	Outputs []string
	// DT is the time between rows whose times are plain numbers, or missing. Zero means
	// the table's own times.
	DT time.Duration
	// Holdout is the last share of the rows, which is only ever scored. Zero fits on all
	// rows; the command uses 0.25.
	Holdout float64
}

// Calibration is the outcome of Calibrate. Its JSON is what "calcine calibrate" prints for scripts.
type Calibration struct {
	// Parameters is in the order of the keys.
	Parameters []Parameter `json:"parameters"`
	// Scores rates each output in free run, with the Method "before" for the old
	// values and "after" for the new.
	Scores []datasets.Score `json:"scores"`
	// Origin describes the data.
	Origin datasets.Origin `json:"origin"`
	// File is the content of the new parameter file. Write it to a path to Open it.
	File []byte `json:"-"`
	// Trace has three columns for each output, in order of time: NAME as measured, and
	// NAME_before and NAME_after as simulated. NAME is NaN in rows that were not compared.
	Trace *datasets.Table `json:"-"`
}

// Parameter is the outcome for one parameter.
type Parameter struct {
	// Key is the dotted key in the parameter file.
	Key string `json:"key"`
	// Before is the old value, and After the new.
	Before float64 `json:"before"`
	After  float64 `json:"after"`
	// Margin is the half-width of the 95 % confidence interval, or zero if not Determined.
	Margin float64 `json:"margin"`
	// Min and Max are the bounds of the search.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
	// Determined is false if the data cannot tell the value, which then stays as it was.
	Determined bool `json:"determined"`
	// Note says why the parameter is not Determined, or that it ended at a bound.
	Note string `json:"note,omitempty"`
}

// Calibrate fits parameters to a record of the real plant, by least squares on the error
// of a free run. The table must have every input, and may have disturbances. Outputs may
// be missing in any row, as laboratory values are in most. The Plant itself does not change.
func (p *Plant) Calibrate(ctx context.Context, data *datasets.Table, o CalibrateOptions) (*Calibration, error) {
	if len(o.Parameters) == 0 {
		o.Parameters = p.kind.Uncertain
	}
	subject := calibrate.Plant{Defaults: p.kind.Parameters, File: p.file, Load: p.kind.Load}
	result, err := calibrate.Fit(ctx, subject, data, calibrate.Options(o))
	if err != nil {
		return nil, err
	}

	c := &Calibration{Scores: result.Scores, Origin: result.Origin, File: result.File, Trace: result.Trace}
	for _, q := range result.Parameters {
		c.Parameters = append(c.Parameters, Parameter(q))
	}
	return c, nil
}
