package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/pipeline"
)

const (
	projectFile = "calcine.yaml"
	// shownRuns is a month of nights.
	shownRuns = 30
)

// first returns an optional argument.
func first(args []string, otherwise string) string {
	if len(args) == 0 || args[0] == "" {
		return otherwise
	}
	return args[0]
}

// open reads a project, whose seed --seed overrides.
func (a *app) open(c *cobra.Command, dir string) (*pipeline.Project, error) {
	p, err := pipeline.Open(dir)
	if err != nil {
		return nil, err
	}
	if c.Flags().Changed("seed") {
		p.SetSeed(a.seed)
	}
	return p, nil
}

// projectAction is what a command does with the project in dir.
type projectAction func(c *cobra.Command, p *pipeline.Project, dir string) error

// projectCommand returns a command whose one argument is a project, by default the working folder.
func (a *app) projectCommand(name, short, example string, do projectAction) *cobra.Command {
	return a.command(name+" [DIR]", short, example, cobra.MaximumNArgs(1), func(c *cobra.Command, args []string) error {
		dir := first(args, ".")
		p, err := a.open(c, dir)
		if err != nil {
			return err
		}
		return do(c, p, dir)
	})
}

func (a *app) status() *cobra.Command {
	return a.projectCommand("status", "Tell what would run, and why", "calcine status my-furnace", a.printStatus)
}

func (a *app) printStatus(_ *cobra.Command, p *pipeline.Project, _ string) error {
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
}

func (a *app) history() *cobra.Command {
	const short = "List the runs, and how each ended"
	return a.projectCommand("history", short, "calcine history my-furnace", a.printHistory)
}

func (a *app) printHistory(_ *cobra.Command, p *pipeline.Project, _ string) error {
	runs, err := p.History()
	if err != nil {
		return err
	}

	return a.result(map[string][]pipeline.Entry{"runs": runs}, func() {
		rows := [][]string{{"started (UTC)", "took", "result", "stages run", "in service", "warnings", "report"}}
		for _, e := range last(runs, shownRuns) {
			rows = append(rows, []string{
				e.Started.Format(time.DateTime),
				fmt.Sprintf("%.0f s", e.Seconds),
				e.Result,
				fmt.Sprint(len(e.Ran)),
				bundleName(e.Promoted),
				fmt.Sprint(len(e.Warnings)),
				e.Report,
			})
		}
		a.table("", rows)
	})
}

func bundleName(version int) string {
	if version == 0 {
		return "none"
	}
	return artifacts.Name(version)
}

func (a *app) schema() *cobra.Command {
	const example = "calcine schema > calcine.schema.json"
	run := func(*cobra.Command, []string) error { return pipeline.WriteSchema(a.out) }
	return a.command("schema", "Print the JSON Schema of calcine.yaml", example, cobra.NoArgs, run)
}
