package main

import (
	"strings"

	"github.com/spf13/cobra"

	"calcine/internal/durable"
	"calcine/internal/plant"
	"calcine/internal/plant/calibrate"
	"calcine/pipeline"
)

func (a *app) calibrate() *cobra.Command {
	var p plantFlags
	var d data
	var out string
	var o calibrate.Options
	c := a.command("calibrate", "Fit a plant's parameters to its data",
		"calcine calibrate --plant furnace --data week.csv --fit firing.leak_air=500..1500,reactions.mullite.rate --out mine.yaml", cobra.NoArgs, func(c *cobra.Command, _ []string) error {
			kind, files, err := p.files()
			if err != nil {
				return err
			}
			subject := calibrate.Plant{Defaults: kind.Parameters, File: append(files, plant.File{Name: kind.Name})[0], Load: kind.Load}
			if o.Parameters == nil {
				o.Parameters = kind.Uncertain
			}
			t, err := a.read(&d)
			if err != nil {
				return err
			}
			r, err := calibrate.Fit(c.Context(), subject, t, o)
			if err == nil {
				err = durable.WriteBytes(out, r.File)
			}
			if err != nil {
				return err
			}
			return a.result(r, func() {
				a.say("Wrote %s.", out)
				a.table("Parameters", r.ParameterRows())
				a.table("Fit", r.ScoreRows())
			})
		})
	f := c.Flags()
	p.flags(f, "furnace")
	f.StringVar(&out, "out", "", "parameter `file` to write")
	f.Var(parsed{"KEY[=MIN..MAX]", func(text string) (err error) {
		for key := range strings.SplitSeq(text, ",") {
			if !strings.Contains(key, "=") {
				key += "=.."
			}
			if err := parsePairs(&o.Parameters, bounds, "KEY=MIN..MAX", key); err != nil {
				return err
			}
		}
		return nil
	}}, "fit", "parameters to fit, from half to twice their value unless bounds are given (default: the plant's least certain)")
	list(f, &o.Outputs, "outputs", "measurements to fit to (default: all in the data)")
	durationFlag(f, &o.DT, "dt", "time between rows, where the file has none")
	f.Float64Var(&o.Holdout, "holdout", pipeline.DynamicHoldout, "last `share` of the rows, only ever scored")
	d.flags(f)
	return require(c, "data", "out")
}
