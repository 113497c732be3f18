package pipeline

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"calcine/internal/durable"
	"calcine/pipeline/internal/workspace"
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
	Result string `json:"result"`
	Error  string `json:"error,omitempty"`
	// Ran names the stages that were out of date, and succeeded.
	Ran []string `json:"ran,omitempty"`
	// Bundle is the version that the run made or found up to date, and Promoted the one in service after it.
	Bundle   int      `json:"bundle,omitempty"`
	Promoted int      `json:"promoted,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Report is a path within the project.
	Report string `json:"report,omitempty"`
}

const (
	historyFile = workspace.ReportsDir + "/history.jsonl"
	// maxHistory bounds a file that each run writes whole. It is 27 years of nights.
	maxHistory = 10_000
)

// History returns the last runs, oldest first. A run that was killed has no entry.
func (p *Project) History() ([]Entry, error) {
	entries := []Entry{}
	data, err := os.ReadFile(p.config.Folder.Path(historyFile))
	if errors.Is(err, fs.ErrNotExist) {
		return entries, nil
	}

	for line := range bytes.Lines(data) {
		var e Entry
		if damaged := json.Unmarshal(line, &e) != nil; !damaged {
			entries = append(entries, e)
		}
	}
	return entries, err
}

func (p *Project) newEntry(started time.Time, took time.Duration, o *Outcome, failure error) Entry {
	e := Entry{
		Started:  started.UTC().Truncate(time.Second),
		Seconds:  took.Seconds(),
		Result:   Done,
		Promoted: o.Promoted,
		Warnings: o.Warnings,
		Report:   filepath.ToSlash(p.config.Folder.Relative(o.Report)),
	}

	if failure != nil {
		e.Result = Failed
		e.Error = p.config.Folder.Describe(failure)
	}
	if errors.Is(failure, ErrRefused) {
		e.Result = Refused
	}

	for _, s := range o.Stages {
		if s.Status == Ran {
			e.Ran = append(e.Ran, s.Name)
		}
	}
	if o.Bundle != nil {
		e.Bundle = o.Bundle.Version
	}
	return e
}

// remember adds a run to the history.
func (p *Project) remember(run Entry) error {
	entries, err := p.History()
	if err != nil {
		return err
	}
	kept := entries[max(0, len(entries)-maxHistory):]

	return durable.Write(p.config.Folder.Path(historyFile), func(w io.Writer) error {
		lines := json.NewEncoder(w)
		for _, e := range append(kept, run) {
			if err := lines.Encode(e); err != nil {
				return err
			}
		}
		return nil
	})
}
