package pipeline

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

// stage is one step of a run.
type stage struct {
	name string
	// section is its key in the project file.
	section string
	// settings is whatever else decides its outputs, as something that JSON can hold,
	// or a func() any that returns it once the stages before have run.
	settings any
	// files are the user's files that it reads, and needs the stages whose outputs it reads.
	files []string
	needs []*stage
	// follows are stages that it must not run beside, though it reads nothing of theirs.
	follows []*stage
	// run returns the files that it wrote, within the project, and may set warnings.
	run func(ctx context.Context) (outputs []string, err error)

	// before is its last record, or nil, and after the one that holds once it is up to date.
	before, after *record
	warnings      []string
	// failure says why it failed in this run. A tolerant stage runs even if those that it needs did.
	failure  string
	tolerant bool
}

// record is what a stage was last run on, and what it gave. It holds no absolute
// path, so a project can be moved.
type record struct {
	Program  string            `json:"program"`
	Settings string            `json:"settings"`
	Inputs   map[string]string `json:"inputs"`
	Outputs  map[string]string `json:"outputs"`
}

// succeeded tells whether the project has the stage, and it is up to date.
func (s *stage) succeeded() bool {
	return s != nil && s.failure == "" && s.after != nil && s.after.Outputs != nil
}

// outputs lists the files that a stage wrote.
func (s *stage) outputs() []string { return slices.Sorted(maps.Keys(s.after.Outputs)) }

// program identifies the running executable. Any change to it may change a result.
var program = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return durable.HashFile(path)
})

func recordPath(name string) string { return stateDir + "/stages/" + name + ".json" }

// label names a file in a record. One outside the project keeps only its own name.
func label(name string) string {
	if name = strings.ReplaceAll(name, `\`, "/"); filepath.IsAbs(name) {
		return "elsewhere/" + filepath.Base(name)
	}
	return name
}

// examine fills in a stage's records, and returns why it has to run, if it has to.
// The stages that it needs must be up to date.
func (p *Project) examine(s *stage) (reason string, err error) {
	decisive := s.settings
	if late, ok := decisive.(func() any); ok {
		decisive = late()
	}
	settings, err := json.Marshal(decisive)
	if err != nil {
		return "", err
	}
	now := &record{Settings: durable.Hash(settings), Inputs: map[string]string{}}
	if now.Program, err = program(); err != nil {
		return "", err
	}
	for _, name := range s.files {
		hash, err := p.hash(name)
		if err != nil {
			return "", err
		}
		now.Inputs[label(name)] += hash
	}
	for _, need := range s.needs {
		if need.failure != "" {
			now.Inputs["the failure of "+need.name] = durable.Hash([]byte(need.failure))
		} else {
			maps.Copy(now.Inputs, need.after.Outputs)
		}
	}
	s.after, s.before = now, &record{}
	// A damaged record is as good as none.
	if data, err := os.ReadFile(p.path(recordPath(s.name))); err != nil || json.Unmarshal(data, s.before) != nil || len(s.before.Outputs) == 0 {
		s.before = nil
		return "it has not run yet", nil
	}
	if reason = p.difference(s.before, now); reason == "" {
		now.Outputs = s.before.Outputs
	}
	return reason, nil
}

func (p *Project) difference(before, now *record) string {
	switch changed := changes(before.Inputs, now.Inputs); {
	case before.Settings != now.Settings:
		return "its settings changed"
	case changed != "":
		return changed
	case before.Program != now.Program:
		return "the program changed"
	}
	return changes(before.Outputs, p.present(before.Outputs))
}

// present returns the hashes of those files that are still there.
func (p *Project) present(files map[string]string) map[string]string {
	hashes := map[string]string{}
	for name := range files {
		if hash, err := p.hash(name); err == nil {
			hashes[name] = hash
		}
	}
	return hashes
}

func changes(before, now map[string]string) string {
	var found []string
	for _, name := range slices.Sorted(maps.Keys(now)) {
		if hash, known := before[name]; !known {
			found = append(found, name+" is new")
		} else if hash != now[name] {
			found = append(found, name+" changed")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if _, still := now[name]; !still {
			found = append(found, name+" is gone")
		}
	}
	if len(found) > 2 {
		return fmt.Sprintf("%s, and %d more files differ", found[0], len(found)-1)
	}
	return strings.Join(found, ", ")
}

// carryOut runs a stage and records it. The record comes last, so a stage that is
// interrupted is simply out of date.
func (p *Project) carryOut(ctx context.Context, s *stage) error {
	outputs, err := s.run(ctx)
	if err != nil {
		return err
	}
	s.after.Outputs = map[string]string{}
	for _, name := range outputs {
		if s.after.Outputs[name], err = p.hash(name); err != nil {
			return err
		}
	}
	return durable.WriteJSON(p.path(recordPath(s.name)), s.after)
}

// readJSON reads a file that a stage wrote.
func (p *Project) readJSON(name string, v any) error {
	data, err := os.ReadFile(p.path(name))
	if err != nil {
		return fault.File(p.path(name), err)
	}
	return json.Unmarshal(data, v)
}
