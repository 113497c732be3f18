package plants

import (
	"context"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/format/duration"
	"calcine/internal/plant/steptest"
)

// StepTestOptions is the design of a step test. The defaults of the times are given
// for the furnace and the cement kiln. The zinc kiln's are three times as long.
type StepTestOptions struct {
	// Signals has an entry for each record, which starts from rest. "steps", "prbs" and
	// "ramps" move the inputs about the nominal point, and "tour" takes them all over the
	// plant's region. The furnace also has "ratios" and "sweep", which cover the ratio_test
	// of its parameter file. Empty means a mix of all but "sweep".
	Signals []string
	// Validation is the signal of a last record, which is a quarter of the rows.
	// Empty means "sweep" where the plant has it, and otherwise "tour".
	Validation string
	// Duration is the length of all records together. Zero means 224 h.
	Duration time.Duration
	// Hold is the usual time between moves. Zero means 3 h.
	Hold time.Duration
	// Every is the time between rows, a multiple of the plant's step. Zero means a minute.
	Every time.Duration
	// Amplitude scales the moves about the nominal point. Zero means 1.
	Amplitude float64
	// Noise adds the noise of instruments and laboratory.
	Noise bool
	// Seed is that of the moves and the noise. Zero is a seed like any other; the commands use 1.
	Seed uint64
}

// StepTest is a test that has been run.
type StepTest struct {
	// Table has every signal of the plant. The records follow each other with a gap in time.
	Table *datasets.Table
	// Design is the options with their defaults filled in.
	Design StepTestOptions
}

// StepTest runs a designed test in open loop, as data for the packages identify and reduce.
func (p *Plant) StepTest(ctx context.Context, o StepTestOptions) (*StepTest, error) {
	design := steptest.Design{
		Signals:    slices.Clone(o.Signals),
		Validation: o.Validation,
		Duration:   duration.Duration(o.Duration),
		Hold:       duration.Duration(o.Hold),
		Every:      duration.Duration(o.Every),
		Amplitude:  o.Amplitude,
		Noise:      o.Noise,
	}
	design, err := design.Complete(p.model)
	if err != nil {
		return nil, err
	}
	table, err := steptest.Run(ctx, p.model, design, o.Seed)
	if err != nil {
		return nil, err
	}

	o.Signals = design.Signals
	o.Validation = design.Validation
	o.Duration = time.Duration(design.Duration)
	o.Hold = time.Duration(design.Hold)
	o.Every = time.Duration(design.Every)
	o.Amplitude = design.Amplitude
	return &StepTest{Table: table, Design: o}, nil
}
