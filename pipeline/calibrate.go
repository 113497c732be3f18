package pipeline

import (
	"cmp"
	"context"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/plant/calibrate"
)

type calibrateConfig struct {
	dataConfig
	Fit     map[string]datasets.Range `json:"fit"`
	Outputs []string                  `json:"outputs,omitempty"`
	DT      duration.Duration         `json:"dt,omitempty"`
	// Last is how much of the store's end is used, where Data names no file.
	Last    duration.Duration `json:"last"`
	Holdout float64           `json:"holdout" check:"share"`
}

func (c *calibrateConfig) SetDefaults() {
	c.Last, c.Holdout = duration.Duration(7*24*time.Hour), DynamicHoldout
}

const (
	calibratedFile       = workDir + "/calibrated.yaml"
	calibrationFile      = workDir + "/calibration.json"
	calibrationTraceFile = workDir + "/calibration.parquet"
)

func (p *plan) addCalibration() error {
	c := p.config.Calibrate
	if c == nil {
		return nil
	}
	if _, err := p.declaredPlant(); err != nil {
		return err
	}
	file, err := p.declaredParameters()
	if err != nil {
		return err
	}
	subject := calibrate.Plant{Defaults: p.kind.Parameters, File: file, Load: p.kind.Load}
	if c.Fit == nil {
		c.Fit = p.kind.Uncertain
	}
	options := calibrate.Options{Parameters: c.Fit, Outputs: c.Outputs, DT: time.Duration(c.DT), Holdout: c.Holdout}
	m := &modelStage{stage: &stage{name: "calibrate", section: "calibrate", settings: []any{c, p.kind.Name, p.config.Align}}, source: c.dataConfig}
	if c.Data == "" && p.align == nil {
		return fault.New("", "there is nothing to calibrate on", "name a file with the key data, or add the sections historian and lims")
	} else if c.Data == "" {
		m.needs = slices.Clone(p.ingests)
	} else if err := p.connect(m, nil); err != nil {
		return err
	}
	p.usePlant(m.stage)
	m.run = func(ctx context.Context) ([]string, error) {
		t, err := p.calibrationData(m)
		if err != nil {
			return nil, err
		}
		r, err := calibrate.Fit(ctx, subject, t, options)
		if err != nil {
			return nil, err
		}
		m.warnings = r.Warnings()
		return []string{calibratedFile, calibrationFile, calibrationTraceFile},
			cmp.Or(durable.WriteBytes(p.path(calibratedFile), r.File), durable.WriteJSON(p.path(calibrationFile), r), r.Trace.Save(p.path(calibrationTraceFile)))
	}
	p.calibration = p.add(m.stage)
	return calibrate.Check(subject, options)
}

func (p *plan) calibrationData(m *modelStage) (*datasets.Table, error) {
	if m.source.Data != "" {
		t, _, err := p.table(m)
		return t, err
	}
	s, err := store.Open(p.path(storeDir))
	if err != nil {
		return nil, err
	}
	// The plant model has its own residence time, and needs the transients.
	o := p.config.Align.options()
	o.Delay, o.Average, o.Masks.SteadyOnly = 0, 0, false
	o.Every, o.Last = cmp.Or(time.Duration(p.config.Calibrate.DT), time.Minute), time.Duration(p.config.Calibrate.Last)
	a, err := s.Align(*o)
	if err != nil {
		return nil, err
	}
	return a.Table, nil
}
