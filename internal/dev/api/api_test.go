package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

// The released module: a public package that exposes types of an internal one.
const (
	hiddenTypes = `
		type Verdict struct { Passed bool; Checks []Check }
		func (*Verdict) Failures() []string
		type Check struct { Name string; Limit float64 }
		func (Check) Bound() string`
	publicTypes = `
		type Options struct { Seeds int; Listen string }
		type Outcome struct { Verdict *Verdict }
		func Run(o Options) (*Outcome, error)`
	alias = `
		import "m/internal/gate"
		type Verdict = gate.Verdict`
)

// checked holds packages that have been type-checked, and imports them.
type checked map[string]*types.Package

func (c checked) Import(path string) (*types.Package, error) { return c[path], nil }

func (c checked) add(t *testing.T, path, source string) {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", "package "+filepath.Base(path)+source, 0)
	testenv.Must(t, err)

	config := types.Config{Importer: c, IgnoreFuncBodies: true}
	c[path], err = config.Check(path, files, []*ast.File{file}, nil)
	testenv.Must(t, err)
}

// source is a module of two packages.
type source struct{ internalPath, internal, public string }

func (s source) replace(old, new string) source {
	s.internalPath = strings.ReplaceAll(s.internalPath, old, new)
	s.internal = strings.ReplaceAll(s.internal, old, new)
	s.public = strings.ReplaceAll(s.public, old, new)
	return s
}

func (s source) load(t *testing.T) module {
	all := checked{}
	all.add(t, s.internalPath, s.internal)
	all.add(t, "m/pipeline", s.public)

	public := module{}
	for path, p := range all {
		if !isInternal(path) {
			public[path] = p
		}
	}
	return public
}

func TestOnlyWhatBreaksACallerIsReported(t *testing.T) {
	aliased := source{internalPath: "m/internal/gate", internal: hiddenTypes, public: alias + publicTypes}
	plain := source{internalPath: "m/internal/gate", public: hiddenTypes + publicTypes}

	for _, c := range []struct {
		name    string
		present source
		want    string
	}{
		{"nothing changed", aliased, ""},
		{"field added", aliased.replace("Seeds int", "Seeds, More int"), ""},
		{"internal package moved", aliased.replace("gate", "checks"), ""},
		{"internal type renamed", aliased.replace("Check struct", "Test struct").replace("]Check", "]Test").
			replace("(Check)", "(Test)"), ""},
		{"alias made a struct", plain, ""},
		{"internal package made public", aliased.replace("internal/", ""), ""},

		{"field removed", aliased.replace("Seeds int;", ""), "Options.Seeds: removed"},
		{"signature changed", aliased.replace("o Options", "o *Options"), "Run: changed"},
		{"no longer comparable", aliased.replace("Seeds int", "Seeds int; More []int"), "comparable"},

		{"field behind the alias", aliased.replace("Passed bool;", ""), "Verdict.Passed: removed"},
		{"method behind the alias", aliased.replace("() []string", "() []error"), "Failures: changed"},
		{"field two types behind", aliased.replace("Limit float64", "Limit int"), "Check.Limit: changed"},
		{"method two types behind", aliased.replace("Bound", "Edge"), "Check.Bound: removed"},

		{"field lost with the alias", plain.replace("Passed bool;", ""), "Verdict.Passed: removed"},
		{"field lost on going public", aliased.replace("internal/", "").replace("Name string;", ""), "Name: removed"},
		{"method lost with the alias", plain.replace("Bound", "Edge"), "Check.Bound: removed"},
	} {
		got := strings.Join(incompatible(aliased.load(t), c.present.load(t)), "\n")
		if (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}

	// Callers can name a public type, so another of the same shape is not the same.
	public := aliased.replace("internal/", "")
	renamed := public.replace("gate.Verdict", "gate.Other")
	renamed.internal += "\ntype Other Verdict"
	if got := incompatible(public.load(t), renamed.load(t)); len(got) == 0 {
		t.Error("a public type was exchanged for another unnoticed")
	}

	if got := incompatible(aliased.load(t), module{}); len(got) != 1 || got[0] != "m/pipeline: removed" {
		t.Errorf("a removed package gives %q", got)
	}
}

// commit writes a module of one package, commits it, and returns the hash.
func commit(t *testing.T, dir, source string) string {
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module m\n"), 0o666))
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "m.go"), []byte("package m\n"+source), 0o666))

	mustGit(t, dir, "add", ".")
	mustGit(t, dir, "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false",
		"commit", "-m", "change")
	return mustGit(t, dir, "rev-parse", "HEAD")
}

func mustGit(t *testing.T, dir string, args ...string) string {
	t.Helper()
	out, err := git(dir, args...)
	testenv.Must(t, err)
	return strings.TrimSpace(string(out))
}

func TestAReleaseIsReadFromTheHistory(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		testenv.Absent(t, "git")
	}
	whole := t.TempDir()
	mustGit(t, whole, "init")
	released := commit(t, whole, "const A, B = 1, 2")
	commit(t, whole, "const A, C = 1, 3")

	shallow := t.TempDir()
	mustGit(t, shallow, "clone", "--depth=1", "--no-local", whole, ".")
	if _, err := changesSince(shallow, released); err == nil || !strings.Contains(err.Error(), "--unshallow") {
		t.Errorf("a shallow clone gives %v", err)
	}

	mustGit(t, shallow, "fetch", "--unshallow")
	changes, err := changesSince(shallow, released)
	if err != nil || len(changes) != 1 || changes[0] != "m: B: removed" {
		t.Errorf("a whole clone gives %q, %v", changes, err)
	}

	unknown := strings.Repeat("1", len(released))
	if _, err := changesSince(whole, unknown); err == nil || !strings.Contains(err.Error(), "fix the hash") {
		t.Errorf("an unknown commit gives %v", err)
	}
}
