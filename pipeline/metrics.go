package pipeline

import (
	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/durable"
	"calcine/internal/format/prometheus"
)

// writeMetrics writes a run's gauges in Prometheus' text format, unless path is empty.
func (p *Project) writeMetrics(path string, run Entry, o *Outcome) error {
	if path == "" {
		return nil
	}

	page := prometheus.Page{Labels: []string{"project", p.config.Folder.Title()}}
	page.Add("calcine_run_timestamp_seconds", "When the last run started.", float64(run.Started.Unix()))
	page.Add("calcine_run_duration_seconds", "How long it took.", run.Seconds)
	for _, result := range []string{Done, Refused, Failed} {
		ended := prometheus.Of(run.Result == result)
		page.Add("calcine_run_result", "1 for the way that it ended.", ended, "result", result)
	}
	page.Add("calcine_run_warnings", "Stale data, drift, unfit models and the like.", float64(len(run.Warnings)))
	page.Add("calcine_promoted_bundle", "The version in service.", float64(run.Promoted))

	if o.Bundle != nil {
		addErrors(&page, o.Bundle, "calcine_model_rmse", "The newest bundle's errors, in plant units.")
	}
	p.addFitness(&page, run.Promoted)
	return durable.WriteBytes(path, page.Bytes())
}

func addErrors(page *prometheus.Page, m *artifacts.Manifest, metric, help string) {
	for _, name := range m.Names() {
		for _, s := range m.Models[name].Scores {
			page.Add(metric, help, s.RMSE, "model", name, "output", s.Output, "rows", s.On)
		}
	}
}

// addFitness tells of the models in service. One that could not be judged has no line.
func (p *Project) addFitness(page *prometheus.Page, promoted int) {
	b, err := p.Registry().Open(promoted)
	if err != nil {
		return // there is none, or the gate has told of its damage
	}
	addErrors(page, &b.Manifest, "calcine_promoted_model_rmse", "The errors of the bundle in service, in plant units.")

	for _, name := range b.Names() {
		if verdict := b.Loaded[name].Describe().Fitness().Verdict; verdict != datasets.Unjudged {
			fit := prometheus.Of(verdict == datasets.Fit)
			page.Add("calcine_model_fit", "1 if the model in service is fit for use.", fit, "model", name)
		}
	}
}
