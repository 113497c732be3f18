package stages

import (
	"context"
	"fmt"
	"io"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/durable"
	"calcine/internal/evaluate"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/report"
	"calcine/pipeline/internal/workspace"
)

// reporting writes a page on what the other stages left, whether they succeeded or not.
type reporting struct {
	folder  workspace.Folder
	control control.Settings
	seed    uint64
	alerts  alerts
	fetches []graph.State
	stages  []*graph.Stage

	hasStore bool
	models   []*model
	// Those that the project does not have are nil.
	aligned                               *tableInput
	calibration, bundle, evaluation, gate *graph.Stage
}

func (r *reporting) stage() *graph.Stage {
	return &graph.Stage{
		Name:     "report",
		Settings: graph.Late(func() any { return r.morning() }),
		Needs:    r.stages,
		Tolerant: true,
		Run:      r.run,
	}
}

func (r *reporting) run(ctx context.Context, _ graph.Changes) (graph.Product, error) {
	in := report.Input{Project: r.folder.Title(), Morning: r.morning(), Currency: r.control.Economics.Currency}

	// After a failure the store may be unreadable, and the report must still tell of that failure.
	if err := r.addData(ctx, &in); err != nil && len(in.Failures) == 0 {
		return graph.Product{}, err
	}
	if err := r.addResults(ctx, &in); err != nil {
		return graph.Product{}, err
	}

	name := r.nextName()
	write := func(w io.Writer) error { return report.Write(ctx, w, in) }
	return graph.Product{Files: []string{name}}, durable.Write(r.folder.Path(name), write)
}

// nextName numbers the report after the earlier ones, which stay.
func (r *reporting) nextName() string {
	const prefix = workspace.ReportsDir + "/run-"
	earlier, _ := r.folder.Glob(prefix + "*.html") // the pattern is valid

	last := 0
	for _, name := range earlier {
		var number int
		_, _ = fmt.Sscanf(name, prefix+"%d", &number) // any other name counts as zero
		last = max(last, number)
	}
	return fmt.Sprintf("%s%04d.html", prefix, last+1)
}

// morning returns what the report opens with, apart from the verdict.
func (r *reporting) morning() report.Morning {
	promotions, _ := r.folder.Registry().Promotions() // the gate tells what is wrong with them
	m := report.Morning{Promoted: promotions.Current(), Warnings: allAlerts(r.alerts, r.stages)}

	for _, fetch := range r.fetches {
		if fetch.Status == graph.Failed {
			m.Failures = append(m.Failures, fetch.Name+": "+r.folder.Relative(fetch.Reason))
		}
	}
	for _, s := range r.stages {
		if failure := s.Failure(); failure != "" {
			m.Failures = append(m.Failures, s.Name+": "+failure)
		}
		for _, err := range s.Faults() {
			m.Failures = append(m.Failures, s.Name+": "+r.folder.Describe(err))
		}
	}
	return m
}

// addData reads the state of the store, and the alignment.
func (r *reporting) addData(ctx context.Context, in *report.Input) error {
	if !r.hasStore {
		return nil
	}
	s, err := r.folder.Store()
	if err != nil {
		return err
	}
	in.Simulated = s.Simulated()

	for _, kind := range halves {
		if !s.Has(kind) {
			continue
		}
		profiles, err := s.ProfileContext(ctx, kind)
		if err != nil {
			return err
		}
		source := report.Source{Kind: kind, Profiles: profiles}
		_ = r.folder.ReadJSON(ingestSummaryFile(kind), &source.Ingest) // the report can do without
		in.Sources = append(in.Sources, source)
	}

	if r.aligned == nil || !r.aligned.stage.Succeeded() {
		return nil
	}
	a, err := readAlignment(r.folder)
	in.Alignment = &a.Alignment
	return err
}

// addResults reads what the later stages left, as far as they succeeded.
func (r *reporting) addResults(ctx context.Context, in *report.Input) (err error) {
	if r.calibration.Succeeded() {
		if in.Calibration, err = readCalibration(ctx, r.folder); err != nil {
			return err
		}
	}

	if r.bundle.Succeeded() {
		if in.Bundle, err = r.folder.Registry().Open(Packaged(r.bundle)); err != nil {
			return err
		}
		if in.Data, err = r.tables(ctx, in.Bundle); err != nil {
			return err
		}
	}

	if r.evaluation.Succeeded() {
		in.Control = r.control
		if in.Results, err = r.resultsWithTraces(ctx); err != nil {
			return err
		}
	}

	if r.gate.Succeeded() {
		in.Verdict, err = ReadVerdict(r.folder)
	}
	return err
}

func (r *reporting) resultsWithTraces(ctx context.Context) ([]*evaluate.Result, error) {
	results, err := readResults(r.folder)
	if err != nil {
		return nil, err
	}

	for _, result := range results {
		if result.Seed != r.seed {
			continue
		}
		result.Trace, _, err = datasets.ReadContext(ctx, r.folder.Path(traceFile(result)), datasets.ReadOptions{})
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// tables has none for a model that was carried forward.
func (r *reporting) tables(ctx context.Context, b *artifacts.Bundle) (map[string]*datasets.Table, error) {
	all, err := readData(ctx, r.models)
	if err != nil {
		return nil, err
	}

	tables := map[string]*datasets.Table{}
	for name, data := range all {
		if tables[name], err = data.TableFor(ctx, b.Loaded[name]); err != nil {
			return nil, err
		}
	}
	return tables, nil
}
