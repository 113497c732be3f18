// Calcine takes a calciner from its historian and laboratory exports to a tested,
// versioned set of models. Run "calcine --help" for the commands.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/version"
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
	out, log      io.Writer
	json, logJSON bool
	seed          uint64
	// started is set once the arguments have been accepted.
	started bool
}

func run(args []string, out, log io.Writer) int {
	a := &app{out: out, log: log}
	root := a.root()
	root.SetArgs(args)
	root.SetOut(out)
	root.SetErr(log)
	command, err := root.ExecuteC()
	switch {
	case err == nil:
		return done
	case !a.started:
		fmt.Fprintf(log, "calcine: %s\nRun \"%s --help\" for its usage.\n", printable(err.Error()), command.CommandPath())
		return badInput
	}
	if a.logJSON {
		a.logger().Error(fault.Message(err))
	} else {
		fmt.Fprintln(log, "calcine:", printable(fault.Message(err)))
	}
	if errors.Is(err, pipeline.ErrRefused) {
		return refused
	}
	if errors.Is(err, datasets.ErrInput) {
		return badInput
	}
	return failed
}

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "calcine",
		Short: "From plant exports to tested, versioned models of a calciner",
		Long: `calcine takes a calciner from its historian and laboratory exports to soft sensors,
dynamic models and a bundle that has been tried in closed loop.

Results go to standard output, and progress, warnings and errors to standard error.
Exit codes: 0 done, 1 failed, 2 wrong usage or bad input, 3 the gate refused the new bundle.`,
		Example:       "  calcine demo",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print one JSON object")
	root.PersistentFlags().BoolVar(&a.logJSON, "log-json", false, "write progress, warnings and errors as lines of JSON")
	root.PersistentFlags().Uint64Var(&a.seed, "seed", pipeline.DefaultSeed, "seed of every random choice")
	for _, g := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Projects:", []*cobra.Command{a.demo(), a.init(), a.run(), a.status(), a.history(), a.pack(), a.evaluate(), a.artifacts(), a.serve(), a.schema()}},
		{"Data:", []*cobra.Command{a.ingest(), a.export(), a.align(), a.inspect()}},
		{"Models:", []*cobra.Command{a.train(), a.identify(), a.reduce(), a.predict(), a.convert()}},
		{"Plants:", []*cobra.Command{a.simulate(), a.steptest(), a.calibrate()}},
	} {
		root.AddGroup(&cobra.Group{ID: g.title, Title: g.title})
		for _, c := range g.commands {
			c.GroupID = g.title
			root.AddCommand(c)
		}
	}
	return root
}

// command returns a command that calls do once its arguments and flags have been accepted.
func (a *app) command(use, short, example string, args cobra.PositionalArgs, do func(c *cobra.Command, args []string) error) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Example: "  " + example, Args: args, RunE: func(c *cobra.Command, args []string) error {
		a.started = true
		return do(c, args)
	}}
}

// group returns a command that only holds others.
func group(use, short string, commands ...*cobra.Command) *cobra.Command {
	c := &cobra.Command{Use: use, Short: short, Example: commands[0].Example, Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error {
		var names []string
		for _, sub := range c.Commands() {
			names = append(names, sub.Name())
		}
		return fmt.Errorf("%s needs one of %q after it", use, names)
	}}
	c.AddCommand(commands...)
	return c
}

func require(c *cobra.Command, flags ...string) *cobra.Command {
	for _, name := range flags {
		cobra.CheckErr(c.MarkFlagRequired(name))
	}
	return c
}
