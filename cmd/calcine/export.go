package main

import (
	"io"

	"github.com/spf13/cobra"

	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/format/columnar"
)

const fillUsage = "`way` to read between samples: hold (the default) or linear"

func (a *app) export() *cobra.Command {
	const short = "Print a store as CSV, or write it as Parquet or Arrow"
	return group("export", short, a.exportKind(store.Historian), a.exportKind(store.LIMS))
}

func (a *app) exportKind(kind store.Kind) *cobra.Command {
	var dir, out string
	var o store.ExportOptions
	run := func(*cobra.Command, []string) error { return a.exportStore(dir, kind, o, out) }
	example := "calcine export " + string(kind) + " --store store"
	c := a.command(string(kind), "Export "+kindTitles[kind], example, cobra.NoArgs, run)

	f := c.Flags()
	f.StringVar(&dir, "store", "", storeUsage)
	f.StringVar(&out, "out", "", "`file` to write in place of printing: .csv, .parquet or .arrow")
	list(f, &o.Names, "only", "tags or analytes to export")
	momentFlag(f, &o.From, "from", "first time")
	momentFlag(f, &o.To, "to", "time to stop before")

	if kind == store.Historian {
		c.Example += " --every 1m --fill linear"
		durationFlag(f, &o.Every, "every", "step of a grid to put the samples on")
		f.StringVar((*string)(&o.Fill), "fill", "", fillUsage)
		durationFlag(f, &o.MaxGap, "max-gap", "how long a sample counts if no other follows (default 1d)")
		f.BoolVar(&o.Uncertain, "uncertain", false, "print the values of uncertain samples")
	}
	return require(c, "store")
}

// exportStore prints CSV if out is empty.
func (a *app) exportStore(dir string, kind store.Kind, o store.ExportOptions, out string) error {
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
	if err != nil {
		return err
	}
	o.Format = string(format)
	return durable.Write(out, func(w io.Writer) error { return s.Export(w, kind, o) })
}
