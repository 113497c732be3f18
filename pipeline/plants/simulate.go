package plants

import (
	"context"
	"time"

	"calcine/datasets"
	"calcine/internal/plant/steptest"
)

// SimulateOptions steers Steady and Simulate.
type SimulateOptions struct {
	// Set holds inputs and disturbances at constant values, by name. Steady also takes an
	// output in place of the input that controls it, such as the furnace's t_h4 for gas_h4.
	Set map[string]float64
	// DT is the time between rows whose times are plain numbers, or missing. Zero means the
	// table's own times, or without any the plant's step: 20 s, and a minute for the zinc kiln.
	// Steady does not use it.
	DT time.Duration
	// All adds the signals that are left out by default, such as those that no instrument shows.
	All bool
	// Noise adds the noise of instruments and laboratory.
	Noise bool
	// Seed is that of the noise. Zero is a seed like any other; the commands use 1.
	Seed uint64
}

func (o SimulateOptions) recording() steptest.Recording {
	return steptest.Recording{Hidden: o.All, Noise: o.Noise, Seed: o.Seed}
}

// Steady returns the plant at rest, as a table of one row. Inputs and disturbances
// that are not Set have their nominal values.
func (p *Plant) Steady(ctx context.Context, o SimulateOptions) (*datasets.Table, error) {
	return steptest.Steady(ctx, p.model, o.Set, o.recording())
}

// Simulate returns the plant's response to a table, row for row. It starts from rest at the
// earliest row, and holds each row's values until the next. A row's outputs are those at
// its time, before its own inputs act.
//
// Each input must be either a column without gaps or Set. A disturbance that is neither
// has its nominal value. Other columns are passed over.
func (p *Plant) Simulate(ctx context.Context, inputs *datasets.Table, o SimulateOptions) (*datasets.Table, error) {
	return steptest.Simulate(ctx, p.model, inputs, o.Set, o.DT, o.recording())
}
