package stages

import (
	"cmp"
	"context"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/plant/calibrate"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

const (
	calibrationFile      = workspace.WorkDir + "/calibration.json"
	calibrationTraceFile = workspace.WorkDir + "/calibration.parquet"

	// defaultCalibrationStep is the grid that the store's data is put on. It is a common rate of historians.
	defaultCalibrationStep = time.Minute
)

// calibration fits the plant's parameters to a file, or to the end of the store.
type calibration struct {
	folder  workspace.Folder
	plant   config.Plant
	section config.Calibrate
	// ingests and align are set if the project has both halves of a store.
	ingests []*graph.Stage
	align   config.Align

	// table is nil where the data comes from the store.
	table   *tableInput
	subject calibrate.Plant
	options calibrate.Options
}

func (c *calibration) stage() (*graph.Stage, error) {
	if err := c.prepare(); err != nil {
		return nil, err
	}

	s := &graph.Stage{Name: "calibrate", Section: "calibrate", Run: c.run}
	plantInput{Plant: c.plant}.feed(s)

	switch {
	case c.section.Data.Given():
		var err error
		if c.table, err = userTable(c.folder, c.section.Source); err != nil {
			return nil, err
		}
		c.table.feed(s)
		s.Settings = []any{c.plant.Kind.Name, c.options, c.section.Source}
	case c.ingests != nil:
		s.Needs = slices.Clone(c.ingests)
		s.Settings = []any{c.plant.Kind.Name, c.options, c.alignOptions()}
	default:
		remedy := "name a file with the key data, or add the sections historian and lims"
		return nil, fault.New("", "there is nothing to calibrate on", remedy)
	}
	return s, nil
}

// prepare sets and checks the subject and the options.
func (c *calibration) prepare() error {
	file, err := c.plant.Parameters()
	if err != nil {
		return err
	}
	kind := c.plant.Kind
	c.subject = calibrate.Plant{Defaults: kind.Parameters, File: file, Load: kind.Load}

	c.options = calibrate.Options{
		Parameters: c.section.Fit,
		Outputs:    c.section.Outputs,
		DT:         time.Duration(c.section.DT),
		Holdout:    c.section.Holdout,
	}
	if c.options.Parameters == nil {
		c.options.Parameters = kind.Uncertain
	}
	return calibrate.Check(c.subject, c.options)
}

// alignOptions keeps the project's masks, but not its window: the plant model has its
// own residence time, and needs the transients.
func (c *calibration) alignOptions() store.AlignOptions {
	o := c.align.Options()
	o.Delay = 0
	o.Average = 0
	o.Masks.SteadyOnly = false
	o.Every = cmp.Or(time.Duration(c.section.DT), defaultCalibrationStep)
	o.Last = time.Duration(c.section.Last)
	return o
}

func (c *calibration) data(ctx context.Context) (*datasets.Table, error) {
	if c.table != nil {
		t, _, err := c.table.read(ctx, false)
		return t, err
	}

	a, err := alignStore(ctx, c.folder, c.alignOptions())
	if err != nil {
		return nil, err
	}
	return a.Table, nil
}

func (c *calibration) run(ctx context.Context, _ graph.Changes) (graph.Product, error) {
	t, err := c.data(ctx)
	if err != nil {
		return graph.Product{}, err
	}
	result, err := calibrate.Fit(ctx, c.subject, t, c.options)
	if err != nil {
		return graph.Product{}, err
	}

	if err := durable.WriteBytes(c.folder.Path(workspace.CalibratedFile), result.File); err != nil {
		return graph.Product{}, err
	}
	if err := c.folder.WriteJSON(calibrationFile, result); err != nil {
		return graph.Product{}, err
	}
	if err := result.Trace.Save(c.folder.Path(calibrationTraceFile)); err != nil {
		return graph.Product{}, err
	}

	files := []string{workspace.CalibratedFile, calibrationFile, calibrationTraceFile}
	return graph.Product{Files: files, Warnings: result.Warnings()}, nil
}

// readCalibration reads what the stage left.
func readCalibration(ctx context.Context, folder workspace.Folder) (*calibrate.Result, error) {
	var result calibrate.Result
	err := folder.ReadJSON(calibrationFile, &result)
	if err != nil {
		return nil, err
	}

	result.Trace, _, err = datasets.ReadContext(ctx, folder.Path(calibrationTraceFile), datasets.ReadOptions{})
	return &result, err
}
