package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"calcine/internal/durable"
	"calcine/internal/plant/calibrate"
	"calcine/pipeline"
	"calcine/pipeline/plants"
)

// calibrateFlags is what calcine calibrate is told.
type calibrateFlags struct {
	plant   plantFlags
	data    data
	out     string
	options plants.CalibrateOptions
}

func (a *app) calibrate() *cobra.Command {
	const example = "calcine calibrate --plant furnace --data week.csv" +
		" --fit firing.leak_air=500..1500,reactions.mullite.rate --out mine.yaml"
	var s calibrateFlags
	run := func(c *cobra.Command, _ []string) error { return a.runCalibration(c.Context(), &s) }
	c := a.command("calibrate", "Fit a plant's parameters to its data", example, cobra.NoArgs, run)

	f := c.Flags()
	s.plant.flags(f, defaultPlant)
	f.StringVar(&s.out, "out", "", "parameter `file` to write")
	f.Var(keyed{parsed: parsed{kind: "KEY[=MIN..MAX]", set: s.addParameters}}, "fit",
		"parameters to fit, from half to twice their value unless bounds are given "+
			"(default: the plant's least certain)")
	list(f, &s.options.Outputs, "outputs", "measurements to fit to (default: all in the data)")
	durationFlag(f, &s.options.DT, "dt", "time between rows, where the file has none")
	f.Float64Var(&s.options.Holdout, "holdout", pipeline.DynamicHoldout, "last `share` of the rows, only ever scored")
	s.data.flags(f)
	return require(c, "data", "out")
}

// addParameters reads one use of --fit.
func (s *calibrateFlags) addParameters(text string) error {
	for entry := range strings.SplitSeq(text, ",") {
		if !strings.Contains(entry, "=") {
			entry += "=.." // both ends are open
		}
		if err := parsePairs(&s.options.Parameters, bounds, "KEY=MIN..MAX", entry); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) runCalibration(ctx context.Context, s *calibrateFlags) error {
	plant, err := s.plant.open()
	if err != nil {
		return err
	}
	t, err := a.read(&s.data)
	if err != nil {
		return err
	}

	calibration, err := plant.Calibrate(ctx, t, s.options)
	if err != nil {
		return err
	}
	if err := durable.WriteBytes(s.out, calibration.File); err != nil {
		return err
	}
	return a.result(calibration, func() { a.printCalibration(calibration, s.out) })
}

// printCalibration prints the same tables as a project's report shows.
func (a *app) printCalibration(c *plants.Calibration, out string) {
	tables := calibrate.Result{Scores: c.Scores}
	for _, q := range c.Parameters {
		tables.Parameters = append(tables.Parameters, calibrate.Parameter(q))
	}

	a.say("Wrote %s.", out)
	a.table("Parameters", tables.ParameterRows())
	a.table("Fit", tables.ScoreRows())
}
