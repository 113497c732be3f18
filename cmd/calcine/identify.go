package main

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/pipeline"
	"calcine/reduce"
)

const (
	identifyExample = " --data steps.parquet --inputs feed,gas_h4,gas_h6 --outputs t_h4,t_h6"
	dtUsage         = "time between rows, where the file does not tell it"
	asIsUsage       = "keep spikes and frozen stretches, which are otherwise set aside"
	holdoutUsage    = "last `share` of the rows, which is only ever scored"
	// defaultTablePoints trades the table's accuracy against its cost: 5 on three axes are 125 steady states.
	defaultTablePoints = 5
)

func (a *app) identify() *cobra.Command {
	return group("identify", "Identify a dynamic model from step tests or from the historian", a.identifyTF(), a.identifyHW())
}

func identifyFlags(f *pflag.FlagSet, o *identify.Options) {
	list(f, &o.Inputs, "inputs", "columns that drive the process (default: all others)")
	list(f, &o.Outputs, "outputs", "columns to model")
	durationFlag(f, &o.DT, "dt", dtUsage)
	f.Float64Var(&o.Holdout, "holdout", pipeline.DynamicHoldout, holdoutUsage)
	f.BoolVar(&o.AsIs, "as-is", false, asIsUsage)
}

func identifySignals(o identify.Options) signals {
	s := signals{inputs: o.Inputs, dt: o.DT}
	if len(o.Inputs) > 0 {
		s.tags = slices.Concat(o.Inputs, o.Outputs)
	}
	return s
}

func (a *app) identifyTF() *cobra.Command {
	var o identify.Options
	flags := func(c *cobra.Command) { identifyFlags(c.Flags(), &o) }
	fit := func(t *datasets.Table) (artifacts.Model, error) { return identify.FitTransferFunction(t, o) }
	needs := func() signals { return identifySignals(o) }

	const example = "calcine identify tf" + identifyExample + " --out tf.json\n" +
		"  calcine identify tf --store store --running feed=80.. --last 30d --inputs gas_h4 --outputs t_h4 --out tf.json"
	c := a.fittingDynamic("tf", "Identify a matrix of transfer functions", example, flags, needs, fit)
	return require(c, "outputs")
}

func (a *app) identifyHW() *cobra.Command {
	var o identify.Options
	var p plantFlags
	var points int
	flags := func(c *cobra.Command) {
		f := c.Flags()
		identifyFlags(f, &o)
		p.flags(f, "")
		f.IntVar(&points, "table", defaultTablePoints, "`points` on each axis of the plant's table")
	}
	fit := func(t *datasets.Table) (artifacts.Model, error) {
		if p.kind == "" && p.parameters == "" {
			return identify.FitHammersteinWiener(t, o)
		}
		return fitPlantTable(t, o, p, points)
	}
	needs := func() signals {
		s := identifySignals(o)
		if p.kind != "" || p.parameters != "" {
			s.tags = nil // the plant names its own
		}
		return s
	}

	c := a.fittingDynamic("hw",
		"Identify a Hammerstein-Wiener model: a black box, or with --plant a table of that plant's steady states",
		"calcine identify hw"+identifyExample+" --plant furnace --out hw.json", flags, needs, fit)
	return require(c, "outputs")
}

func fitPlantTable(t *datasets.Table, o identify.Options, p plantFlags, points int) (artifacts.Model, error) {
	plant, err := p.open()
	if err != nil {
		return nil, err
	}
	physics, err := plant.ForIdentify(points)
	if err != nil {
		return nil, err
	}
	return identify.FitTable(t, o, physics)
}

func (a *app) reduce() *cobra.Command {
	const example = "calcine reduce --data lorenz.csv --states x,y,z --out lorenz.json\n" +
		"  calcine reduce --data field.csv --states u --time t --space x --out pde.json"
	var o reduce.Options
	flags := func(c *cobra.Command) { reduceFlags(c.Flags(), &o) }
	fit := func(t *datasets.Table) (artifacts.Model, error) {
		o.Seed = a.seed
		return reduce.Fit(t, o)
	}
	needs := func() signals {
		return signals{tags: slices.Concat(o.Inputs, o.States, o.Outputs), inputs: o.Inputs, dt: o.DT}
	}

	const short = "Find small differential equations by sparse identification"
	c := a.fittingDynamic("reduce", short, example, flags, needs, fit)
	return require(c, "states")
}

func reduceFlags(f *pflag.FlagSet, o *reduce.Options) {
	list(f, &o.States, "states", "columns whose rates of change are sought")
	list(f, &o.Inputs, "inputs", "columns that drive them")
	list(f, &o.Outputs, "outputs", "further columns, which follow the states and inputs at once")
	f.StringVar(&o.Space, "space", "", "`column` of positions, for a field")
	f.IntVar(&o.Derivatives, "derivatives", 0, "highest `order` in space (default 4)")
	f.IntVar(&o.Degree, "degree", 0, "highest `degree` of a product (default: up to 3)")
	list(f, &o.Functions, "functions",
		"sin, cos, sqrt, reciprocal, arrhenius or none; sqrt:level is of one signal (default: sin,cos)")
	f.Float64Var(&o.Threshold, "threshold", 0, "drop terms below this `share` of the fit (default: chosen)")
	durationFlag(f, &o.DT, "dt", dtUsage)
	f.Float64Var(&o.Holdout, "holdout", pipeline.DynamicHoldout, holdoutUsage)
	f.BoolVar(&o.AsIs, "as-is", false, asIsUsage)
}
