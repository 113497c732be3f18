package pipeline

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"calcine/internal/durable"
	"calcine/internal/format/prometheus"
)

// How a run can end.
const (
	Done    = "done"
	Refused = "refused"
)

// Entry is one run in a project's history.
type Entry struct {
	Started time.Time `json:"started"`
	Seconds float64   `json:"seconds"`
	// Result is Done, Refused or Failed, and Error says why for the last two.
	Result   string   `json:"result"`
	Error    string   `json:"error,omitempty"`
	Ran      []string `json:"ran,omitempty"`
	Bundle   int      `json:"bundle,omitempty"`
	Promoted int      `json:"promoted,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Report is a path within the project.
	Report string `json:"report,omitempty"`
}

const (
	historyFile = reportsDir + "/history.jsonl"
	maxHistory  = 10_000
)

// History returns the last runs, oldest first. A run that was killed has no entry.
func (p *Project) History() ([]Entry, error) {
	data, err := os.ReadFile(p.path(historyFile))
	entries := []Entry{}
	for line := range bytes.Lines(data) {
		if e := (Entry{}); json.Unmarshal(line, &e) == nil {
			entries = append(entries, e)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return entries, err
}

// relative takes the project's folder out of a message, so that it can be stored.
func (p *Project) relative(text string) string {
	if dir := filepath.Clean(p.dir); dir != "." {
		return strings.ReplaceAll(text, dir+string(filepath.Separator), "")
	}
	return text
}

// remember writes the history and the metrics.
func (p *Project) remember(started time.Time, took time.Duration, o *Outcome, failure error, metrics string) error {
	e := Entry{Started: started.UTC().Truncate(time.Second), Seconds: took.Seconds(), Result: Done, Promoted: o.Promoted, Warnings: o.Warnings, Report: filepath.ToSlash(p.relative(o.Report))}
	if failure != nil {
		if e.Result, e.Error = Failed, p.relative(failure.Error()); errors.Is(failure, ErrRefused) {
			e.Result = Refused
		}
	}
	for _, s := range o.Stages {
		if s.Status == Ran {
			e.Ran = append(e.Ran, s.Name)
		}
	}
	if o.Bundle != nil {
		e.Bundle = o.Bundle.Version
	}
	entries, err := p.History()
	var text bytes.Buffer
	for _, e := range append(entries[max(0, len(entries)-maxHistory):], e) {
		err = cmp.Or(err, json.NewEncoder(&text).Encode(e))
	}
	if err == nil {
		err = durable.WriteBytes(p.path(historyFile), text.Bytes())
	}
	if metrics != "" {
		err = cmp.Or(durable.WriteBytes(metrics, p.metrics(e, o)), err)
	}
	return err
}

// metrics is in Prometheus' text format.
func (p *Project) metrics(e Entry, o *Outcome) []byte {
	g := prometheus.Page{Labels: []string{"project", p.title()}}
	g.Add("calcine_run_timestamp_seconds", "When the last run started.", float64(e.Started.Unix()))
	g.Add("calcine_run_duration_seconds", "How long it took.", e.Seconds)
	for _, result := range []string{Done, Refused, Failed} {
		g.Add("calcine_run_result", "1 for the way that it ended.", prometheus.Of(e.Result == result), "result", result)
	}
	g.Add("calcine_run_warnings", "Stale data, and files that were left.", float64(len(e.Warnings)))
	g.Add("calcine_promoted_bundle", "The version in service.", float64(e.Promoted))
	if o.Bundle != nil {
		for _, name := range o.Bundle.Names() {
			for _, s := range o.Bundle.Models[name].Scores {
				g.Add("calcine_model_rmse", "The newest bundle's errors, in plant units.", s.RMSE, "model", name, "output", s.Output, "rows", s.On)
			}
		}
	}
	return g.Bytes()
}
