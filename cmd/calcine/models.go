package main

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/kinds"
	"calcine/internal/summary"
)

// fitting returns a command that fits a model to --data and saves it as --out.
// flags adds the command's own flags, which come first in its help. d says whether it takes text.
func (a *app) fitting(
	use, short, example string, d data,
	flags func(*cobra.Command), fit func(*datasets.Table) (artifacts.Model, error),
) *cobra.Command {
	var out string
	c := a.command(use, short, example, cobra.NoArgs, func(*cobra.Command, []string) error {
		t, err := a.read(&d)
		if err != nil {
			return err
		}

		m, err := fit(t)
		if err != nil {
			return err
		}
		if err := artifacts.Save(out, m); err != nil {
			return err
		}
		return a.printModel(m, "Wrote "+out+", a model of the kind "+string(artifacts.KindOf(m))+".")
	})

	c.Flags().StringVar(&out, "out", "", "model `file` to write")
	flags(c)
	d.flags(c.Flags())
	return require(c, "data", "out")
}

// printModel prints a summary, or as JSON the model's own file.
func (a *app) printModel(m artifacts.Model, headline string) error {
	if a.json {
		file, err := artifacts.Encode(m)
		if err != nil {
			return err
		}
		_, err = a.out.Write(file)
		return err
	}

	d := summary.Describe(m)
	a.say("%s\n%s", headline, strings.Join(d.Text, "\n"))
	if d.Equations != nil {
		a.say("\n  %s", strings.Join(d.Equations, "\n  "))
	}
	for _, t := range d.Tables {
		a.table(t.Caption, t.Rows)
	}
	if notes := m.Describe().Notes; notes != nil {
		a.say("\nNotes\n  %s", strings.Join(notes, "\n  "))
	}
	return nil
}

// prediction holds the flags of predict, apart from those of its data.
type prediction struct {
	warmup       int
	bias, window bool
	dt, labDelay time.Duration
}

func (a *app) predict() *cobra.Command {
	const (
		short   = "Print a model's estimates for each row of a table"
		example = "calcine predict mullite.json --data april.csv\n" +
			"  calcine predict tf.json --data steps.csv --warmup 50"
	)
	var d data
	var p prediction
	c := a.command("predict MODEL", short, example, cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
		m, err := artifacts.Load(args[0])
		if err != nil {
			return err
		}
		if err := p.check(args[0], m); err != nil {
			return err
		}
		d.expect(m.Describe().Inputs)
		t, err := a.read(&d)
		if err != nil {
			return err
		}

		estimates, err := p.estimate(m, t)
		if err != nil {
			return err
		}
		if f := m.Describe().Fitness(); f.Verdict == datasets.Unfit {
			a.warn(args[0], []string{"the model is not fit for use: " + f.Reason})
		}
		a.warn(d.path, t.Beyond(m.Describe().Inputs))
		return t.With(estimates.Columns...).WriteCSV(a.out)
	})

	f := c.Flags()
	f.IntVar(&p.warmup, "warmup", 0, "first `rows`, whose measured outputs may fix a dynamic model's initial state")
	durationFlag(f, &p.dt, "dt", "time between rows, where the file does not tell it")
	f.BoolVar(&p.bias, "bias", false,
		"update a sensor's bias from the measured values in the data, once they are known")
	durationFlag(f, &p.labDelay, "lab-delay", "how long after its row a measured value is known")
	f.BoolVar(&p.window, "window", false,
		"the data is raw: first delay and average it as the sensor's training data was")
	d.flags(f)
	return require(c, "data")
}

// check refuses flags that do not suit the model, which was read from path.
func (p *prediction) check(path string, m artifacts.Model) error {
	if p.warmup < 0 {
		return fault.New(option.Warmup, "the number of rows is negative", "give 0 or more")
	}

	kind := kinds.Of(m)
	sensor := kind.SoftSensor()
	trained := sensor != nil && sensor.Trained
	if p.bias && !trained {
		cause := "--bias needs a trained sensor, and this is a model of the kind " + kind.Name()
		return fault.New(path, cause, "leave --bias out")
	}
	return nil
}

// estimate runs a model that check has accepted.
func (p *prediction) estimate(m artifacts.Model, t *datasets.Table) (*datasets.Table, error) {
	t = t.Spaced(p.dt)
	if p.window {
		windowed, err := artifacts.Windowed(m, t)
		if err != nil {
			return nil, err
		}
		t = windowed
	}

	if p.bias {
		return kinds.Of(m).SoftSensor().PredictWithBias(t, p.labDelay)
	}
	return m.Predict(t, p.warmup)
}

func (a *app) convert() *cobra.Command {
	const (
		short   = "Write a sensor as ONNX, a dynamic model in state space, or a map's table as CSV"
		example = "calcine convert mullite.json --out mullite.onnx\n" +
			"  calcine convert hw.json --at feed=110,gas_h4=205,gas_h6=132 --out linear.mat"
	)
	var out string
	var at map[string]float64
	c := a.command("convert MODEL", short, example, cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
		m, err := artifacts.Load(args[0])
		if err != nil {
			return err
		}

		if err := artifacts.Convert(out, m, at); err != nil {
			return err
		}
		return a.result(map[string]string{"file": out}, func() { a.say("Wrote %s.", out) })
	})

	f := c.Flags()
	f.StringVar(&out, "out", "",
		"`file` to write: .onnx for a sensor, .json or .mat for a dynamic model, .csv for a map")
	pairs(f, &at, number, "at", "INPUT=VALUE", "inputs to linearise at (default: the middle of their ranges)")
	return require(c, "out")
}
