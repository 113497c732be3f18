package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/internal/evaluate"
	"calcine/internal/summary"
	"calcine/pipeline"
)

func first(args []string, otherwise string) string { return cmp.Or(append(args, otherwise)...) }

func (a *app) demo() *cobra.Command {
	var plant string
	var days int
	c := a.command("demo [DIR]", "Make a project with a simulated campaign, and run it", "calcine demo my-demo", cobra.MaximumNArgs(1), func(c *cobra.Command, args []string) error {
		dir := first(args, "calcine-demo")
		a.note("setting up a simulated %s campaign in %s", plant, dir)
		if err := pipeline.InitDemo(c.Context(), dir, plant, days, a.seed); err != nil {
			return err
		}
		return a.runProject(c, dir, pipeline.RunOptions{})
	})
	c.Flags().StringVar(&plant, "plant", "furnace", "`kind` of plant")
	c.Flags().IntVar(&days, "days", 0, "`length` of the campaign in days (default: the plant's own)")
	return c
}

func (a *app) init() *cobra.Command {
	var plant string
	c := a.command("init DIR", "Write a commented project", "calcine init my-furnace\n  calcine init my-column --plant none", cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
		if err := pipeline.Init(args[0], plant); err != nil {
			return err
		}
		file := filepath.Join(args[0], "calcine.yaml")
		return a.result(map[string]string{"project": file, "plant": plant}, func() { a.say("Wrote %s. Point it at your data, then: calcine run %s", file, args[0]) })
	})
	c.Flags().StringVar(&plant, "plant", "furnace", "`kind` of plant, or none")
	return c
}

func (a *app) run() *cobra.Command {
	var o pipeline.RunOptions
	c := a.command("run [DIR]", "Carry out every stage that is out of date", "calcine run my-furnace", cobra.MaximumNArgs(1), func(c *cobra.Command, args []string) error {
		return a.runProject(c, first(args, "."), o)
	})
	c.Flags().StringVar(&o.Metrics, "metrics", "", "Prometheus text`file` to write")
	return c
}

func (a *app) history() *cobra.Command {
	return a.command("history [DIR]", "List the runs, and how each ended", "calcine history my-furnace", cobra.MaximumNArgs(1), func(c *cobra.Command, args []string) error {
		p, err := a.open(c, first(args, "."))
		if err != nil {
			return err
		}
		runs, err := p.History()
		return cmp.Or(err, a.result(map[string][]pipeline.Entry{"runs": runs}, func() {
			rows := [][]string{{"started (UTC)", "took", "result", "stages run", "in service", "warnings", "report"}}
			for _, e := range runs[max(0, len(runs)-30):] {
				rows = append(rows, []string{e.Started.Format(time.DateTime), fmt.Sprintf("%.0f s", e.Seconds), e.Result, fmt.Sprint(len(e.Ran)), bundleName(e.Promoted), fmt.Sprint(len(e.Warnings)), e.Report})
			}
			a.table("", rows)
		}))
	})
}

func bundleName(version int) string {
	if version == 0 {
		return "none"
	}
	return artifacts.Name(version)
}

func (a *app) pack() *cobra.Command {
	return a.command("package [DIR]", "Bring the models up to date, and write them as a bundle", "calcine package my-furnace", cobra.MaximumNArgs(1), func(c *cobra.Command, args []string) error {
		return a.runProject(c, first(args, "."), pipeline.RunOptions{PackageOnly: true})
	})
}

// open reads a project, whose seed --seed overrides.
func (a *app) open(c *cobra.Command, dir string) (*pipeline.Project, error) {
	p, err := pipeline.Open(dir)
	if err == nil && c.Flags().Changed("seed") && c.Name() != "demo" {
		p.SetSeed(a.seed)
	}
	return p, err
}

func (a *app) runProject(c *cobra.Command, dir string, o pipeline.RunOptions) error {
	p, err := a.open(c, dir)
	if err != nil {
		return err
	}
	o.Progress = a.progress
	outcome, err := p.Run(c.Context(), o)
	if outcome == nil {
		return err
	}
	a.warn(dir, outcome.Warnings)
	return errors.Join(err, a.result(outcome, func() {
		counts := map[string]int{}
		for _, s := range outcome.Stages {
			counts[s.Status]++
		}
		a.say("Stages: %d ran, %d cached, %d failed.", counts[pipeline.Ran], counts[pipeline.Cached], counts[pipeline.Failed])
		if b := outcome.Bundle; b != nil {
			a.table("Bundle "+artifacts.Name(b.Version), summary.Bundle(b))
		}
		if e := outcome.Evaluation; e != nil {
			a.table("Closed-loop scorecard (simulated)", evaluate.Overview(e.Results, e.Currency))
		}
		if v := outcome.Verdict; v != nil {
			a.say("\nGate: %s passed %d of %d checks. In service: %s.", artifacts.Name(v.Bundle), len(v.Checks)-len(v.Failures()), len(v.Checks), bundleName(outcome.Promoted))
		}
		if outcome.Report != "" {
			a.say("\nReport: %s", outcome.Report)
		}
	}))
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
		warnings := s.Warnings
		if len(warnings) > 3 {
			warnings = append(warnings[:2:2], fmt.Sprintf("and %d more; see the report", len(warnings)-2))
		}
		a.warn(s.Name, warnings)
	case pipeline.Failed:
		a.note("%-24s failed", s.Name)
	}
}

func (a *app) status() *cobra.Command {
	return a.command("status [DIR]", "Tell what would run, and why", "calcine status my-furnace", cobra.MaximumNArgs(1), func(c *cobra.Command, args []string) error {
		p, err := a.open(c, first(args, "."))
		if err != nil {
			return err
		}
		stages, err := p.Status()
		if err != nil {
			return err
		}
		return a.result(pipeline.Outcome{Stages: stages}, func() {
			rows := [][]string{{"stage", "status", "why"}}
			for _, s := range stages {
				rows = append(rows, []string{s.Name, s.Status, s.Reason})
			}
			a.table("", rows)
		})
	})
}
