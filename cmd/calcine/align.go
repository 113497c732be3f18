package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/datasets/store"
	"calcine/internal/format/columnar"
	"calcine/internal/summary"
)

// shownPeriods keeps the summary to a screen.
const shownPeriods = 15

func (a *app) align() *cobra.Command {
	const example = "calcine align --store store --delay 10m --average 20m --running feed=80.. --out aligned.parquet"
	var dir, out string
	var o store.AlignOptions
	run := func(*cobra.Command, []string) error { return a.alignStore(dir, o, out) }
	c := a.command("align", "Give each laboratory sample the process data that made it", example, cobra.NoArgs, run)

	f := c.Flags()
	f.SortFlags = false
	f.StringVar(&dir, "store", "", storeUsage)
	f.StringVar(&out, "out", "", "`file` to write: .csv, .parquet or .arrow")
	windowFlags(f, &o)
	maskFlags(f, &o.Masks)
	return require(c, "store", "out")
}

const (
	maxGapUsage   = "how long a sample counts if no other follows (default: five steps, or a day for an uneven tag)"
	censoredUsage = "`way` to take results such as <0.05: omit (the default), limit or half"
)

func windowFlags(f *pflag.FlagSet, o *store.AlignOptions) {
	durationFlag(f, &o.Delay, "delay", "how long before the sample its window ends")
	durationFlag(f, &o.Average, "average", "length of the window")
	f.StringVar((*string)(&o.Fill), "fill", "", fillUsage)
	durationFlag(f, &o.MaxGap, "max-gap", maxGapUsage)
	durationFlag(f, &o.Every, "every",
		"add a row at each such step, which makes a time series for calibrate or identify")
	durationFlag(f, &o.Last, "last", "keep only this much time before the last sample")

	list(f, &o.Tags, "tags", "tags to take (default: all)")
	f.BoolVar(&o.Uncertain, "uncertain", false, "use samples of uncertain quality")
	f.StringVar(&o.Censored, "censored", "", censoredUsage)
}

func maskFlags(f *pflag.FlagSet, m *store.Masks) {
	pairs(f, &m.Running, bounds, "running", "TAG=MIN..MAX", "range outside which the plant is shut down")
	durationFlag(f, &m.Settle, "settle", "time to leave out after a shutdown")
	readingMaskFlags(f, m)

	pairs(f, &m.Steady, number, "steady", "TAG=WIDTH", "band within which a tag counts as steady")
	durationFlag(f, &m.SteadyFor, "steady-for", "least length of a steady period (default 1h)")
	f.BoolVar(&m.SteadyOnly, "steady-only", false, "leave out samples from outside steady periods")
}

// readingMaskFlags are those that take readings away.
func readingMaskFlags(f *pflag.FlagSet, m *store.Masks) {
	pairs(f, &m.Ranges, bounds, "range", "TAG=MIN..MAX", "values that a tag can truly take")
	durationFlag(f, &m.Frozen, "frozen", "how long a moving tag may repeat one value")
	f.Float64Var(&m.Spike, "spike", 0, "mask samples this `many` usual changes from their neighbours")

	exclude := func(text string) error {
		p, err := period(text)
		m.Exclude = append(m.Exclude, p)
		return err
	}
	f.Var(parsed{kind: "FROM..TO", set: exclude}, "exclude", "period to leave out")
}

func period(text string) (p store.Period, err error) {
	from, to, _ := strings.Cut(text, "..")
	if p.From, err = parseMoment(from); err != nil {
		return p, err
	}
	p.To, err = parseMoment(to)
	return p, err
}

func (a *app) alignStore(dir string, o store.AlignOptions, out string) error {
	s, err := store.Open(dir)
	if err != nil {
		return err
	}
	aligned, err := s.Align(o)
	if err != nil {
		return err
	}
	if err := aligned.Table.Save(out); err != nil {
		return err
	}

	a.warn(dir, aligned.Warnings())
	if format, _ := columnar.FormatOf(out); format == columnar.CSV {
		a.warn(out, []string{"CSV keeps neither the window nor which columns are laboratory results, so a sensor " +
			"that is trained on it cannot run on raw data; write .parquet for that"})
	}
	return a.result(aligned, func() {
		a.say("Wrote %s: %v.", out, aligned)
		if len(aligned.Masked) > 0 {
			a.table("The longest masked periods (--json lists all)", summary.Periods(aligned.Masked, shownPeriods))
		}
	})
}
