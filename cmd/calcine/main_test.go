package main

import (
	"errors"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"

	"calcine/internal/dev/testenv"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"calcine": main}) }

// The transcripts have one command of their own: "exits N ARGS..." runs calcine and checks its exit code.
func TestTranscripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: map[string]func(*testscript.TestScript, bool, []string){
		"exits": func(s *testscript.TestScript, _ bool, args []string) {
			code := 0
			if exit, ok := errors.AsType[*exec.ExitError](s.Exec("calcine", args[1:]...)); ok {
				code = exit.ExitCode()
			}
			if strconv.Itoa(code) != args[0] || strings.Contains(s.ReadFile("stderr"), "goroutine ") {
				s.Fatalf("exit code %d", code)
			}
		},
	}})
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(*cobra.Command)
	check = func(c *cobra.Command) {
		if !strings.Contains(c.Example, c.CommandPath()) || c.Short == "" {
			t.Errorf("%s has the example %q", c.CommandPath(), c.Example)
		}
		for _, sub := range c.Commands() {
			check(sub)
		}
	}
	check(new(app).root())
}

// commandLines lists the words that lead to each command.
func commandLines(c *cobra.Command) [][]string {
	lines := [][]string{strings.Fields(c.CommandPath())[1:]}
	for _, sub := range c.Commands() {
		lines = append(lines, commandLines(sub)...)
	}
	return lines
}

func TestHelpShowsSwitchesWithoutAValue(t *testing.T) {
	for _, words := range append(commandLines(new(app).root()), []string{"completion", "bash"}) {
		for _, args := range [][]string{append(slices.Clone(words), "--help"), append([]string{"help"}, words...)} {
			var help strings.Builder
			code := run(args, &help, io.Discard)
			if text := help.String(); code != done || !strings.Contains(text, "--json  ") || strings.Contains(text, "false") {
				t.Errorf("%q: exit code %d, and\n%s", args, code, text)
			}
		}
	}
}

// fullDisk takes no byte.
type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestLostResultsAreAFailure(t *testing.T) {
	table := testenv.File(t, "t.csv", "x,y\n1,2\n3,4\n")
	for _, args := range [][]string{
		{"--help"},
		{"--version"},
		{"completion", "bash"},
		{"schema"},
		{"inspect", table},
		{"inspect", table, "--json"},
		{"simulate", "--steady"},
		{"init", t.TempDir()},
	} {
		var log strings.Builder
		code := run(args, fullDisk{}, &log)
		if code != failed || !strings.Contains(log.String(), "could not be written to standard output") {
			t.Errorf("%q: exit code %d, and %q", args, code, log.String())
		}
	}
}
