package main

import (
	"strings"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/datasets"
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
		return a.saveModel(out, m)
	})

	c.Flags().StringVar(&out, "out", "", "model `file` to write")
	flags(c)
	d.flags(c.Flags())
	return require(c, "data", "out")
}

func (a *app) saveModel(out string, m artifacts.Model) error {
	if err := artifacts.Save(out, m); err != nil {
		return err
	}
	return a.printModel(m, "Wrote "+out+", a model of the kind "+string(artifacts.KindOf(m))+".")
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
