package main

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/internal/summary"
)

var kindTitles = map[store.Kind]string{store.Historian: "historian samples", store.LIMS: "laboratory results"}

func (a *app) ingest() *cobra.Command {
	return group("ingest", "Read exports into a Parquet store", a.ingestKind(store.Historian), a.ingestKind(store.LIMS))
}

func (a *app) ingestKind(kind store.Kind) *cobra.Command {
	var dir string
	var o store.IngestOptions
	c := a.command(string(kind)+" FILE...", "Read "+kindTitles[kind], "calcine ingest "+string(kind)+" march.csv --store store --tz Europe/London", cobra.MinimumNArgs(1), func(_ *cobra.Command, args []string) error {
		files := expand(args)
		finish := a.showProgress(&o, files)
		ingested, err := store.Ingest(dir, kind, files, o)
		if finish(); err != nil {
			return err
		}
		for _, f := range ingested.Files {
			a.warn(f.File, f.Warnings)
		}
		return a.result(ingested, func() {
			for _, f := range ingested.Files {
				a.say("%s%s: %d rows, %s to %s", f.File, map[bool]string{true: " (simulated)"}[f.Simulated], f.Rows, f.From, f.To)
				a.say("  read as: %s\n  names:   %s\n  outcome: %v", summary.Join(f.Decisions), fault.List(f.Names), f.Counts)
				if f.Unreadable > 0 {
					a.say("  unreadable rows: %d, kept in %s", f.Unreadable, filepath.Join(dir, f.Aside))
				}
			}
		})
	})
	f := c.Flags()
	f.SortFlags = false
	f.StringVar(&dir, "store", "", "the store's `folder`")
	readFlags(f, &o.ReadOptions)
	pairs(f, &o.Units, verbatim, "unit", "NAME=UNIT", "unit to store in, such as gas_h4=mol/min")
	pairs(f, &o.SourceUnits, verbatim, "source-unit", "NAME=UNIT", "unit in the file, where it states none or a wrong one")
	if kind == store.Historian {
		pairs(f, &o.Capacities, verbatim, "capacity", "NAME=VALUE", "what 100 % is, such as feed=120kg/min")
	} else {
		pairs(f, &o.Statuses, verbatim, "status", "WORD=MEANING", "what a status means: final, cancelled or pending")
	}
	return require(c, "store")
}

// expand matches wildcards, which the shells of Windows leave to the program.
func expand(args []string) (files []string) {
	for _, arg := range args {
		matches, _ := filepath.Glob(arg)
		if _, err := os.Stat(arg); err == nil || matches == nil {
			matches = []string{arg}
		}
		files = append(files, matches...)
	}
	return files
}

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
	bar := progressbar.NewOptions64(size, progressbar.OptionSetWriter(a.log), progressbar.OptionShowBytes(true), progressbar.OptionSetDescription("reading"),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	o.Progress = func(bytes int) { _ = bar.Add(bytes) } // a bar that cannot be drawn is no reason to stop
	return func() { _ = bar.Clear() }
}

func (a *app) export() *cobra.Command {
	return group("export", "Print a store as CSV, or write it as Parquet or Arrow", a.exportKind(store.Historian), a.exportKind(store.LIMS))
}

func (a *app) exportKind(kind store.Kind) *cobra.Command {
	var dir, out string
	var o store.ExportOptions
	c := a.command(string(kind), "Export "+kindTitles[kind], "calcine export "+string(kind)+" --store store", cobra.NoArgs, func(*cobra.Command, []string) error {
		s, err := store.Open(dir)
		if err != nil {
			return err
		}
		if s.Simulated() {
			a.note("note: this store holds simulated data")
		}
		if out == "" {
			return s.Export(a.out, kind, o)
		}
		format, err := columnar.FormatOf(out)
		if o.Format = string(format); err != nil {
			return err
		}
		return durable.Write(out, func(w io.Writer) error { return s.Export(w, kind, o) })
	})
	f := c.Flags()
	f.StringVar(&dir, "store", "", "the store's `folder`")
	f.StringVar(&out, "out", "", "`file` to write in place of printing: .csv, .parquet or .arrow")
	list(f, &o.Names, "only", "tags or analytes to export")
	momentFlag(f, &o.From, "from", "first time")
	momentFlag(f, &o.To, "to", "time to stop before")
	if kind == store.Historian {
		c.Example += " --every 1m --fill linear"
		durationFlag(f, &o.Every, "every", "step of a grid to put the samples on")
		f.StringVar((*string)(&o.Fill), "fill", "", "`way` to read between samples: hold (the default) or linear")
		durationFlag(f, &o.MaxGap, "max-gap", "how long a sample counts if no other follows (default 1d)")
		f.BoolVar(&o.Uncertain, "uncertain", false, "print the values of uncertain samples")
	}
	return require(c, "store")
}

func (a *app) align() *cobra.Command {
	var dir, out string
	var o store.AlignOptions
	c := a.command("align", "Give each laboratory sample the process data that made it",
		"calcine align --store store --delay 10m --average 20m --running feed=80.. --out aligned.parquet", cobra.NoArgs, func(*cobra.Command, []string) error {
			s, err := store.Open(dir)
			if err != nil {
				return err
			}
			aligned, err := s.Align(o)
			if err == nil {
				err = aligned.Table.Save(out)
			}
			if err != nil {
				return err
			}
			a.warn(dir, aligned.Warnings())
			return a.result(aligned, func() {
				if a.say("Wrote %s: %v.", out, aligned); len(aligned.Masked) > 0 {
					a.table("The longest masked periods (--json lists all)", summary.Periods(aligned.Masked, 15))
				}
			})
		})
	f, m := c.Flags(), &o.Masks
	f.SortFlags = false
	f.StringVar(&dir, "store", "", "the store's `folder`")
	f.StringVar(&out, "out", "", "`file` to write: .csv, .parquet or .arrow")
	durationFlag(f, &o.Delay, "delay", "how long before the sample its window ends")
	durationFlag(f, &o.Average, "average", "length of the window")
	f.StringVar((*string)(&o.Fill), "fill", "", "`way` to read between samples: hold (the default) or linear")
	durationFlag(f, &o.MaxGap, "max-gap", "how long a sample counts if no other follows (default: five steps, or a day for an uneven tag)")
	durationFlag(f, &o.Every, "every", "add a row at each such step, which makes a time series for calibrate or identify")
	durationFlag(f, &o.Last, "last", "keep only this much time before the last sample")
	list(f, &o.Tags, "tags", "tags to take (default: all)")
	f.BoolVar(&o.Uncertain, "uncertain", false, "use samples of uncertain quality")
	f.StringVar(&o.Censored, "censored", "", "`way` to take results such as <0.05: omit (the default), limit or half")
	pairs(f, &m.Running, bounds, "running", "TAG=MIN..MAX", "range outside which the plant is shut down")
	durationFlag(f, &m.Settle, "settle", "time to leave out after a shutdown")
	pairs(f, &m.Ranges, bounds, "range", "TAG=MIN..MAX", "values that a tag can truly take")
	durationFlag(f, &m.Frozen, "frozen", "how long a moving tag may repeat one value")
	f.Float64Var(&m.Spike, "spike", 0, "mask samples this `many` usual changes from their neighbours")
	f.Var(parsed{"FROM..TO", func(text string) error {
		start, end, _ := strings.Cut(text, "..")
		from, early := moment(start)
		to, late := moment(end)
		m.Exclude = append(m.Exclude, store.Period{From: from, To: to})
		return cmp.Or(early, late)
	}}, "exclude", "period to leave out")
	pairs(f, &m.Steady, number, "steady", "TAG=WIDTH", "band within which a tag counts as steady")
	durationFlag(f, &m.SteadyFor, "steady-for", "least length of a steady period (default 1h)")
	f.BoolVar(&m.SteadyOnly, "steady-only", false, "leave out samples from outside steady periods")
	return require(c, "store", "out")
}
