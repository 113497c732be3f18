package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/internal/version"
	"calcine/pipeline"
)

const about = `calcine takes a calciner from its historian and laboratory exports to soft sensors,
dynamic models and a bundle that has been tried in closed loop.

Results go to standard output, and progress, warnings and errors to standard error.
Exit codes: 0 done, 1 failed, 2 wrong usage or bad input, 3 the gate refused the new bundle.`

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:           "calcine",
		Short:         "From plant exports to tested, versioned models of a calciner",
		Long:          about,
		Example:       "  calcine demo",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	showSwitchesPlainly(root)

	f := root.PersistentFlags()
	f.BoolVar(&a.json, "json", false, "print one JSON object")
	f.BoolVar(&a.logJSON, "log-json", false, "write progress, warnings and errors as lines of JSON")
	f.Uint64Var(&a.seed, "seed", pipeline.DefaultSeed, "seed of every random choice")

	addSection(root, "Projects:",
		a.demo(), a.init(), a.run(), a.status(), a.history(), a.pack(),
		a.evaluate(), a.artifacts(), a.serve(), a.schema())
	addSection(root, "Data:", a.ingest(), a.forget(), a.export(), a.align(), a.inspect())
	addSection(root, "Models:", a.train(), a.identify(), a.reduce(), a.predict(), a.convert())
	addSection(root, "Plants:", a.simulate(), a.steptest(), a.calibrate())
	return root
}

// addSection adds commands under a heading of the help.
func addSection(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, c := range commands {
		c.GroupID = title
		root.AddCommand(c)
	}
}

// plainSwitch hides the method IsBoolFlag, for which pflag's help adds "[=true|false]" to a flag.
type plainSwitch struct{ pflag.Value }

// showSwitchesPlainly waits until help is asked for, since cobra adds flags of its own.
func showSwitchesPlainly(root *cobra.Command) {
	usage := root.UsageFunc()
	root.SetUsageFunc(func(c *cobra.Command) error {
		c.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Value.Type() == "bool" {
				f.Value = plainSwitch{f.Value}
			}
		})
		return usage(c)
	})
}

// action is what a command does once its arguments and flags have been accepted.
type action func(c *cobra.Command, args []string) error

// command returns a command that checks its flags as a whole, and then calls do.
func (a *app) command(use, short, example string, args cobra.PositionalArgs, do action) *cobra.Command {
	c := &cobra.Command{Use: use, Short: short, Example: "  " + example, Args: args}
	c.RunE = func(c *cobra.Command, args []string) error {
		a.started = true
		a.warnOfRepeats(c)
		if err := checkOutputs(c, args); err != nil {
			return err
		}
		return do(c, args)
	}
	return c
}

// group returns a command that only holds others.
func group(use, short string, commands ...*cobra.Command) *cobra.Command {
	var names []string
	for _, sub := range commands {
		names = append(names, sub.Name())
	}

	c := &cobra.Command{Use: use, Short: short, Example: commands[0].Example, Args: cobra.NoArgs}
	c.RunE = func(*cobra.Command, []string) error { return fmt.Errorf("%s needs one of %q after it", use, names) }
	c.AddCommand(commands...)
	return c
}

func require(c *cobra.Command, flags ...string) *cobra.Command {
	for _, name := range flags {
		cobra.CheckErr(c.MarkFlagRequired(name))
	}
	return c
}
