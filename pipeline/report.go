package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/calibrate"
	"calcine/internal/durable"
	"calcine/internal/report"
)

func (p *plan) addReport() {
	p.report = &stage{name: "report", needs: slices.Clone(p.stages), run: func(context.Context) ([]string, error) {
		in, err := p.gather()
		if err != nil {
			return nil, err
		}
		// Earlier reports stay, so each run's has the next number.
		earlier, _ := p.glob([]string{reportsDir + "/run-*.html"})
		last := 0
		for _, name := range earlier {
			var number int
			_, _ = fmt.Sscanf(name, reportsDir+"/run-%d", &number) // any other name counts as zero
			last = max(last, number)
		}
		name := fmt.Sprintf("%s/run-%04d.html", reportsDir, last+1)
		return []string{name}, durable.Write(p.path(name), func(w io.Writer) error { return report.Write(w, in) })
	}}
	p.add(p.report)
}

// gather reads what the stages left.
func (p *plan) gather() (in report.Input, err error) {
	dir, err := filepath.Abs(p.dir)
	if err != nil {
		return in, err
	}
	in = report.Input{Project: filepath.Base(dir), Data: map[string]*datasets.Table{}, Currency: p.config.Control.Economics.Currency}
	if len(p.ingests) > 0 {
		if err := p.gatherData(&in); err != nil {
			return in, err
		}
	}
	if p.calibration != nil {
		in.Calibration = &calibrate.Result{}
		in.Calibration.Trace, _, err = datasets.Read(p.path(calibrationTraceFile), datasets.ReadOptions{})
		if err = cmp.Or(err, p.readJSON(calibrationFile, in.Calibration)); err != nil {
			return in, err
		}
	}
	if p.bundle != nil {
		if in.Bundle, err = p.Registry().Open(packaged(p.bundle)); err != nil {
			return in, err
		}
	}
	for _, m := range p.models {
		if in.Data[m.model], _, err = p.table(m); err != nil {
			return in, err
		}
	}
	if p.evaluating == nil {
		return in, nil
	}
	var e Evaluation
	if err := p.readJSON(evaluationFile, &e); err != nil {
		return in, err
	}
	in.Results, in.Control = e.Results, p.config.Control
	for _, r := range e.Results {
		if r.Seed == p.config.Seed && err == nil {
			r.Trace, _, err = datasets.Read(p.path(traceFile(r)), datasets.ReadOptions{})
		}
	}
	return in, err
}

func (p *plan) gatherData(in *report.Input) error {
	s, err := store.Open(p.path(storeDir))
	if err != nil {
		return err
	}
	in.Simulated = s.Simulated()
	for _, kind := range []store.Kind{store.Historian, store.LIMS} {
		if !s.Has(kind) {
			continue
		}
		source := report.Source{Kind: kind}
		_ = p.readJSON(summaryFile(kind), &source.Ingest) // the report can do without
		if source.Profiles, err = s.Profile(kind); err != nil {
			return err
		}
		in.Sources = append(in.Sources, source)
	}
	if p.align == nil {
		return nil
	}
	in.Alignment = &store.Alignment{}
	return p.readJSON(alignmentFile, in.Alignment)
}
