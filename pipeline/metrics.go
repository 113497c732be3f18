package pipeline

import (
	"calcine/artifacts"
	"calcine/internal/durable"
	"calcine/internal/format/prometheus"
)

// writeMetrics writes a run's gauges in Prometheus' text format, unless path is empty. bundle may be nil.
func (p *Project) writeMetrics(path string, run Entry, bundle *artifacts.Manifest) error {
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
	page.Add("calcine_run_warnings", "Stale data, and files that were left.", float64(len(run.Warnings)))
	page.Add("calcine_promoted_bundle", "The version in service.", float64(run.Promoted))

	if bundle != nil {
		for _, name := range bundle.Names() {
			for _, s := range bundle.Models[name].Scores {
				labels := []string{"model", name, "output", s.Output, "rows", s.On}
				page.Add("calcine_model_rmse", "The newest bundle's errors, in plant units.", s.RMSE, labels...)
			}
		}
	}
	return durable.WriteBytes(path, page.Bytes())
}
