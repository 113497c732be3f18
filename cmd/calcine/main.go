// Calcine takes a calciner from its historian and laboratory exports to a tested,
// versioned set of models. Run "calcine --help" for the commands.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/pipeline"
)

// The exit codes.
const (
	done     = 0
	failed   = 1
	badInput = 2
	refused  = 3
)

// Only serve catches a signal: every write is whole or absent, so ending at once is safe.
func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

// app is what all commands share.
type app struct {
	args          []string
	out, log      io.Writer
	json, logJSON bool
	seed          uint64
	// started is set once the arguments have been accepted.
	started bool
}

func run(args []string, out, log io.Writer) int {
	results := &checkedWriter{w: out}
	a := &app{args: args, out: results, log: log}

	root := a.root()
	root.SetArgs(args)
	root.SetOut(results)
	root.SetErr(log)
	command, err := root.ExecuteC()

	if results.err != nil && !errors.Is(err, results.err) {
		err = errors.Join(err, results.err)
	}
	if err == nil {
		return done
	}

	message := fault.Message(err)
	if wrongUsage := !a.started && results.err == nil; wrongUsage {
		fmt.Fprintf(log, "calcine: %s\nRun \"%s --help\" for its usage.\n", printable(message), command.CommandPath())
		return badInput
	}
	a.fail(message)
	return exitCode(err)
}

func exitCode(err error) int {
	switch {
	case errors.Is(err, pipeline.ErrRefused):
		return refused
	case errors.Is(err, datasets.ErrInput):
		return badInput
	}
	return failed
}

// checkedWriter remembers that a write has failed, so that no command ends
// with exit code 0 after its results were lost.
type checkedWriter struct {
	w   io.Writer
	err error
}

func (c *checkedWriter) Write(p []byte) (int, error) {
	if c.err != nil {
		return 0, c.err
	}

	n, err := c.w.Write(p)
	if err != nil {
		c.err = fmt.Errorf("the results could not be written to standard output: %w", err)
	}
	return n, c.err
}
