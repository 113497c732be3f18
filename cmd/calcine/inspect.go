package main

import (
	"bytes"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/summary"
)

func (a *app) inspect() *cobra.Command {
	var d data
	c := a.command("inspect PATH", "Describe a model, a bundle, a store or a data file", "calcine inspect mullite.json\n  calcine inspect store", cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
		d.path = args[0]
		info, err := os.Stat(d.path)
		if err != nil {
			return fault.File(d.path, err)
		}
		if _, err := os.Stat(filepath.Join(d.path, "manifest.json")); err == nil {
			b, err := artifacts.OpenBundle(d.path)
			if err != nil {
				return err
			}
			return a.printManifest(&b.Manifest)
		}
		if info.IsDir() {
			return a.inspectStore(d.path)
		}
		if !info.Mode().IsRegular() || !isModel(d.path) {
			return a.inspectTable(&d)
		}
		m, err := artifacts.Load(d.path)
		if err == nil {
			err = a.printModel(m, "A model of the kind "+string(artifacts.KindOf(m))+".")
		}
		if err == nil && !a.json {
			a.table("Signals", summary.Signals(m.Describe()))
		}
		return err
	})
	d.reading(c.Flags())
	return c
}

// isModel tells a model from the other JSON that is read, a historian's list of Items.
func isModel(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head := make([]byte, 1<<16)
	n, _ := f.Read(head) // a failure shows when the file is read as a table
	return bytes.HasPrefix(bytes.TrimLeft(head[:n], "\xef\xbb\xbf\xff\xfe \r\n\t"), []byte("{")) && !bytes.Contains(head, []byte(`"Items"`))
}

func (a *app) inspectStore(dir string) error {
	s, err := store.Open(dir)
	if err != nil {
		return err
	}
	result := struct {
		Simulated bool               `json:"simulated"`
		Historian []datasets.Profile `json:"historian"`
		LIMS      []datasets.Profile `json:"lims"`
	}{Simulated: s.Simulated()}
	if result.Historian, err = s.Profile(store.Historian); err != nil {
		return err
	}
	if result.LIMS, err = s.Profile(store.LIMS); err != nil {
		return err
	}
	return a.result(result, func() {
		a.say("A store of %s data.", summary.Source(result.Simulated))
		for i, profiles := range [][]datasets.Profile{result.Historian, result.LIMS} {
			if len(profiles) > 0 {
				a.table([]string{"Historian, ", "Laboratory, "}[i]+summary.Span(profiles), summary.Profiles(profiles, "s"))
			}
		}
	})
}

func (a *app) inspectTable(d *data) error {
	t, findings, err := a.readWithFindings(d)
	if err != nil {
		return err
	}
	profiles := t.Profile()
	return a.result(struct {
		datasets.Findings
		Simulated bool               `json:"simulated"`
		Rows      int                `json:"rows"`
		Time      string             `json:"time,omitempty"`
		Columns   []datasets.Profile `json:"columns"`
	}{findings, t.Origin.Simulated, t.Rows(), t.TimeName, profiles}, func() {
		a.say("%d rows%s, read as: %s.", t.Rows(), map[bool]string{true: " of simulated data"}[t.Origin.Simulated], summary.Join(findings.Decisions))
		caption := "Columns; there is no time, so steps count rows"
		if t.Time != nil {
			caption = "Columns, by " + t.TimeName + ", " + summary.Span(profiles)
		}
		a.table(caption, summary.Profiles(profiles, t.TimeUnit))
	})
}
