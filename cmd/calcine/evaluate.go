package main

import (
	"context"

	"github.com/spf13/cobra"

	"calcine/internal/control"
	"calcine/internal/evaluate"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/pipeline"
)

func (a *app) evaluate() *cobra.Command {
	const example = "calcine evaluate -C my-furnace --scenario capacity --controller empc --trace empc.csv\n" +
		"  calcine evaluate --bundle v1,v2 --seeds 5"
	var dir, trace string
	var o pipeline.EvaluateOptions
	run := func(c *cobra.Command, _ []string) error {
		p, err := a.open(c, dir)
		if err != nil {
			return err
		}
		return a.runLoops(c.Context(), p, o, trace)
	}
	c := a.command("evaluate", "Run a bundle in closed loop with the plant", example, cobra.NoArgs, run)

	f := c.Flags()
	f.StringVarP(&dir, "project", "C", ".", "the project's `folder`")
	list(f, &o.Bundles, "bundle", "bundles to compare (default: the newest)")
	list(f, &o.Scenarios, "scenario", "scenarios, by name or file (default: the project's)")
	list(f, &o.Controllers, "controller", "of "+fault.List(control.Names())+" (default: the scenario's)")
	f.IntVar(&o.Seeds, "seeds", 0, "`number` of seeds to run each on")
	f.StringVar(&o.StandIn, "stand-in", "", "`model` of the bundle to be the plant")
	f.StringVar(&o.Parameters, "params", "", "parameter `file` to lay over the project's")
	f.StringVar(&trace, "trace", "", "`file` for the run's signals: .csv, .parquet or .arrow")
	return c
}

func (a *app) runLoops(ctx context.Context, p *pipeline.Project, o pipeline.EvaluateOptions, trace string) error {
	// A slip in the file's name is found before the runs, which take a while.
	if trace != "" {
		if _, err := columnar.FormatOf(trace); err != nil {
			return err
		}
	}

	e, err := p.Evaluate(ctx, o)
	if err != nil {
		return err
	}
	if trace != "" {
		if err := saveTrace(e, trace); err != nil {
			return err
		}
	}

	return a.result(e, func() {
		for _, card := range evaluate.Scorecards(loopResults(e), e.Currency) {
			a.table(card.Scenario+" ("+card.Caption+")", card.Rows)
		}
	})
}

func saveTrace(e *pipeline.Evaluation, path string) error {
	if len(e.Results) > 1 {
		remedy := "choose one with --scenario and --controller, and one bundle and seed"
		return fault.New("--trace", "a trace holds one run, and there are several", remedy)
	}
	return e.Results[0].Trace.Save(path)
}

// loopResults returns the results as the scorecards take them.
func loopResults(e *pipeline.Evaluation) []*evaluate.Result {
	var results []*evaluate.Result
	for _, r := range e.Results {
		results = append(results, (*evaluate.Result)(r))
	}
	return results
}
