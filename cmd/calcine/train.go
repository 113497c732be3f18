package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/summary"
	"calcine/pipeline"
	"calcine/train"
	"calcine/train/som"
)

func (a *app) train() *cobra.Command {
	return group("train", "Train a soft sensor or a self-organising map", a.trainSensor(), a.trainSOM(), a.compare())
}

func sensorFlags(f *pflag.FlagSet, o *train.SensorOptions) {
	f.StringVar(&o.Target, "target", "", "`column` to estimate")
	list(f, &o.Inputs, "inputs", "columns to estimate it from (default: all others)")
	f.IntSliceVar(&o.Lags, "lags", nil, "`rows` back at which each input is taken, such as 0,3,6")
	f.IntVar(&o.MaxLag, "max-lag", 0, "search for lags up to so many `rows`")
	f.IntSliceVar(&o.Hidden, "hidden", nil, "`sizes` of the network's hidden layers (default 20,20,20)")
	f.StringVar(&o.Activation, "activation", "", "`function` of the hidden nodes: tanh (the default), sigmoid or relu")
	f.IntVar(&o.Epochs, "epochs", 0, "`most` epochs for each network (default 1000, and 60 in an ensemble)")
	f.Float64Var(&o.Holdout, "holdout", pipeline.SensorHoldout, "last `share` of the rows, which is only ever scored")
	f.BoolVar(&o.RandomSplit, "random-split", false, "hold out rows at random, which flatters a time series")
	durationFlag(f, &o.LabDelay, "lab-delay", "how long after its row a target value is known")
}

func (a *app) trainSensor() *cobra.Command {
	var o train.SensorOptions
	var previous string
	return require(a.fitting("sensor", "Train a soft sensor", "calcine train sensor --data aligned.parquet --target mullite --inputs feed,gas_h4,gas_h6,t_h4,t_h6 --out mullite.json", func(c *cobra.Command) {
		f := c.Flags()
		sensorFlags(f, &o)
		f.StringVar(&o.Algorithm, "algo", train.Auto, "`algorithm`: auto, lm, br, bfgs, adam, linear, ridge or pls")
		f.StringVar(&o.Network, "network", "", "train the full network too, by this `algorithm`")
		f.StringVar(&o.Serve, "serve", "", "put this one `member` in service, such as network")
		f.StringVar(&previous, "previous", "", "sensor `file` to start from and compare with")
	}, func(t *datasets.Table) (artifacts.Model, error) {
		if o.Seed = a.seed; previous != "" {
			m, err := artifacts.Load(previous)
			if err != nil {
				return nil, err
			}
			if o.Previous, _ = m.(*train.Sensor); o.Previous == nil {
				return nil, fault.New(previous, "this is no trained sensor", "name a file that calcine train sensor wrote")
			}
		}
		return train.FitSensor(t, o)
	}), "target")
}

func (a *app) compare() *cobra.Command {
	var o train.SensorOptions
	var d data
	c := a.command("compare", "Train a sensor by each algorithm, and compare them", "calcine train compare --data aligned.parquet --target mullite", cobra.NoArgs, func(*cobra.Command, []string) error {
		t, err := a.read(&d)
		if err != nil {
			return err
		}
		o.Seed = a.seed
		trials, err := train.Compare(t, o)
		if err != nil {
			return err
		}
		return a.result(map[string][]train.Trial{"trials": trials}, func() {
			rows, s := [][]string{{"algorithm", "MSE", "R²", "epochs", "seconds", "stopped because"}}, trials[0].Score
			for _, t := range trials {
				rows = append(rows, []string{t.Algorithm, summary.Number(t.MSE), fmt.Sprintf("%.4f", t.Score.R2), fmt.Sprint(t.Epochs), fmt.Sprintf("%.2f", t.Seconds), t.Stop})
			}
			a.say("%s on %d %s rows. The training mean has an MSE of %s, and the last value %s.\n", s.Output, s.Rows, s.On, summary.Number(s.MeanRMSE*s.MeanRMSE), summary.Number(s.LastValueRMSE*s.LastValueRMSE))
			a.table("", rows)
		})
	})
	sensorFlags(c.Flags(), &o)
	d.flags(c.Flags())
	return require(c, "data", "target")
}

func (a *app) trainSOM() *cobra.Command {
	var o som.Options
	var table som.TableOptions
	return a.fitting("som", "Train a self-organising map, and its table of set points", `calcine train som --data aligned.parquet --grid 15x15 --out map.json
  calcine train som --data aligned.parquet --by grade,feed=5 --set-points t_h4,t_h6 \
    --spec grade=1:mullite=..4,soluble_alumina=..0.5 --minimise gas_h4,gas_h6 --per feed --out map.json`, func(c *cobra.Command) {
		f := c.Flags()
		list(f, &o.Columns, "columns", "columns to map (default: all)")
		f.Var(parsed{"WxH", func(text string) error { return o.Grid.UnmarshalText([]byte(text)) }}, "grid", "size of the map (default: by the number of rows)")
		f.StringVar(&o.Training, "training", "", "`way` to train: batch (the default) or online")
		f.IntVar(&o.Epochs, "epochs", 0, "`passes` over the rows (default 30)")
		f.Float64Var(&o.Radius, "radius", 0, "final `width` of the neighbourhood, in units (default 0.95)")
		f.Var(parsed{"NAME[=STEP]", func(text string) (err error) {
			for part := range strings.SplitSeq(text, ",") {
				name, step, stepped := strings.Cut(part, "=")
				if table.By = append(table.By, som.Axis{Name: strings.TrimSpace(name)}); stepped && err == nil {
					table.By[len(table.By)-1].Step, err = number(step)
				}
			}
			return err
		}}, "by", "conditions of the table, each with the step between its levels")
		list(f, &table.SetPoints, "set-points", "columns that the table gives")
		f.Var(parsed{"[WHEN=VALUE:]NAME=MIN..MAX", func(text string) (err error) {
			var spec som.Spec
			if when, limits, conditional := strings.Cut(text, ":"); conditional {
				text, err = limits, parsePairs(&spec.When, number, "NAME=VALUE", when)
			}
			if err == nil {
				err = parsePairs(&spec.Limits, bounds, "NAME=MIN..MAX", text)
			}
			table.Specs = append(table.Specs, spec)
			return err
		}}, "spec", "limits of a product; repeat for each")
		list(f, &table.Minimise, "minimise", "columns whose sum the set points should keep low")
		f.StringVar(&table.Per, "per", "", "`column` to divide that sum by")
		f.Float64Var(&table.Margin, "margin", 0, "`share` by which samples must be inside each limit (default 0.1)")
	}, func(t *datasets.Table) (artifacts.Model, error) {
		if o.Seed = a.seed; len(table.By)+len(table.SetPoints)+len(table.Specs) > 0 {
			o.Table = &table
		}
		return som.Fit(t, o)
	})
}
