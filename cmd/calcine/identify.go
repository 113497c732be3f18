package main

import (
	"fmt"
	"slices"
	"strings"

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
	return group("identify", "Identify a dynamic model from tests or the historian", a.identifyTF(), a.identifyHW())
}

func identifyFlags(f *pflag.FlagSet, o *identify.Options) {
	list(f, &o.Inputs, "inputs", "columns that drive the process (default: all others)")
	list(f, &o.Outputs, "outputs", "columns to model")
	durationFlag(f, &o.DT, "dt", dtUsage)
	f.Float64Var(&o.Holdout, "holdout", pipeline.DynamicHoldout, holdoutUsage)
	f.BoolVar(&o.AsIs, "as-is", false, asIsUsage)
	durationFlag(f, &o.Horizon, "horizon", "how far a controller looks ahead, for the score (default: the model's lag)")
	f.Var(keyed{parsed: parsed{kind: gainForm, set: func(text string) error { return addGains(o, text) }}}, "gain",
		"bound a path's gain: 0.. or ..0 fixes its sign, and 0..0 says that there is no such path")
}

const gainForm = "INPUT:OUTPUT=MIN..MAX"

// addGains reads the value of --gain.
func addGains(o *identify.Options, text string) error {
	var byPath map[string]datasets.Range
	if err := parsePairs(&byPath, bounds, gainForm, text); err != nil {
		return err
	}

	if o.Gains == nil {
		o.Gains = map[string]map[string]datasets.Range{}
	}
	for path, r := range byPath {
		input, output, ok := cutPath(path)
		if !ok {
			return fmt.Errorf("write it as %s", gainForm)
		}

		if o.Gains[output] == nil {
			o.Gains[output] = map[string]datasets.Range{}
		}
		o.Gains[output][input] = r
	}
	return nil
}

// cutPath parts INPUT:OUTPUT. Where a tag's name holds a colon, an arrow may stand between them instead.
func cutPath(path string) (input, output string, ok bool) {
	if strings.Contains(path, "->") {
		return strings.Cut(path, "->")
	}
	return strings.Cut(path, ":")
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
		"  calcine identify tf --store store --running feed=80.. --inputs gas_h4 --outputs t_h4 --out tf.json"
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
