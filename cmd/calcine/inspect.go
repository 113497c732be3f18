package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/summary"
)

func (a *app) inspect() *cobra.Command {
	const (
		short   = "Describe a model, a bundle, a store or a data file"
		example = "calcine inspect mullite.json\n  calcine inspect store"
	)
	var d data
	c := a.command("inspect PATH", short, example, cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
		d.path = args[0]
		info, err := os.Stat(d.path)
		if err != nil {
			return fault.File(d.path, err)
		}

		// A pipe is never searched for a model, since that would use up its data.
		switch {
		case isBundle(d.path):
			return a.inspectBundle(d.path)
		case info.IsDir():
			return a.inspectStore(d.path)
		case info.Mode().IsRegular() && isModel(d.path):
			return a.inspectModel(d.path)
		}
		return a.inspectTable(&d)
	})

	d.reading(c.Flags())
	return c
}

func isBundle(path string) bool {
	_, err := os.Stat(filepath.Join(path, "manifest.json"))
	return err == nil
}

func isModel(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false // the failure shows when the file is read as a table
	}
	defer f.Close()
	return artifacts.IsModel(f)
}

func (a *app) inspectBundle(dir string) error {
	b, err := artifacts.OpenBundle(dir)
	if err != nil {
		return err
	}
	return a.printManifest(&b.Manifest)
}

func (a *app) inspectModel(path string) error {
	m, err := artifacts.Load(path)
	if err != nil {
		return err
	}

	if err := a.printModel(m, "A model of the kind "+string(artifacts.KindOf(m))+"."); err != nil {
		return err
	}
	if !a.json {
		a.table("Signals", summary.Signals(m.Describe()))
	}
	return nil
}

// storeProfile is what inspect tells of a store.
type storeProfile struct {
	Simulated bool               `json:"simulated"`
	Historian []datasets.Profile `json:"historian"`
	LIMS      []datasets.Profile `json:"lims"`
	// Sources has a list for each half.
	Sources map[store.Kind][]store.SourceRecord `json:"sources"`
}

// mostSources is how many of a half's sources are printed: a month or two of daily exports.
const mostSources = 50

func (a *app) printSources(title string, sources []store.SourceRecord) {
	if len(sources) == 0 {
		return
	}
	if len(sources) > mostSources {
		title += fmt.Sprintf(", the last %d of %d (--json has all)", mostSources, len(sources))
	}
	a.table(title+"; a later one corrects an earlier one", summary.Sources(last(sources, mostSources)))

	if slices.ContainsFunc(sources, func(s store.SourceRecord) bool { return s.Earlier }) {
		a.say("  What an earlier calcine stored cannot be told apart by source, and so cannot be forgotten.")
	}
}

func (a *app) inspectStore(dir string) error {
	s, err := store.Open(dir)
	if err != nil {
		return err
	}
	historian, err := s.Profile(store.Historian)
	if err != nil {
		return err
	}
	lims, err := s.Profile(store.LIMS)
	if err != nil {
		return err
	}

	printHalf := func(title string, profiles []datasets.Profile) {
		if len(profiles) > 0 {
			a.table(title+", "+summary.Span(profiles), summary.Profiles(profiles, "s"))
		}
	}
	result := storeProfile{Simulated: s.Simulated(), Historian: historian, LIMS: lims}
	result.Sources = map[store.Kind][]store.SourceRecord{
		store.Historian: orEmpty(s.Catalog(store.Historian)),
		store.LIMS:      orEmpty(s.Catalog(store.LIMS)),
	}
	return a.result(result, func() {
		a.say("A store of %s data.", summary.Source(result.Simulated))
		printHalf("Historian", historian)
		printHalf("Laboratory", lims)
		a.printSources("Sources of the historian", result.Sources[store.Historian])
		a.printSources("Sources of the laboratory", result.Sources[store.LIMS])
	})
}

// tableProfile is what inspect tells of a data file.
type tableProfile struct {
	datasets.Findings
	Simulated bool               `json:"simulated"`
	Rows      int                `json:"rows"`
	Time      string             `json:"time,omitempty"`
	Columns   []datasets.Profile `json:"columns"`
}

func (a *app) inspectTable(d *data) error {
	t, findings, err := a.readWithFindings(d)
	if err != nil {
		return err
	}

	result := tableProfile{
		Findings:  findings,
		Simulated: t.Origin.Simulated,
		Rows:      t.Rows(),
		Time:      t.TimeName,
		Columns:   t.Profile(),
	}
	return a.result(result, func() {
		rows := "rows"
		if result.Simulated {
			rows = "rows of simulated data"
		}
		a.say("%d %s, read as: %s.", result.Rows, rows, summary.Join(findings.Decisions))

		caption := "Columns; there is no time, so steps count rows"
		if t.Time != nil {
			caption = "Columns, by " + t.TimeName + ", " + summary.Span(result.Columns)
		}
		a.table(caption, summary.Profiles(result.Columns, t.TimeUnit))
	})
}
