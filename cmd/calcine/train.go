package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/fault"
	numbers "calcine/internal/format/number"
	"calcine/pipeline"
	"calcine/train"
)

func (a *app) train() *cobra.Command {
	return group("train", "Train a soft sensor or a self-organising map", a.trainSensor(), a.trainSOM(), a.compare())
}

func sensorFlags(f *pflag.FlagSet, o *train.SensorOptions) {
	f.StringVar(&o.Target, "target", "", "`column` to estimate")
	list(f, &o.Inputs, "inputs", "columns to estimate it from (default: all others)")
	pairs(f, &o.Signs, sign, "sign", "INPUT=+|-", "the only way in which an input may move the estimate")
	f.IntSliceVar(&o.Lags, "lags", nil, "`rows` back at which each input is taken, such as 0,3,6")
	f.IntVar(&o.MaxLag, "max-lag", 0, "search for lags up to so many `rows`")

	f.IntSliceVar(&o.Hidden, "hidden", nil, "`sizes` of the network's hidden layers (default 20,20,20)")
	f.StringVar(&o.Activation, "activation", "", "`function` of the hidden nodes: tanh (the default), sigmoid or relu")
	f.IntVar(&o.Epochs, "epochs", 0, "`most` epochs for each network (default 1000, and 60 in an ensemble)")

	f.Float64Var(&o.Holdout, "holdout", pipeline.SensorHoldout, "last `share` of the rows, held out for scoring")
	f.BoolVar(&o.RandomSplit, "random-split", false, "hold out rows at random, which flatters a time series")
	durationFlag(f, &o.LabDelay, "lab-delay", "how long after its row a target value is known")
}

// sign takes + and − for the words that calcine.yaml has. The options refuse any other.
func sign(text string) (train.Sign, error) {
	switch text {
	case "+":
		return train.Positive, nil
	case "-":
		return train.Negative, nil
	}
	return train.Sign(text), nil
}

func (a *app) trainSensor() *cobra.Command {
	const example = "calcine train sensor --data aligned.parquet --target mullite" +
		" --inputs feed,gas_h4,gas_h6,t_h4,t_h6 --out mullite.json\n" +
		"  calcine train sensor --store store --target mullite --out mullite.json"
	var o train.SensorOptions
	var previous string

	flags := func(c *cobra.Command) {
		f := c.Flags()
		sensorFlags(f, &o)
		f.StringVar(&o.Algorithm, "algo", train.Auto, "`algorithm`: auto, lm, br, bfgs, adam, linear, ridge or pls")
		f.StringVar(&o.Network, "network", "", "train the full network too, by this `algorithm`")
		f.StringVar(&o.Serve, "serve", "", "put this one `member` in service, such as network")
		f.BoolVar(&o.Refit, "refit", false, "after scoring, fit again on all rows, and follow a drift or a step")
		f.StringVar(&previous, "previous", "", "sensor `file` to start from and compare with")
	}

	prepare := func() (err error) {
		o.Seed = a.seed
		if previous != "" {
			o.Previous, err = loadSensor(previous)
		}
		return err
	}
	fit := func(t *datasets.Table) (artifacts.Model, error) {
		if err := prepare(); err != nil {
			return nil, err
		}
		return train.FitSensor(t, o)
	}
	c := a.fitting("sensor", "Train a soft sensor", example, data{withText: true}, flags, fit)
	return require(a.withStore(c, &o, prepare), "target")
}

func loadSensor(path string) (*train.Sensor, error) {
	m, err := artifacts.Load(path)
	if err != nil {
		return nil, err
	}
	sensor, ok := m.(*train.Sensor)
	if !ok {
		return nil, fault.New(path, "this is not a trained sensor", "name a file that calcine train sensor wrote")
	}
	return sensor, nil
}

func (a *app) compare() *cobra.Command {
	var o train.SensorOptions
	d := data{withText: true}
	run := func(*cobra.Command, []string) error {
		t, err := a.read(&d)
		if err != nil {
			return err
		}

		o.Seed = a.seed
		trials, err := train.Compare(t, o)
		if err != nil {
			return err
		}
		return a.result(map[string][]train.Trial{"trials": trials}, func() { a.printTrials(trials) })
	}

	const example = "calcine train compare --data aligned.parquet --target mullite"
	c := a.command("compare", "Train a sensor by each algorithm, and compare them", example, cobra.NoArgs, run)
	sensorFlags(c.Flags(), &o)
	d.flags(c.Flags())
	return require(c, "data", "target")
}

func (a *app) printTrials(trials []train.Trial) {
	// All trials have the same rows, and so the same trivial rivals.
	s := trials[0].Score
	a.say("%s on %d %s rows. The training mean has an MSE of %s, and the last value %s.\n",
		s.Output, s.Rows, s.On, numbers.Short(s.MeanRMSE*s.MeanRMSE), numbers.Short(s.LastValueRMSE*s.LastValueRMSE))

	rows := [][]string{{"algorithm", "MSE", "R²", "epochs", "seconds", "stopped because"}}
	for _, t := range trials {
		rows = append(rows, []string{
			t.Algorithm,
			numbers.Short(t.MSE),
			fmt.Sprintf("%.4f", t.Score.R2),
			fmt.Sprint(t.Epochs),
			fmt.Sprintf("%.2f", t.Seconds),
			t.Stop,
		})
	}
	a.table("", rows)
}
