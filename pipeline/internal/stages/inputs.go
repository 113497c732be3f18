package stages

import (
	"context"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// plantInput is the plant as an input of stages.
type plantInput struct {
	config.Plant
	// calibration is the stage that sets its parameters, or nil.
	calibration *graph.Stage
}

// feed makes a stage follow the plant's parameters. The stage must load the plant when it
// runs, since a calibration may have changed them since the plan was made.
func (p plantInput) feed(s *graph.Stage) {
	switch {
	case p.calibration != nil:
		s.Needs = append(s.Needs, p.calibration)
	case p.File != "":
		s.Files = append(s.Files, p.File)
	}
}

// tableInput is a table that stages learn from: a user's file, or an earlier stage's output.
type tableInput struct {
	folder workspace.Folder
	file   string
	// more are the files of further experiments.
	more    []string
	options datasets.ReadOptions
	// record is the file that describes a table which was read from the store for a dynamic model.
	record string
	// stage is nil for a user's file.
	stage *graph.Stage
	// window is how the rows were made from process data, and nil but for the aligned table.
	window *datasets.Window
	// history is what those rows were made from, and nil likewise.
	history *historyInput
}

// userTable returns the one file that a section names.
func userTable(folder workspace.Folder, source config.Source) (*tableInput, error) {
	if len(source.Data) > 1 {
		return nil, fault.New(option.Data, "only a dynamic model learns from several files", "put the rows into one")
	}
	return userTables(folder, source)
}

// userTables returns the files that a section names, as one table.
func userTables(folder workspace.Folder, source config.Source) (*tableInput, error) {
	for _, name := range source.Data {
		if err := checkFile(folder, option.Data, name); err != nil {
			return nil, err
		}
	}
	if err := checkFile(folder, option.Names, source.Read.Names); err != nil {
		return nil, err
	}
	return &tableInput{folder: folder, file: source.Data[0], more: source.Data[1:], options: source.Read}, nil
}

// checkFile refuses a key that names a file that is not there.
func checkFile(folder workspace.Folder, key option.Option, name string) error {
	if name == "" || folder.Has(name) {
		return nil
	}
	remedy := "check the path, which starts from the project's folder"
	return fault.New(key, "there is no file "+folder.Path(name), remedy)
}

// feed makes a stage follow the table.
func (in *tableInput) feed(s *graph.Stage) {
	if in.stage != nil {
		s.Needs = append(s.Needs, in.stage)
		return
	}

	s.Files = append(s.Files, in.file)
	s.Files = append(s.Files, in.more...)
	if in.options.Names != "" {
		s.Files = append(s.Files, in.options.Names)
	}
}

// read passes over columns of text, unless withText is set.
func (in *tableInput) read(ctx context.Context, withText bool) (t *datasets.Table, warnings []string, err error) {
	options := in.options
	options.Names = in.folder.Path(options.Names)

	var findings datasets.Findings
	if withText {
		t, findings, err = datasets.ReadWithText(ctx, in.folder.Path(in.file), options)
	} else {
		t, findings, err = datasets.ReadContext(ctx, in.folder.Path(in.file), options)
	}
	if err != nil {
		return nil, nil, err
	}
	if len(in.more) > 0 || in.record != "" {
		return in.complete(ctx, t, findings.Warnings)
	}

	// The aligned table comes from the exports, not from the file that holds it.
	if in.window != nil {
		a, err := readAlignment(in.folder)
		if err != nil {
			return nil, nil, err
		}
		t.Origin = a.Origin
	}
	return t, findings.Warnings, nil
}
