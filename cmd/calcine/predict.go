package main

import (
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/kinds"
	"calcine/internal/numeric/statespace"
	"calcine/internal/online"
)

// prediction holds the flags of predict.
type prediction struct {
	data         data
	warmup       int
	bias, window bool
	dt           time.Duration

	store string
	artifacts.ReplayOptions
}

func (a *app) predict() *cobra.Command {
	const (
		short   = "Print a model's estimates for a table, or what the live screen would have shown"
		example = "calcine predict mullite.json --store store --from 2025-04-01\n" +
			"  calcine predict mullite.json --data april.csv\n" +
			"  calcine predict tf.json --data steps.csv --warmup 50"
	)
	var p prediction
	forStore := pflag.NewFlagSet("", pflag.ContinueOnError)

	c := a.command("predict MODEL", short, example, cobra.ExactArgs(1), func(c *cobra.Command, args []string) error {
		if err := p.checkSource(c.Flags(), forStore); err != nil {
			return err
		}
		m, err := artifacts.Load(args[0])
		if err != nil {
			return err
		}
		if err := p.check(args[0], m); err != nil {
			return err
		}

		if f := m.Describe().Fitness(); f.Verdict == datasets.Unfit {
			a.warn(args[0], []string{"the model is not fit for use: " + f.Reason})
		}
		if p.store != "" {
			return a.predictStore(c, &p, m)
		}
		return a.predictTable(&p, args[0], m)
	})

	p.flags(c.Flags(), forStore)
	return c
}

// flags also puts those that serve a store alone in a set of their own.
func (p *prediction) flags(f, forStore *pflag.FlagSet) {
	f.StringVar(&p.store, "store", "", "`folder` of a store: estimate at its sampling times, by what was known then")
	momentFlag(forStore, &p.From, "from", "first time to estimate from a store")
	momentFlag(forStore, &p.To, "to", "time before which to stop")
	durationFlag(forStore, &p.Every, "every", "estimate from a store at each such step")
	durationFlag(forStore, &p.MaxGap, "max-gap", maxGapUsage)
	forStore.StringVar(&p.Censored, "censored", "", censoredUsage)
	readingMaskFlags(forStore, &p.Masks)
	forStore.SortFlags = false
	f.AddFlagSet(forStore)
	durationFlag(f, &p.LabDelay, "lab-delay", "how long after sampling a result without a report time is known")

	f.IntVar(&p.warmup, "warmup", 0, "first `rows`, whose measured outputs may fix a dynamic model's initial state")
	durationFlag(f, &p.dt, "dt", "time between rows, where the file does not tell it")
	f.BoolVar(&p.bias, "bias", false,
		"update a sensor's bias from the measured values in the data, once they are known")
	f.BoolVar(&p.window, "window", false,
		"the data is raw: first delay and average it as the sensor's training data was")
	p.data.flags(f)
}

// checkSource wants either a table or a store, and no flag that would be passed over.
func (p *prediction) checkSource(f, forStore *pflag.FlagSet) (err error) {
	if (p.store == "") == (p.data.path == "") {
		return fault.New("", "predict needs either --data or --store", "give one of them")
	}

	// A store is always run with window and bias.
	forBoth := []string{"store", "lab-delay", "uncertain", "window", "bias", "seed", "json", "log-json"}
	f.Visit(func(flag *pflag.Flag) {
		suits := (forStore.Lookup(flag.Name) != nil) == (p.store != "")
		if suits || slices.Contains(forBoth, flag.Name) {
			return
		}

		needed := option.Store
		if p.store != "" {
			needed = option.Data
		}
		err = fault.New("--"+flag.Name, fault.Textf("this works only with %v", needed), "leave it out")
	})
	return err
}

// check refuses flags that do not suit the model, which was read from path.
func (p *prediction) check(path string, m artifacts.Model) error {
	if p.warmup < 0 {
		return fault.New(option.Warmup, "the number of rows is negative", "give 0 or more")
	}

	kind := kinds.Of(m)
	sensor := kind.SoftSensor()
	trained := sensor != nil && sensor.Trained
	if p.bias && !trained && p.store == "" {
		cause := "--bias needs a trained sensor, and this is a model of the kind " + kind.Name()
		return fault.New(path, cause, "leave --bias out")
	}
	return nil
}

func (a *app) predictStore(c *cobra.Command, p *prediction, m artifacts.Model) error {
	s, err := store.Open(p.store)
	if err != nil {
		return err
	}

	p.Uncertain = p.data.Uncertain
	replayed, err := artifacts.Replay(c.Context(), m, s, p.ReplayOptions)
	if err != nil {
		return err
	}

	a.warn(p.store, replayed.Warnings)
	return replayed.Table.WriteCSV(a.out)
}

func (a *app) predictTable(p *prediction, path string, m artifacts.Model) error {
	sensor := kinds.Of(m).SoftSensor()
	p.data.expect(m.Describe().Inputs)
	if sensor != nil && sensor.Derivation != nil {
		p.data.expect(sensor.Categories())
	}
	t, err := a.read(&p.data)
	if err != nil {
		return err
	}

	inputs, err := a.inputsFor(p, path, m, t.Spaced(p.dt))
	if err != nil {
		return err
	}

	var estimates *datasets.Table
	if p.bias && sensor.Derivation == nil {
		estimates, err = sensor.PredictWithBias(inputs, p.LabDelay)
	} else {
		estimates, err = m.Predict(inputs, p.warmup)
	}
	if err != nil {
		return err
	}

	a.warn(p.data.path, inputs.Beyond(m.Describe().Inputs))
	if _, dynamic := m.(datasets.Dynamic); dynamic {
		a.warn(p.data.path, statespace.GapWarnings(inputs, m.Describe().Inputs, estimates))
	}
	if p.window || sensor != nil && sensor.Derivation != nil {
		a.warn(p.data.path, online.BlankWarnings(estimates))
	}
	return t.With(estimates.Columns...).WriteCSV(a.out)
}

// inputsFor returns the table that a model takes. A sensor with derived inputs always makes them from raw data.
func (a *app) inputsFor(p *prediction, path string, m artifacts.Model, t *datasets.Table) (*datasets.Table, error) {
	sensor := kinds.Of(m).SoftSensor()
	if sensor != nil && sensor.Derivation != nil {
		return a.derivedInputs(p, m, t)
	}
	if !p.window {
		return t, nil
	}

	switch {
	case sensor == nil:
		a.warn(path, []string{"--window does nothing, since only a soft sensor has a window"})
	case !sensor.KnowsWindow:
		a.warn(path, []string{online.NoWindow})
	case t.Aligned != nil && t.Aligned.Window != datasets.Window{}:
		a.warn(t.Name, []string{"this table is aligned already, so --window delays and averages it a second time"})
	}
	return artifacts.Windowed(m, t)
}

func (a *app) derivedInputs(p *prediction, m artifacts.Model, t *datasets.Table) (*datasets.Table, error) {
	sensor := kinds.Of(m).SoftSensor()
	if p.LabDelay > 0 {
		sensor.Derivation.LabDelay = p.LabDelay.Seconds() // in the model that was loaded, not in its file
	}
	inputs, err := artifacts.Windowed(m, t)
	if err != nil {
		return nil, err
	}

	if lacking := slices.DeleteFunc(slices.Concat(sensor.Tags(), sensor.Analytes()), t.Has); len(lacking) > 0 {
		a.warn(t.Name, []string{"the estimates go without " + fault.List(lacking) +
			", which the table lacks; with --store they have the tags and the past results"})
	}
	return inputs, nil
}
