package main

import (
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/internal/format/duration"
	"calcine/pipeline/plants"
)

const (
	defaultPlant = "furnace"
	noiseUsage   = "add the noise of instruments and laboratory"
)

// plantFlags is the flags --plant and --params.
type plantFlags struct{ kind, parameters string }

func (p *plantFlags) flags(f *pflag.FlagSet, kind string) {
	f.StringVar(&p.kind, "plant", kind, "`kind` of plant: "+fault.List(plants.Kinds()))
	f.StringVar(&p.parameters, "params", "", "parameter `file`, as calcine init writes it")
}

func (p *plantFlags) open() (*plants.Plant, error) { return plants.Open(p.kind, p.parameters) }

// simulateFlags is what calcine simulate is told.
type simulateFlags struct {
	plant   plantFlags
	data    data
	steady  bool
	options plants.SimulateOptions
}

func (a *app) simulate() *cobra.Command {
	const example = "calcine simulate --plant furnace --steady --set feed=100,t_h4=990,t_h6=1100\n" +
		"  calcine simulate --plant furnace --data inputs.csv"
	var s simulateFlags
	run := func(c *cobra.Command, _ []string) error {
		t, err := a.plantResponse(c.Context(), &s)
		if err != nil {
			return err
		}
		return t.WriteCSV(a.out)
	}
	c := a.command("simulate", "Print a plant's response to given inputs, or its steady state",
		example, cobra.NoArgs, run)

	f := c.Flags()
	s.plant.flags(f, defaultPlant)
	f.BoolVar(&s.steady, "steady", false, "find the steady state")
	pairs(f, &s.options.Set, number, "set", "NAME=VALUE",
		"inputs and disturbances; for a steady state, also an output in place of its input")
	durationFlag(f, &s.options.DT, "dt", "time between rows, where the file has none (default: the plant's step)")
	f.BoolVar(&s.options.All, "all", false, "add the signals that no instrument shows")
	f.BoolVar(&s.options.Noise, "noise", false, noiseUsage)
	s.data.flags(f)

	c.MarkFlagsOneRequired("data", "steady")
	c.MarkFlagsMutuallyExclusive("data", "steady")
	return c
}

func (a *app) plantResponse(ctx context.Context, s *simulateFlags) (*datasets.Table, error) {
	plant, err := s.plant.open()
	if err != nil {
		return nil, err
	}

	s.options.Seed = a.seed
	if s.steady {
		return plant.Steady(ctx, s.options)
	}
	inputs, err := a.read(&s.data)
	if err != nil {
		return nil, err
	}
	return plant.Simulate(ctx, inputs, s.options)
}

func (a *app) steptest() *cobra.Command {
	var p plantFlags
	var o plants.StepTestOptions
	var out string
	run := func(c *cobra.Command, _ []string) error { return a.runStepTest(c.Context(), p, o, out) }
	c := a.command("steptest", "Run a designed test on a plant",
		"calcine steptest --plant furnace --out steps.parquet", cobra.NoArgs, run)

	f := c.Flags()
	p.flags(f, defaultPlant)
	f.StringVar(&out, "out", "", "`file` to write: .parquet, .csv or .arrow")
	list(f, &o.Signals, "signals", "one record for each of steps, prbs, ramps, tour, ratios or sweep (default: a mix)")
	f.StringVar(&o.Validation, "validation", "", "`signal` of the last record (default: sweep)")
	durationFlag(f, &o.Duration, "duration", "length of all records together (furnace: 224h)")
	durationFlag(f, &o.Hold, "hold", "usual time between moves (furnace: 3h)")
	durationFlag(f, &o.Every, "every", "time between rows (furnace: 1m)")
	f.Float64Var(&o.Amplitude, "amplitude", 0, "`factor` on the moves about the nominal point (default 1)")
	f.BoolVar(&o.Noise, "noise", false, noiseUsage)
	return require(c, "out")
}

func (a *app) runStepTest(ctx context.Context, p plantFlags, o plants.StepTestOptions, out string) error {
	plant, err := p.open()
	if err != nil {
		return err
	}
	// A name that cannot be written is refused before the work, not after it.
	if _, err := columnar.FormatOf(out); err != nil {
		return err
	}

	o.Seed = a.seed
	test, err := plant.StepTest(ctx, o)
	if err != nil {
		return err
	}
	if err := test.Table.Save(out); err != nil {
		return err
	}
	return a.printStepTest(test, out)
}

// stepTestResult is the JSON of calcine steptest.
type stepTestResult struct {
	File       string            `json:"file"`
	Simulated  bool              `json:"simulated"`
	Rows       int               `json:"rows"`
	Signals    []string          `json:"signals,omitempty"`
	Validation string            `json:"validation,omitempty"`
	Duration   duration.Duration `json:"duration,omitempty"`
	Hold       duration.Duration `json:"hold,omitempty"`
	Every      duration.Duration `json:"every,omitempty"`
	Amplitude  float64           `json:"amplitude,omitempty"`
	Noise      bool              `json:"noise,omitempty"`
}

func (a *app) printStepTest(test *plants.StepTest, out string) error {
	r := stepTestResult{
		File:       out,
		Simulated:  true,
		Rows:       test.Table.Rows(),
		Signals:    test.Design.Signals,
		Validation: test.Design.Validation,
		Duration:   duration.Duration(test.Design.Duration),
		Hold:       duration.Duration(test.Design.Hold),
		Every:      duration.Duration(test.Design.Every),
		Amplitude:  test.Design.Amplitude,
		Noise:      test.Design.Noise,
	}
	return a.result(r, func() {
		a.say("Wrote %s: %d rows of simulated data, %v apart.", out, r.Rows, r.Every)
		a.say("Records: %s. The last quarter is a validation record of %s.", fault.List(r.Signals), r.Validation)
	})
}
