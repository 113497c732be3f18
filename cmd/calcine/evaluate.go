package main

import (
	"github.com/spf13/cobra"

	"calcine/internal/control"
	"calcine/internal/evaluate"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/pipeline"
)

func (a *app) evaluate() *cobra.Command {
	var dir, trace string
	var o pipeline.EvaluateOptions
	c := a.command("evaluate", "Run a bundle in closed loop with the plant",
		"calcine evaluate -C my-furnace --scenario capacity --controller empc --trace empc.csv\n  calcine evaluate --bundle v1,v2 --seeds 5", cobra.NoArgs, func(c *cobra.Command, _ []string) error {
			p, err := a.open(c, dir)
			if err == nil && trace != "" {
				_, err = columnar.FormatOf(trace)
			}
			if err != nil {
				return err
			}
			e, err := p.Evaluate(c.Context(), o)
			if err != nil {
				return err
			}
			if trace != "" && len(e.Results) > 1 {
				return fault.New("--trace", "a trace holds one run, and there are several", "choose one with --scenario and --controller, and one bundle and seed")
			} else if trace != "" {
				if err := e.Results[0].Trace.Save(trace); err != nil {
					return err
				}
			}
			return a.result(e, func() {
				for _, card := range evaluate.Scorecards(e.Results, e.Currency) {
					a.table(card.Scenario+" ("+card.Caption+")", card.Rows)
				}
			})
		})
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
