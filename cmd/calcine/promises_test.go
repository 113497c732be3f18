package main

// The tests named TestPromised... hold the tree to what was recorded of each release in
// testdata/releaseN. They allow additions. docs/releases.md says how to record a release.

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/internal/dev/release"
	"calcine/internal/dev/testenv"
	"calcine/internal/evaluate"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant/builtin"
)

// workFolder is a folder in which a test runs the program, as a user's script would.
type workFolder struct {
	*testing.T
	dir string
}

func newWorkFolder(t *testing.T) workFolder { return workFolder{T: t, dir: t.TempDir()} }

// command prepares a command line. TestMain has put this build on the path as calcine.
func (w workFolder) command(line string) *exec.Cmd {
	c := exec.CommandContext(w.Context(), "calcine", strings.Fields(line)...)
	c.Dir = w.dir
	return c
}

// exits runs a command line, which must end with the given code.
func (w workFolder) exits(code int, line string) (out, log []byte) {
	w.Helper()
	var problems bytes.Buffer
	c := w.command(line)
	c.Stderr = &problems

	out, err := c.Output()
	if c.ProcessState.ExitCode() != code {
		w.Fatalf("calcine %s: %v, want exit code %d\n%s", line, err, code, &problems)
	}
	return out, problems.Bytes()
}

// run runs a command line that must succeed, and returns what it prints.
func (w workFolder) run(line string) []byte {
	w.Helper()
	out, _ := w.exits(0, line)
	return out
}

func (w workFolder) read(name string) []byte {
	w.Helper()
	data, err := os.ReadFile(filepath.Join(w.dir, name))
	testenv.Must(w, err)
	return data
}

func (w workFolder) write(name string, data []byte) {
	w.Helper()
	path := filepath.Join(w.dir, name)
	testenv.Must(w, os.MkdirAll(filepath.Dir(path), 0o777))
	testenv.Must(w, os.WriteFile(path, data, 0o666))
}

// allCommands lists the program's commands, with the flags that cobra adds when it runs one.
func allCommands() []*cobra.Command {
	root := new(app).root()
	root.InitDefaultVersionFlag()

	all := []*cobra.Command{root}
	for i := 0; i < len(all); i++ {
		all[i].InitDefaultHelpFlag()
		all = append(all, all[i].Commands()...)
	}
	return all
}

func TestPromisedCommandsAndFlags(t *testing.T) {
	facts := release.Facts{}
	for _, c := range allCommands() {
		facts.Add(c.CommandPath(), argumentCounts(c)...)

		add := func(f *pflag.Flag) { facts.Add(c.CommandPath()+" --"+f.Name, flagWords(f)...) }
		c.LocalFlags().VisitAll(add)
		c.InheritedFlags().VisitAll(add)
	}
	release.Hold(t, "commands.txt", facts)
}

// argumentCounts says how many arguments a command accepts. One that takes three takes any number.
func argumentCounts(c *cobra.Command) []string {
	if c.HasSubCommands() {
		return nil
	}

	var words []string
	for n := range 4 {
		if c.ValidateArgs(slices.Repeat([]string{"x"}, n)) == nil {
			words = append(words, fmt.Sprint("arguments=", n))
		}
	}
	return words
}

func flagWords(f *pflag.Flag) []string {
	words := []string{"value"}
	if f.NoOptDefVal != "" {
		words = []string{"switch"}
	}

	if f.Shorthand != "" {
		words = append(words, "-"+f.Shorthand)
	}
	if f.Annotations[cobra.BashCompOneRequiredFlag] == nil {
		words = append(words, "optional")
	}

	// Each type of flag has its own way to write that it has no default.
	if slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
		return append(words, "no-default")
	}
	return append(words, "default="+strings.ReplaceAll(f.DefValue, " ", "_"))
}

func projectKeys(t *testing.T) release.Facts {
	facts := release.Facts{}
	testenv.Must(t, facts.AddSchema("project", newWorkFolder(t).run("schema")))
	return facts
}

func TestPromisedProjectKeys(t *testing.T) {
	release.Hold(t, "project-keys.txt", projectKeys(t))
}

func TestPromisedScenarioKeys(t *testing.T) {
	schema, err := json.Marshal(yamlfile.SchemaOf[evaluate.Scenario]())
	testenv.Must(t, err)

	facts := release.Facts{}
	testenv.Must(t, facts.AddSchema("scenario", schema))
	release.Hold(t, "scenario-keys.txt", facts)
}

// The parameter file that init writes is complete: calibrate can fit no key that it lacks.
func TestPromisedParameterKeys(t *testing.T) {
	w := newWorkFolder(t)
	facts := release.Facts{}
	for _, plant := range builtin.Names() {
		w.run("init " + plant + " --plant " + plant)
		parameters, err := yaml.YAMLToJSON(w.read(plant + "/" + plant + ".yaml"))
		testenv.Must(t, err)
		testenv.Must(t, facts.AddJSON(plant, parameters))
	}
	release.Hold(t, "parameter-keys.txt", facts)
}
