package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/internal/evaluate"
	"calcine/internal/summary"
	"calcine/pipeline"
)

func (a *app) demo() *cobra.Command {
	var plant string
	var days int
	run := func(c *cobra.Command, args []string) error {
		dir := first(args, "calcine-demo")
		a.note("setting up a simulated %s campaign in %s", plant, dir)
		if err := pipeline.InitDemo(c.Context(), dir, plant, days, a.seed); err != nil {
			return err
		}

		// --seed was for the campaign. The run keeps the project's, so that a later one has nothing to do.
		p, err := pipeline.Open(dir)
		if err != nil {
			return err
		}
		return a.runProject(c.Context(), p, dir, pipeline.RunOptions{})
	}

	const short = "Make a project with a simulated campaign, and run it"
	c := a.command("demo [DIR]", short, "calcine demo my-demo", cobra.MaximumNArgs(1), run)
	c.Flags().StringVar(&plant, "plant", defaultPlant, "`kind` of plant")
	c.Flags().IntVar(&days, "days", 0, "`length` of the campaign in days (default: the plant's own)")
	return c
}

func (a *app) run() *cobra.Command {
	var o pipeline.RunOptions
	run := func(c *cobra.Command, p *pipeline.Project, dir string) error {
		return a.runProject(c.Context(), p, dir, o)
	}
	c := a.projectCommand("run", "Carry out every stage that is out of date", "calcine run my-furnace", run)
	c.Flags().StringVar(&o.Metrics, "metrics", "", "Prometheus text`file` to write")
	return c
}

func (a *app) pack() *cobra.Command {
	run := func(c *cobra.Command, p *pipeline.Project, dir string) error {
		return a.runProject(c.Context(), p, dir, pipeline.RunOptions{PackageOnly: true})
	}
	const short = "Bring the models up to date, and write them as a bundle"
	return a.projectCommand("package", short, "calcine package my-furnace", run)
}

func (a *app) runProject(ctx context.Context, p *pipeline.Project, dir string, o pipeline.RunOptions) error {
	o.Progress = a.progress
	outcome, err := p.Run(ctx, o)
	if outcome == nil {
		return err
	}

	// A run that failed or was refused has an outcome too.
	a.warn(projectName(dir), outcome.Warnings)
	return errors.Join(err, a.result(outcome, func() { a.printOutcome(outcome) }))
}

func (a *app) printOutcome(o *pipeline.Outcome) {
	count := map[string]int{}
	for _, s := range o.Stages {
		count[s.Status]++
	}
	a.say("Stages: %d ran, %d cached, %d failed.", count[pipeline.Ran], count[pipeline.Cached], count[pipeline.Failed])

	if b := o.Bundle; b != nil {
		a.table("Bundle "+artifacts.Name(b.Version), summary.Bundle(b))
	}
	if e := o.Evaluation; e != nil {
		a.table("Closed-loop scorecard (simulated)", evaluate.Overview(loopResults(e), e.Currency))
	}
	if o.Report != "" {
		a.say("\nReport: %s", o.Report)
	}
	if o.Verdict != nil {
		a.say("%s", lastLine(o.Verdict, o.Promoted))
	}
}

// lastLine is the run for someone who reads nothing else.
func lastLine(v *pipeline.Verdict, promoted int) string {
	name := artifacts.Name(v.Bundle)
	outcome := fmt.Sprintf("%s passed %d of %d checks", name, len(v.Checks)-len(v.Failures()), len(v.Checks))
	switch {
	case len(v.Breaks) > 0:
		outcome = name + " is held for a break in the data from " + v.Breaks[0].From
	case len(v.Checks) == 0 && v.Against == 0:
		outcome = name + " had no other bundle to be checked against"
	}

	line := "Gate: " + outcome + ". In service: " + bundleName(promoted) + "."
	if unfit := v.Unfit(); len(unfit) > 0 {
		line += " Not fit for use: " + strings.Join(unfit, ", ") + "."
	}
	// Each unfit model is one of the warnings.
	if len(v.Warnings) > len(v.Unfit()) {
		line += " See the warnings."
	}
	return line
}

func (a *app) progress(s pipeline.Stage) {
	if a.logJSON {
		a.logger().Info("stage", "name", s.Name, "status", s.Status, "reason", s.Reason, "seconds", s.Seconds)
		a.warn(s.Name, s.Warnings)
		return
	}

	switch s.Status {
	case pipeline.Ran:
		a.note("%-24s %5.1f s  (%s)", s.Name, s.Seconds, s.Reason)
		a.warn(s.Name, fewWarnings(s.Warnings))
	case pipeline.Working:
		a.note("%-24s    ...  (%s)", s.Name, s.Reason)
	case pipeline.Failed:
		a.note("%-24s failed", s.Name)
	}
}

// warningLines keeps one stage from filling the screen.
const warningLines = 3

func fewWarnings(warnings []string) []string {
	if len(warnings) <= warningLines {
		return warnings
	}
	shown := slices.Clone(warnings[:warningLines-1])
	return append(shown, fmt.Sprintf("and %d more; see the report", len(warnings)-len(shown)))
}

// projectName is a project's folder as the place of a warning, where a lone dot would look like a slip.
func projectName(dir string) string {
	if dir == "." {
		return "project"
	}
	return dir
}
