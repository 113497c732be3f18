package main

import (
	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/plant/steptest"
	"calcine/pipeline"
	"calcine/reduce"
)

func (a *app) identify() *cobra.Command {
	var o identify.Options
	var p plantFlags
	var points int
	flags := func(c *cobra.Command) {
		f := c.Flags()
		list(f, &o.Inputs, "inputs", "columns that drive the process (default: all others)")
		list(f, &o.Outputs, "outputs", "columns to model")
		durationFlag(f, &o.DT, "dt", "time between rows, where the file does not tell it")
		f.Float64Var(&o.Holdout, "holdout", pipeline.DynamicHoldout, "last `share` of the rows, which is only ever scored")
	}
	const example = " --data steps.parquet --inputs feed,gas_h4,gas_h6 --outputs t_h4,t_h6"
	tf := a.fitting("tf", "Identify a matrix of transfer functions", "calcine identify tf"+example+" --out tf.json", flags,
		func(t *datasets.Table) (artifacts.Model, error) { return identify.FitTransferFunction(t, o) })
	hw := a.fitting("hw", "Identify a Hammerstein-Wiener model: a black box, or with --plant a table of that plant's steady states",
		"calcine identify hw"+example+" --plant furnace --out hw.json", func(c *cobra.Command) {
			flags(c)
			p.flags(c.Flags(), "")
			c.Flags().IntVar(&points, "table", 5, "`points` on each axis of the plant's table")
		}, func(t *datasets.Table) (artifacts.Model, error) {
			if p.kind == "" && p.parameters == "" {
				return identify.FitHammersteinWiener(t, o)
			}
			model, err := p.load()
			if err != nil {
				return nil, err
			}
			physics, err := steptest.Tabulated(model, points)
			if err != nil {
				return nil, err
			}
			return identify.FitTable(t, o, physics)
		})
	return group("identify", "Identify a dynamic model from a step test", require(tf, "outputs"), require(hw, "outputs"))
}

func (a *app) reduce() *cobra.Command {
	var o reduce.Options
	return require(a.fitting("reduce", "Find small differential equations by sparse identification",
		"calcine reduce --data lorenz.csv --states x,y,z --out lorenz.json\n  calcine reduce --data field.csv --states u --time t --space x --out pde.json", func(c *cobra.Command) {
			f := c.Flags()
			list(f, &o.States, "states", "columns whose rates of change are sought")
			list(f, &o.Inputs, "inputs", "columns that drive them")
			list(f, &o.Outputs, "outputs", "further columns, which follow the states and inputs at once")
			f.StringVar(&o.Space, "space", "", "`column` of positions, for a field")
			f.IntVar(&o.Derivatives, "derivatives", 0, "highest `order` in space (default 4)")
			f.IntVar(&o.Degree, "degree", 0, "highest `degree` of a product (default: up to 3)")
			f.Float64Var(&o.Threshold, "threshold", 0, "drop terms below this `share` of the fit (default: chosen)")
			durationFlag(f, &o.DT, "dt", "time between rows, where the file does not tell it")
			f.Float64Var(&o.Holdout, "holdout", pipeline.DynamicHoldout, "last `share` of the rows, which is only ever scored")
		}, func(t *datasets.Table) (artifacts.Model, error) {
			o.Seed = a.seed
			return reduce.Fit(t, o)
		}), "states")
}
