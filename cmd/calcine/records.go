package main

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
)

// records is the flags that say what a dynamic model learns from: files, or a store.
type records struct {
	data
	files fileList
	// fileFlags and storeFlags have a meaning only for their own source.
	fileFlags, storeFlags *pflag.FlagSet

	dir     string
	options store.RecordOptions
}

// fileList is a flag of which each use adds a file.
type fileList []string

func (*fileList) String() string { return "" }
func (*fileList) Type() string   { return "file" }

func (l *fileList) Set(path string) error {
	*l = append(*l, path)
	return nil
}

// signals is what a model needs of a store. Without tags, it takes all.
type signals struct {
	tags, inputs []string
	dt           time.Duration
}

// fittingDynamic is fitting for a model that can learn from several files, or from a store.
func (a *app) fittingDynamic(
	use, short, example string, flags func(*cobra.Command),
	needs func() signals, fit func(*datasets.Table) (artifacts.Model, error),
) *cobra.Command {
	var r records
	var out string
	c := a.command(use, short, example, cobra.NoArgs, func(c *cobra.Command, _ []string) error {
		t, notes, err := a.readRecords(&r, needs())
		if err != nil {
			return err
		}

		m, err := fit(t)
		if err != nil {
			return err
		}
		card := m.Describe()
		card.Notes = append(card.Notes, notes...)
		return a.saveModel(out, m)
	})

	c.Flags().StringVar(&out, "out", "", "model `file` to write")
	flags(c)
	r.flags(c.Flags())
	return require(c, "out")
}

func (r *records) flags(f *pflag.FlagSet) {
	f.SortFlags = false
	f.Var(&r.files, "data", "`file` of CSV (also gzipped), xlsx, Parquet or Arrow; repeat it for more")
	r.fileFlags = pflag.NewFlagSet("", pflag.ContinueOnError)
	r.reading(r.fileFlags)
	r.storeFlags = r.newStoreFlags()

	f.AddFlagSet(r.fileFlags)
	f.AddFlagSet(r.storeFlags)
}

func (r *records) newStoreFlags() *pflag.FlagSet {
	s := pflag.NewFlagSet("", pflag.ContinueOnError)
	s.SortFlags = false
	s.StringVar(&r.dir, "store", "", "`folder` of a store, to learn from its historian in place of --data")
	addPeriod := func(text string) error {
		p, err := period(text)
		r.options.Periods = append(r.options.Periods, p)
		return err
	}
	s.Var(parsed{kind: "FROM..TO", set: addPeriod}, "period", "time to learn from (default: wherever an input moved)")
	durationFlag(s, &r.options.Last, "last", "keep only this much time before the last sample")
	s.StringVar((*string)(&r.options.Fill), "fill", "", fillUsage)
	durationFlag(s, &r.options.MaxGap, "max-gap", "how long a sample counts if no other follows")

	masks := pflag.NewFlagSet("", pflag.ContinueOnError)
	masks.SortFlags = false
	maskFlags(masks, &r.options.Masks)
	masks.VisitAll(func(flag *pflag.Flag) {
		if !strings.HasPrefix(flag.Name, "steady") { // a dynamic model needs the transients
			s.AddFlag(flag)
		}
	})
	return s
}

// refuseFlags refuses the first of some flags that is given, but for those named.
func refuseFlags(f *pflag.FlagSet, needed string, except ...string) (err error) {
	f.VisitAll(func(flag *pflag.Flag) {
		if err == nil && flag.Changed && !slices.Contains(except, flag.Name) {
			err = fault.New("--"+flag.Name, "this has a meaning only with "+needed, "leave it out")
		}
	})
	return err
}

// readRecords returns the table, and notes for the model on how its rows were chosen.
func (a *app) readRecords(r *records, needs signals) (t *datasets.Table, notes []string, err error) {
	if (r.dir == "") == (len(r.files) == 0) {
		return nil, nil, fault.New("", "the model needs either --data or --store", "give one of them")
	}
	if r.dir == "" {
		return a.readExperiments(r)
	}

	if err := refuseFlags(r.fileFlags, "--data", "uncertain"); err != nil {
		return nil, nil, err
	}
	s, err := store.Open(r.dir)
	if err != nil {
		return nil, nil, err
	}

	o := r.options
	o.Tags = needs.tags
	o.Moving = needs.inputs
	o.DT = needs.dt
	o.Uncertain = r.Uncertain
	record, err := s.Record(context.Background(), o)
	if err != nil {
		return nil, nil, err
	}
	return record.Table, record.Notes(), nil
}

func (a *app) readExperiments(r *records) (t *datasets.Table, notes []string, err error) {
	if err := refuseFlags(r.storeFlags, "--store"); err != nil {
		return nil, nil, err
	}

	var tables []*datasets.Table
	for _, r.path = range r.files {
		t, err := a.read(&r.data)
		if err != nil {
			return nil, nil, err
		}
		tables = append(tables, t)
	}

	t, warnings, err := datasets.Join(tables...)
	a.warn("--data", warnings)
	return t, nil, err
}
