package graph

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// record is what a stage was last run on, and what it gave, as hashes. It holds no
// absolute path, so the folder can be moved.
type record struct {
	Program  string            `json:"program"`
	Settings string            `json:"settings"`
	Inputs   map[string]string `json:"inputs"`
	Outputs  map[string]string `json:"outputs"`
	Alerts   []string          `json:"alerts,omitempty"`
	Faults   []recordedFault   `json:"faults,omitempty"`
}

// recordedFault is an input error, already in the terms of its section.
type recordedFault struct {
	Place  string `json:"place"`
	Cause  string `json:"cause"`
	Remedy string `json:"remedy"`
}

// program identifies the running executable. Any change to it may change a result.
var program = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return durable.HashFile(path)
})

func (g *Graph) recordName(s *Stage) string { return g.CacheDir + "/stages/" + s.Name + ".json" }

// label names a file in a record. One outside the folder keeps only its own name.
func label(name string) string {
	name = strings.ReplaceAll(name, `\`, "/")
	if filepath.IsAbs(name) {
		return "elsewhere/" + filepath.Base(name)
	}
	return name
}

// examine fills in a stage's records, and returns why it has to run, or "".
// The stages that it needs must be up to date, or have failed.
func (g *Graph) examine(ctx context.Context, s *Stage) (reason string, err error) {
	s.after, err = g.key(ctx, s)
	if err != nil {
		return "", err
	}

	s.before = g.lastRecord(s)
	if s.before == nil {
		return "it has not run yet", nil
	}

	reason = g.difference(ctx, s.before, s.after)
	if reason == "" {
		s.after = s.before
	}
	return reason, nil
}

// key returns a stage's record as it would be now, without the outputs.
func (g *Graph) key(ctx context.Context, s *Stage) (*record, error) {
	settings, err := json.Marshal(s.Settings)
	if err != nil {
		return nil, err
	}
	executable, err := program()
	if err != nil {
		return nil, err
	}
	key := &record{Program: executable, Settings: durable.Hash(settings), Inputs: map[string]string{}}

	for _, name := range s.Files {
		hash, err := g.hash(ctx, name)
		if err != nil {
			return nil, err
		}
		key.Inputs[label(name)] += hash // two files from elsewhere may share a label
	}

	for _, need := range s.Needs {
		if need.failure != "" {
			key.Inputs["the failure of "+need.Name] = durable.Hash([]byte(need.failure))
			continue
		}
		maps.Copy(key.Inputs, need.after.Outputs)
	}
	return key, nil
}

// lastRecord returns nil for a record that is absent or damaged.
func (g *Graph) lastRecord(s *Stage) *record {
	data, err := os.ReadFile(g.Folder.Path(g.recordName(s)))
	if err != nil {
		return nil
	}

	var last record
	if err := json.Unmarshal(data, &last); err != nil || len(last.Outputs) == 0 {
		return nil
	}
	return &last
}

func (g *Graph) difference(ctx context.Context, before, now *record) string {
	if before.Settings != now.Settings {
		return "its settings changed"
	}
	if changed := describeChanges(before.Inputs, now.Inputs); changed != "" {
		return changed
	}
	if before.Program != now.Program {
		return "the program changed"
	}
	return g.alteredOutputs(ctx, before)
}

// alteredOutputs says which of a record's outputs are gone or changed, or returns "".
func (g *Graph) alteredOutputs(ctx context.Context, r *record) string {
	present := map[string]string{}
	for name := range r.Outputs {
		if hash, err := g.hash(ctx, name); err == nil {
			present[name] = hash
		}
	}
	return describeChanges(r.Outputs, present)
}

// namedChanges is how many files a reason names before it only counts them.
const namedChanges = 2

func describeChanges(before, now map[string]string) string {
	var found []string
	for _, name := range slices.Sorted(maps.Keys(now)) {
		hash, known := before[name]
		switch {
		case !known:
			found = append(found, name+" is new")
		case hash != now[name]:
			found = append(found, name+" changed")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if _, still := now[name]; !still {
			found = append(found, name+" is gone")
		}
	}

	if len(found) > namedChanges {
		return fmt.Sprintf("%s, and %d more files differ", found[0], len(found)-1)
	}
	return strings.Join(found, ", ")
}

// carryOut runs a stage and records it. The record comes last, so a stage that is
// interrupted is simply out of date.
func (g *Graph) carryOut(ctx context.Context, s *Stage) (warnings []string, err error) {
	product, err := s.Run(ctx, Changes{graph: g, stage: s})
	if err != nil {
		return nil, err
	}

	if err := g.recordRemarks(s, product); err != nil {
		return nil, err
	}

	s.after.Outputs = map[string]string{}
	for _, name := range product.Files {
		s.after.Outputs[name], err = g.hash(ctx, name)
		if err != nil {
			return nil, err
		}
	}
	return product.Warnings, durable.WriteJSON(g.Folder.Path(g.recordName(s)), s.after)
}

// recordRemarks keeps a product's alerts and faults. A fault that is not an input error fails the stage.
func (g *Graph) recordRemarks(s *Stage, product Product) error {
	relative := g.Folder.Relative
	for _, alert := range product.Alerts {
		s.after.Alerts = append(s.after.Alerts, relative(alert))
	}

	for _, err := range product.Faults {
		found := fault.All(g.Explain(s.Section, err))
		if len(found) == 0 {
			return err
		}
		for _, e := range found {
			s.after.Faults = append(s.after.Faults, recordedFault{
				Place:  relative(e.Place()),
				Cause:  relative(e.Cause()),
				Remedy: relative(e.Remedy()),
			})
		}
	}
	return nil
}
