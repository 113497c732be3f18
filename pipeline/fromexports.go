package pipeline

import (
	"context"

	"calcine/datasets/store"
	"calcine/pipeline/internal/starter"
)

// InitOptions says what InitFromExports makes a project of.
type InitOptions struct {
	Historian, LIMS Exports
	// Targets names the analytes to estimate. The default is each that has enough results.
	Targets []string
	// Ask, if set, is put each question that a file leaves open. Without it, or after
	// an empty answer, the file is refused with an error that names the option to give.
	Ask func(Question) (answer string, err error)
}

// Exports is the files of one kind, and how to read them.
type Exports struct {
	// Paths are files, folders or patterns. A folder stands for the files in it and beneath it.
	Paths []string
	store.IngestOptions
}

// Question is something that a file does not tell, such as whether 03/04 is in March.
type Question struct {
	// Kind says which files the answer holds for.
	Kind store.Kind
	// Text has the place and the cause, and what may be answered.
	Text string
	// Key is that of the project file which takes the answer, such as date_order.
	Key string
}

// NewProject tells what InitFromExports found and wrote.
type NewProject struct {
	// File is the path of the project file.
	File string `json:"project"`
	// Historian and LIMS tell how the exports were read.
	Historian *store.Summary `json:"historian"`
	LIMS      *store.Summary `json:"lims"`
	// Sensors and LeftOut together cover the analytes, unless targets were named.
	Sensors []NewSensor `json:"sensors"`
	// LeftOut says, by analyte, why it has no sensor.
	LeftOut map[string]string `json:"left_out"`
	// Warnings are about the exports as a whole. Those about one file are in its summary.
	Warnings []string `json:"warnings,omitempty"`
}

// NewSensor is a sensor of a new project.
type NewSensor struct {
	// Name is the target's, as far as a model's name allows.
	Name   string `json:"name"`
	Target string `json:"target"`
	// Results counts the target's measurements within the time that the historian's exports cover.
	Results int `json:"results"`
}

// InitFromExports writes a project that runs as it stands: copies of the exports, and a sensor for
// each target that finds its own inputs. It first reads every file, and writes nothing if one is refused.
func InitFromExports(ctx context.Context, dir string, o InitOptions) (*NewProject, error) {
	options := starter.Options{
		Historian: starter.Exports(o.Historian),
		LIMS:      starter.Exports(o.LIMS),
		Targets:   o.Targets,
	}
	if o.Ask != nil {
		options.Ask = func(q starter.Question) (string, error) { return o.Ask(Question(q)) }
	}

	made, err := starter.Create(ctx, dir, options)
	if err != nil {
		return nil, err
	}

	p := &NewProject{
		File:      made.File,
		Historian: made.Historian,
		LIMS:      made.LIMS,
		LeftOut:   made.LeftOut,
		Warnings:  made.Warnings,
	}
	for _, s := range made.Sensors {
		p.Sensors = append(p.Sensors, NewSensor(s))
	}
	return p, nil
}
