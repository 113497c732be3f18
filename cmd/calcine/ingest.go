package main

import (
	"os"
	"path/filepath"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/summary"
	"calcine/pipeline"
)

var kindTitles = map[store.Kind]string{store.Historian: "historian samples", store.LIMS: "laboratory results"}

const storeUsage = "the store's `folder`"

func (a *app) ingest() *cobra.Command {
	return group("ingest", "Read exports into a Parquet store",
		a.ingestKind(store.Historian), a.ingestKind(store.LIMS), a.keep())
}

func (a *app) keep() *cobra.Command {
	const short = "Keep a project's stored data as it was read, and apply changed settings only to exports to come"

	var dir string
	run := func(c *cobra.Command, _ []string) error {
		project, err := pipeline.Open(dir)
		if err != nil {
			return err
		}
		kept, err := project.KeepSources(c.Context())
		if err != nil {
			return err
		}

		return a.result(map[string][]string{"kept": orEmpty(kept)}, func() {
			if len(kept) == 0 {
				a.say("The settings read every source as it is stored, so there is nothing to keep.")
				return
			}
			a.say("Kept as they were read: %s.", fault.List(kept))
		})
	}

	c := a.command("keep", short, "calcine ingest keep -C plant", cobra.NoArgs, run)
	c.Flags().StringVarP(&dir, "project", "C", ".", "the project's `folder`")
	return c
}

func (a *app) ingestKind(kind store.Kind) *cobra.Command {
	var dir string
	var o store.IngestOptions
	run := func(_ *cobra.Command, args []string) error { return a.ingestFiles(dir, kind, expand(args), o) }
	example := "calcine ingest " + string(kind) + " march.csv --store store --tz Europe/London"
	c := a.command(string(kind)+" FILE...", "Read "+kindTitles[kind], example, cobra.MinimumNArgs(1), run)

	f := c.Flags()
	f.SortFlags = false
	f.StringVar(&dir, "store", "", storeUsage)
	ingestFlags(f, kind, &o)
	return require(c, "store")
}

// ingestFlags adds the flags that say how to read and store one kind of export.
func ingestFlags(f *pflag.FlagSet, kind store.Kind, o *store.IngestOptions) {
	readFlags(f, &o.ReadOptions)
	pairs(f, &o.Units, verbatim, "unit", "NAME=UNIT", "unit to store in, such as gas_h4=mol/min")
	pairs(f, &o.SourceUnits, verbatim, "source-unit", "NAME=UNIT",
		"unit in the file, where it states none or a wrong one")

	if kind == store.Historian {
		pairs(f, &o.Capacities, verbatim, "capacity", "NAME=VALUE", "what 100 % is, such as feed=120kg/min")
	} else {
		pairs(f, &o.Statuses, verbatim, "status", "WORD=MEANING", "what a status means: final, cancelled or pending")
	}
}

func (a *app) ingestFiles(dir string, kind store.Kind, files []string, o store.IngestOptions) error {
	finish := a.showProgress(&o, files)
	ingested, err := store.Ingest(dir, kind, files, o)
	finish()
	if err != nil {
		return err
	}

	for _, f := range ingested.Files {
		a.warn(f.File, f.Warnings)
	}
	return a.result(ingested, func() {
		for _, f := range ingested.Files {
			name := f.File
			if f.Simulated {
				name += " (simulated)"
			}

			a.say("%s: %d rows, %s to %s", name, f.Rows, f.From, f.To)
			a.say("  read as: %s", summary.Join(f.Decisions))
			a.say("  names:   %s", fault.List(f.Names))
			a.say("  outcome: %v", f.Counts)
			if f.Unreadable > 0 {
				a.say("  unreadable rows: %d, kept in %s", f.Unreadable, filepath.Join(dir, f.Aside))
			}
		}
	})
}

// expand matches wildcards, which the shells of Windows leave to the program.
func expand(args []string) (files []string) {
	for _, arg := range args {
		matches, _ := filepath.Glob(arg) // what is not a pattern is taken as a name
		if _, err := os.Stat(arg); err == nil || matches == nil {
			matches = []string{arg}
		}
		files = append(files, matches...)
	}
	return files
}

// redrawEvery looks smooth, and keeps a slow terminal from holding up the reading.
const redrawEvery = 100 * time.Millisecond

// showProgress adds a progress bar if standard error is a terminal.
func (a *app) showProgress(o *store.IngestOptions, files []string) (finish func()) {
	if f, ok := a.log.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		return func() {}
	}

	var size int64
	for _, name := range files {
		if info, err := os.Stat(name); err == nil {
			size += info.Size()
		}
	}
	bar := progressbar.NewOptions64(size,
		progressbar.OptionSetWriter(a.log),
		progressbar.OptionShowBytes(true),
		progressbar.OptionSetDescription("reading"),
		progressbar.OptionThrottle(redrawEvery),
		progressbar.OptionClearOnFinish())

	// A bar that cannot be drawn is no reason to stop.
	o.Progress = func(bytes int) { _ = bar.Add(bytes) }
	return func() { _ = bar.Clear() }
}
