// Package starter makes a project from a plant's exports, which runs without being edited.
package starter

import (
	"context"
	"os"
	"path/filepath"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/pipeline/internal/workspace"
)

// Options is pipeline.InitOptions, which describes the fields.
type Options struct {
	Historian, LIMS Exports
	Targets         []string
	Ask             func(Question) (string, error)
}

// Exports is pipeline.Exports.
type Exports struct {
	Paths []string
	store.IngestOptions
}

// Project is what pipeline.NewProject tells.
type Project struct {
	File            string
	Historian, LIMS *store.Summary
	Sensors         []Sensor
	LeftOut         map[string]string
	Warnings        []string
}

// half is the exports of one kind.
type half struct {
	Exports
	kind  store.Kind
	flag  option.Option
	files []file
	// summary is nil until the files have been read.
	summary *store.Summary
}

// Create reads the exports into a store that it then discards, and writes the project if all is well.
func Create(ctx context.Context, dir string, o Options) (*Project, error) {
	if err := checkFolder(dir); err != nil {
		return nil, err
	}

	historian := &half{Exports: o.Historian, kind: store.Historian, flag: option.HistorianPaths}
	lims := &half{Exports: o.LIMS, kind: store.LIMS, flag: option.LIMSPaths}
	warnings, err := findFiles(historian, lims)
	if err != nil {
		return nil, err
	}

	scratch, err := os.MkdirTemp("", "calcine-init-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)

	r := &reader{historian: historian, lims: lims, scratch: scratch, ask: o.Ask}
	results, err := r.read(ctx)
	if err != nil {
		return nil, err
	}

	p := &Project{Historian: historian.summary, LIMS: lims.summary, Warnings: warnings}
	if err := p.chooseSensors(results, o.Targets); err != nil {
		return nil, err
	}
	p.warnOfDatesAlone(results, lims.Zone)

	p.File = filepath.Join(dir, workspace.ProjectFile)
	return p, write(ctx, dir, projectText(historian, lims, p), historian, lims)
}

func checkFolder(dir string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fault.New(dir, "this is a file, and the project needs a folder", "name a new folder")
	}

	folder := workspace.Folder(dir)
	if folder.Has(workspace.ProjectFile) {
		return fault.New(dir, "this folder already holds a project",
			"name a new folder, or put further exports into this one's folder exports and run it")
	}
	if folder.Has(workspace.StoreDir) {
		return fault.New(dir, "this folder already holds a store, whose data would mix with the exports",
			"name a new folder")
	}
	return nil
}
