package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/plant/calibrate"
	"calcine/pipeline/internal/report"
)

func (p *plan) addReport() {
	p.report = &stage{name: "report", needs: slices.Clone(p.stages), tolerant: true, settings: func() any { return p.morning() }, run: func(ctx context.Context) ([]string, error) {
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
		return []string{name}, durable.Write(p.path(name), func(w io.Writer) error { return report.Write(ctx, w, in) })
	}}
	p.add(p.report)
}

// morning returns what the report opens with, apart from the verdict.
func (p *plan) morning() report.Morning {
	promotions, _ := p.Registry().Promotions() // the gate tells what is wrong with them
	m := report.Morning{Promoted: promotions.Current(), Warnings: p.alerts()}
	for _, s := range p.mishaps {
		m.Failures = append(m.Failures, s.Name+": "+p.relative(s.Reason))
	}
	for _, s := range p.report.needs {
		if s.failure != "" && !slices.ContainsFunc(s.needs, func(need *stage) bool { return need.failure != "" }) {
			m.Failures = append(m.Failures, s.name+": "+s.failure)
		}
	}
	return m
}

// gather reads what the stages left, as far as they succeeded.
func (p *plan) gather() (in report.Input, err error) {
	in = report.Input{Project: p.title(), Morning: p.morning(), Currency: p.config.Control.Economics.Currency}
	if len(p.ingests) > 0 {
		if err := p.gatherData(&in); err != nil && in.Failures == nil {
			return in, err
		}
	}
	if p.gate.succeeded() {
		if err := p.readJSON(verdictFile, &in.Verdict); err != nil {
			return in, err
		}
	}
	if p.calibration.succeeded() {
		in.Calibration = &calibrate.Result{}
		in.Calibration.Trace, _, err = datasets.Read(p.path(calibrationTraceFile), datasets.ReadOptions{})
		if err = cmp.Or(err, p.readJSON(calibrationFile, in.Calibration)); err != nil {
			return in, err
		}
	}
	if p.bundle.succeeded() {
		if in.Bundle, err = p.Registry().Open(packaged(p.bundle)); err == nil {
			in.Data, err = p.tables()
		}
	}
	if err != nil || !p.evaluating.succeeded() {
		return in, err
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
	if !p.align.succeeded() {
		return nil
	}
	in.Alignment = &store.Alignment{}
	return p.readJSON(alignmentFile, in.Alignment)
}
