package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/train/som"
)

const somExample = `calcine train som --data aligned.parquet --grid 15x15 --out map.json
  calcine train som --data aligned.parquet --by grade,feed=5 --set-points t_h4,t_h6 \
    --spec grade=1:mullite=..4,soluble_alumina=..0.5 --minimise gas_h4,gas_h6 --per feed --out map.json`

func (a *app) trainSOM() *cobra.Command {
	var o som.Options
	var table tableFlags
	flags := func(c *cobra.Command) {
		mapFlags(c.Flags(), &o)
		table.flags(c.Flags())
	}

	fit := func(t *datasets.Table) (artifacts.Model, error) {
		o.Seed = a.seed
		if asked := len(table.By)+len(table.SetPoints)+len(table.Specs) > 0; asked {
			o.Table = &table.TableOptions
		}
		return som.Fit(t, o)
	}
	return a.fitting("som", "Train a self-organising map, and its table of set points", somExample, data{}, flags, fit)
}

func mapFlags(f *pflag.FlagSet, o *som.Options) {
	list(f, &o.Columns, "columns", "columns to map (default: all)")
	setGrid := func(text string) error { return o.Grid.UnmarshalText([]byte(text)) }
	singleFlag(f, setGrid, "grid", "WxH", "size of the map (default: by the number of rows)")
	f.StringVar(&o.Training, "training", "", "`way` to train: batch (the default) or online")
	f.IntVar(&o.Epochs, "epochs", 0, "`passes` over the rows (default 30)")
	f.Float64Var(&o.Radius, "radius", 0, "final `width` of the neighbourhood, in units (default 0.95)")
}

// tableFlags describes a table of set points.
type tableFlags struct{ som.TableOptions }

func (t *tableFlags) flags(f *pflag.FlagSet) {
	f.Var(parsed{kind: "NAME[=STEP]", set: t.addAxes}, "by",
		"conditions of the table, each with the step between its levels")
	list(f, &t.SetPoints, "set-points", "columns that the table gives")

	spec := parsed{kind: "[WHEN=VALUE:]NAME=MIN..MAX", set: t.addSpec}
	f.Var(keyed{parsed: spec, apart: true}, "spec", "limits of a product; repeat for each")
	list(f, &t.Minimise, "minimise", "columns whose sum the set points should keep low")
	f.StringVar(&t.Per, "per", "", "`column` to divide that sum by")
	f.Float64Var(&t.Margin, "margin", 0, "`share` by which samples must be inside each limit (default 0.1)")
}

// addAxes reads one use of --by.
func (t *tableFlags) addAxes(text string) (err error) {
	for part := range strings.SplitSeq(text, ",") {
		name, step, hasStep := strings.Cut(part, "=")
		axis := som.Axis{Name: strings.TrimSpace(name)}
		if hasStep {
			if axis.Step, err = number(step); err != nil {
				return err
			}
		}
		t.By = append(t.By, axis)
	}
	return nil
}

// addSpec reads one use of --spec.
func (t *tableFlags) addSpec(text string) error {
	var spec som.Spec
	if when, limits, conditional := strings.Cut(text, ":"); conditional {
		if err := parsePairs(&spec.When, number, "NAME=VALUE", when); err != nil {
			return err
		}
		text = limits
	}

	if err := parsePairs(&spec.Limits, bounds, "NAME=MIN..MAX", text); err != nil {
		return err
	}
	t.Specs = append(t.Specs, spec)
	return nil
}
