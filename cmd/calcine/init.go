package main

import (
	"bufio"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/summary"
	"calcine/pipeline"
)

const initHelp = `Write a project.

With --historian and --lims, it reads the exports, copies them into DIR, and writes a
project that runs as it stands. Otherwise it writes a commented one for a kind of plant.

A flag that says how to read files holds for both kinds. With historian- or lims- in front it
holds for one, as in --lims-sheet Results. So do --unit, --source-unit, --capacity and --status
of calcine ingest, as in --historian-unit feed=t/h.`

func (a *app) init() *cobra.Command {
	const example = "calcine init kiln --historian exports/ --lims lab.xlsx --tz Europe/Berlin\n" +
		"  calcine init my-furnace\n  calcine init my-column --plant none"
	var plant string
	var o pipeline.InitOptions
	var lists listFlags

	run := func(c *cobra.Command, args []string) error {
		if len(lists.starts) == 0 {
			return a.initTemplate(c, args[0], plant)
		}
		if c.Flags().Changed("plant") && plant != "none" {
			return fault.New(option.Plant, "a project made from exports has no plant",
				"leave it out, and add the section plant to the project later")
		}
		return a.initFromExports(c.Context(), lists.distribute(args), o)
	}
	arguments := func(c *cobra.Command, args []string) error {
		if len(lists.starts) == 0 {
			return cobra.ExactArgs(1)(c, args)
		}
		return cobra.MinimumNArgs(1)(c, args)
	}

	c := a.command("init DIR", "Write a project, from exports or for a kind of plant", example, arguments, run)
	c.Long = initHelp
	f := c.Flags()
	f.SortFlags = false
	lists.add(f, &o.Historian.Paths, "historian", "PATH...", "the historian's exports: files, folders or patterns")
	lists.add(f, &o.LIMS.Paths, "lims", "PATH...", "the laboratory's exports")
	lists.add(f, &o.Targets, "target", "NAME...", "analytes to estimate (default: each with enough results)")
	f.StringVar(&plant, "plant", defaultPlant, "`kind` of plant, or none")
	exportFlags(f, &o)
	return c
}

// listFlags are flags that also take the words after their value, as a shell leaves them from exports/*.csv.
type listFlags struct{ starts []listStart }

type listStart struct {
	list *[]string
	// argument is the index of the first argument that follows the flag.
	argument int
}

func (l *listFlags) add(f *pflag.FlagSet, list *[]string, name, kind, usage string) {
	set := func(text string) error {
		*list = append(*list, text)
		l.starts = append(l.starts, listStart{list: list, argument: f.NArg()})
		return nil
	}
	f.Var(parsed{kind: kind, set: set}, name, usage)
}

// distribute gives each argument to the flag before it, and returns the project's folder: the first, or else the last.
func (l *listFlags) distribute(args []string) (dir string) {
	dir = args[0]
	end := len(args)
	if l.starts[0].argument == 0 {
		end--
		dir = args[end]
	}

	for _, start := range slices.Backward(l.starts) {
		if start.argument < end {
			*start.list = append(*start.list, args[start.argument:end]...)
			end = start.argument
		}
	}
	return dir
}

// exportFlags adds the flags of ingest for each kind, and those for reading a file for both at once.
// One for a single kind wins, wherever it stands.
func exportFlags(f *pflag.FlagSet, o *pipeline.InitOptions) {
	historian := ownFlags(f, store.Historian, &o.Historian.IngestOptions)
	lims := ownFlags(f, store.LIMS, &o.LIMS.IngestOptions)

	shared := pflag.NewFlagSet("", pflag.ContinueOnError)
	shared.SortFlags = false
	readFlags(shared, &new(store.IngestOptions).ReadOptions)
	shared.VisitAll(func(flag *pflag.Flag) {
		set := func(text string) error {
			for _, own := range []*pflag.Flag{historian[flag.Name], lims[flag.Name]} {
				if own.Changed {
					continue
				}
				if err := own.Value.Set(text); err != nil {
					return err
				}
			}
			return nil
		}
		f.Var(parsed{kind: flag.Value.Type(), set: set}, flag.Name, flag.Usage)
	})
}

// ownFlags adds the flags of ingest with a kind in front, and returns them by their plain names.
func ownFlags(f *pflag.FlagSet, kind store.Kind, o *store.IngestOptions) map[string]*pflag.Flag {
	plain := pflag.NewFlagSet("", pflag.ContinueOnError)
	ingestFlags(plain, kind, o)

	flags := map[string]*pflag.Flag{}
	plain.VisitAll(func(flag *pflag.Flag) {
		own := f.VarPF(flag.Value, string(kind)+"-"+flag.Name, "", flag.Usage)
		own.Hidden = true // initHelp has the rule
		flags[flag.Name] = own
	})
	return flags
}

func (a *app) initTemplate(c *cobra.Command, dir, plant string) error {
	var unused error
	c.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && flag.Name != "plant" {
			unused = fault.New("--"+flag.Name, "there are no exports to read",
				fault.Textf("give %v and %v too", option.HistorianPaths, option.LIMSPaths))
		}
	})
	if unused != nil {
		return unused
	}

	if err := pipeline.Init(dir, plant); err != nil {
		return err
	}
	file := filepath.Join(dir, projectFile)
	return a.result(map[string]string{"project": file, "plant": plant}, func() {
		a.say("Wrote %s. Point it at your data, then: calcine run %s", file, dir)
	})
}

func (a *app) initFromExports(ctx context.Context, dir string, o pipeline.InitOptions) error {
	if f, ok := a.log.(*os.File); ok && term.IsTerminal(int(f.Fd())) && term.IsTerminal(int(os.Stdin.Fd())) {
		o.Ask = a.prompt(bufio.NewScanner(os.Stdin))
		fmt.Fprintln(a.log, "Reading the exports.")
	}

	p, err := pipeline.InitFromExports(ctx, dir, o)
	if err != nil {
		return err
	}

	a.warn(dir, p.Warnings)
	for _, f := range slices.Concat(p.Historian.Files, p.LIMS.Files) {
		a.warn(f.File, f.Warnings)
	}

	result := struct {
		*pipeline.NewProject
		Plant string `json:"plant"`
	}{p, "none"}
	return a.result(result, func() { a.printNewProject(p, dir) })
}

// prompt asks on the terminal. The end of the input is an empty answer.
func (a *app) prompt(answers *bufio.Scanner) func(pipeline.Question) (string, error) {
	return func(q pipeline.Question) (string, error) {
		fmt.Fprintf(a.log, "%s\n%s.%s (nothing to give up): ", printable(q.Text), q.Kind, q.Key)
		answers.Scan()
		return strings.TrimSpace(answers.Text()), answers.Err()
	}
}

// shownFiles is how many files of a kind have their reading shown.
const shownFiles = 3

func (a *app) printNewProject(p *pipeline.NewProject, dir string) {
	for _, read := range []*store.Summary{p.Historian, p.LIMS} {
		for _, f := range read.Files[:min(len(read.Files), shownFiles)] {
			a.say("%s: %d rows of %s, %s to %s", f.File, f.Rows, kindTitles[read.Kind], f.From, f.To)
			a.say("  read as: %s", summary.Join(f.Decisions))
			a.say("  names:   %s", fault.List(f.Names))
		}
		if more := len(read.Files) - shownFiles; more > 0 {
			a.say("Further files of %s: %d", kindTitles[read.Kind], more)
		}
	}

	rows := [][]string{{"sensor", "target", "results with process data"}}
	for _, s := range p.Sensors {
		rows = append(rows, []string{s.Name, s.Target, fmt.Sprint(s.Results)})
	}
	a.table("Sensors", rows)

	for _, name := range slices.Sorted(maps.Keys(p.LeftOut)) {
		a.say("No sensor for %s: %s.", name, p.LeftOut[name])
	}
	a.say("Wrote %s. Next: calcine run %s", p.File, dir)
}
