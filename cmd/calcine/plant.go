package main

import (
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/internal/plant"
	"calcine/internal/plant/builtin"
	"calcine/internal/plant/steptest"
)

type plantFlags struct{ kind, parameters string }

func (p *plantFlags) flags(f *pflag.FlagSet, kind string) {
	f.StringVar(&p.kind, "plant", kind, "`kind` of plant: "+fault.List(builtin.Names()))
	f.StringVar(&p.parameters, "params", "", "parameter `file`, as calcine init writes it")
}

func (p *plantFlags) files() (builtin.Kind, []plant.File, error) {
	kind, err := builtin.Find("--plant", p.kind)
	if err != nil || p.parameters == "" {
		return kind, nil, err
	}
	data, err := os.ReadFile(p.parameters)
	return kind, []plant.File{{Name: p.parameters, Data: data}}, fault.File(p.parameters, err)
}

func (p *plantFlags) load() (plant.Model, error) {
	kind, files, err := p.files()
	if err != nil {
		return nil, err
	}
	return kind.Load(files...)
}

func (a *app) simulate() *cobra.Command {
	var p plantFlags
	var d data
	var o steptest.Recording
	var set map[string]float64
	var steady bool
	var dt time.Duration
	c := a.command("simulate", "Print a plant's response to given inputs, or its steady state",
		"calcine simulate --plant furnace --steady --set feed=100,t_h4=990,t_h6=1100\n  calcine simulate --plant furnace --data inputs.csv", cobra.NoArgs, func(c *cobra.Command, _ []string) error {
			model, err := p.load()
			if err != nil {
				return err
			}
			var t *datasets.Table
			if o.Seed = a.seed; steady {
				t, err = steptest.Steady(model, set, o)
			} else if t, err = a.read(&d); err == nil {
				t, err = steptest.Simulate(c.Context(), model, t, set, dt, o)
			}
			if err != nil {
				return err
			}
			return t.WriteCSV(a.out)
		})
	f := c.Flags()
	p.flags(f, "furnace")
	f.BoolVar(&steady, "steady", false, "find the steady state")
	pairs(f, &set, number, "set", "NAME=VALUE", "inputs and disturbances; for a steady state, also an output in place of its input")
	durationFlag(f, &dt, "dt", "time between rows, where the file has none (default: the plant's step)")
	f.BoolVar(&o.Hidden, "all", false, "add the signals that no instrument shows")
	f.BoolVar(&o.Noise, "noise", false, "add the noise of instruments and laboratory")
	d.flags(f)
	c.MarkFlagsOneRequired("data", "steady")
	c.MarkFlagsMutuallyExclusive("data", "steady")
	return c
}

func (a *app) steptest() *cobra.Command {
	var p plantFlags
	var d steptest.Design
	var out string
	c := a.command("steptest", "Run a designed test on a plant", "calcine steptest --plant furnace --out steps.parquet", cobra.NoArgs, func(c *cobra.Command, _ []string) error {
		model, err := p.load()
		if err == nil {
			_, err = columnar.FormatOf(out)
		}
		if err == nil {
			d, err = d.Complete(model)
		}
		if err != nil {
			return err
		}
		t, err := steptest.Run(c.Context(), model, d, a.seed)
		if err == nil {
			err = t.Save(out)
		}
		if err != nil {
			return err
		}
		return a.result(struct {
			File      string `json:"file"`
			Simulated bool   `json:"simulated"`
			Rows      int    `json:"rows"`
			steptest.Design
		}{out, true, t.Rows(), d}, func() {
			a.say("Wrote %s: %d rows of simulated data, %v apart.\nRecords: %s. The last quarter is a validation record of %s.", out, t.Rows(), d.Every, fault.List(d.Signals), d.Validation)
		})
	})
	f := c.Flags()
	p.flags(f, "furnace")
	f.StringVar(&out, "out", "", "`file` to write: .parquet, .csv or .arrow")
	list(f, &d.Signals, "signals", "one record for each of steps, prbs, ramps, tour, ratios or sweep (default: a mix)")
	f.StringVar(&d.Validation, "validation", "", "`signal` of the last record (default: sweep)")
	spanFlag(f, &d.Duration, "duration", "length of all records together (furnace: 224h)")
	spanFlag(f, &d.Hold, "hold", "usual time between moves (furnace: 3h)")
	spanFlag(f, &d.Every, "every", "time between rows (furnace: 1m)")
	f.Float64Var(&d.Amplitude, "amplitude", 0, "`factor` on the moves about the nominal point (default 1)")
	f.BoolVar(&d.Noise, "noise", false, "add the noise of instruments and laboratory")
	return require(c, "out")
}
