package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/summary"
	"calcine/train"
	"calcine/train/onnx"
	"calcine/train/som"
)

// fitting returns a command that fits a model to --data and saves it as --out.
// flags adds the command's own flags, which come first in its help.
func (a *app) fitting(use, short, example string, flags func(*cobra.Command), fit func(*datasets.Table) (artifacts.Model, error)) *cobra.Command {
	var d data
	var out string
	c := a.command(use, short, example, cobra.NoArgs, func(*cobra.Command, []string) error {
		if err := distinct(out, d.path); err != nil {
			return err
		}
		t, err := a.read(&d)
		if err != nil {
			return err
		}
		m, err := fit(t)
		if err == nil {
			err = artifacts.Save(out, m)
		}
		if err != nil {
			return err
		}
		return a.printModel(m, "Wrote "+out+", a model of the kind "+string(artifacts.KindOf(m))+".")
	})
	c.Flags().StringVar(&out, "out", "", "model `file` to write")
	flags(c)
	d.flags(c.Flags())
	return require(c, "data", "out")
}

// distinct refuses to write over a file that is being read.
func distinct(out, in string) error {
	a, _ := os.Stat(out)
	if b, _ := os.Stat(in); a != nil && b != nil && os.SameFile(a, b) {
		return fault.New(out, "the output would replace the input", "name another file with --out")
	}
	return nil
}

// printModel prints a summary, or as JSON the model's own file.
func (a *app) printModel(m artifacts.Model, headline string) error {
	if a.json {
		file, err := artifacts.Encode(m)
		if err == nil {
			_, err = a.out.Write(file)
		}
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

func (a *app) predict() *cobra.Command {
	var d data
	var warmup int
	var bias, window bool
	var dt, labDelay time.Duration
	c := a.command("predict MODEL", "Print a model's estimates for each row of a table", "calcine predict mullite.json --data april.csv\n  calcine predict tf.json --data steps.csv --warmup 50", cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
		m, err := artifacts.Load(args[0])
		if err != nil {
			return err
		}
		sensor, isSensor := m.(*train.Sensor)
		if warmup < 0 || bias && !isSensor {
			return fault.New(args[0], "--warmup is negative, or --bias is given for what is no trained sensor", "leave it out")
		}
		t, err := a.read(&d)
		if err != nil {
			return err
		}
		spaced, out := t.Spaced(dt), t
		if window {
			if spaced, err = artifacts.Windowed(m, spaced); err != nil {
				return err
			}
		}
		if bias {
			out, err = sensor.PredictWithBias(spaced, labDelay)
		} else {
			out, err = m.Predict(spaced, warmup)
		}
		if err != nil {
			return err
		}
		a.warn(d.path, t.Beyond(m.Describe().Inputs))
		return t.With(out.Columns...).WriteCSV(a.out)
	})
	f := c.Flags()
	f.IntVar(&warmup, "warmup", 0, "first `rows`, whose measured outputs may fix a dynamic model's initial state")
	durationFlag(f, &dt, "dt", "time between rows, where the file does not tell it")
	f.BoolVar(&bias, "bias", false, "update a sensor's bias from the measured values in the data, once they are known")
	durationFlag(f, &labDelay, "lab-delay", "how long after its row a measured value is known")
	f.BoolVar(&window, "window", false, "the data is raw: first delay and average it as the sensor's training data was")
	d.flags(f)
	return require(c, "data")
}

func (a *app) convert() *cobra.Command {
	var out string
	var at map[string]float64
	c := a.command("convert MODEL", "Write a sensor as ONNX, a dynamic model in state space, or a map's table as CSV",
		"calcine convert mullite.json --out mullite.onnx\n  calcine convert hw.json --at feed=110,gas_h4=205,gas_h6=132 --out linear.mat", cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
			m, err := artifacts.Load(args[0])
			if err == nil {
				err = distinct(out, args[0])
			}
			if err == nil {
				err = durable.Write(out, func(w io.Writer) error { return convert(w, m, strings.ToLower(filepath.Ext(out)), at) })
			}
			if err != nil {
				return err
			}
			return a.result(map[string]string{"file": out}, func() { a.say("Wrote %s.", out) })
		})
	c.Flags().StringVar(&out, "out", "", "`file` to write: .onnx for a sensor, .json or .mat for a dynamic model, .csv for a map")
	pairs(c.Flags(), &at, number, "at", "INPUT=VALUE", "inputs to linearise at (default: the middle of their ranges)")
	return require(c, "out")
}

func convert(w io.Writer, m artifacts.Model, extension string, at map[string]float64) error {
	switch m := m.(type) {
	case *train.Sensor:
		if extension == ".onnx" {
			return onnx.Write(w, m)
		}
	case *som.Map:
		if extension == ".csv" && m.Table != nil {
			return m.WriteTable(w)
		}
	case datasets.Dynamic:
		linear, err := identify.Linearise(m, at)
		if err != nil {
			return err
		} else if extension == ".mat" {
			return identify.WriteMAT(w, linear)
		} else if extension == ".json" {
			return durable.EncodeJSON(w, linear)
		}
	}
	return fault.New("--out", "a model of the kind "+string(artifacts.KindOf(m))+" cannot be written as "+fault.Quote(extension),
		"use .onnx for a trained sensor, .json or .mat for a dynamic model, or .csv for a map that has a table")
}
