package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"calcine/datasets/store"
	"calcine/pipeline"
)

func (a *app) forget() *cobra.Command {
	const (
		short   = "Take a source out of the store, and restore what it had replaced"
		example = "calcine forget other-plant.csv -C plant\n  calcine forget lab.csv@3fa2c1 --store store"
	)

	var project, dir string
	var o store.ForgetOptions
	c := a.command("forget FILE", short, example, cobra.ExactArgs(1), func(c *cobra.Command, args []string) error {
		done, err := forgetIn(c.Context(), project, dir, args[0], o)
		if err != nil {
			return err
		}
		return a.result(done, func() { a.printForgotten(done) })
	})

	f := c.Flags()
	f.StringVarP(&project, "project", "C", ".", "the project's `folder`")
	f.StringVar(&dir, "store", "", "the `folder` of a store, in place of a project")
	f.BoolVar(&o.AllVersions, "all-versions", false, "take out every content that the file has had")
	c.MarkFlagsMutuallyExclusive("project", "store")
	return c
}

// forgetIn works on the store in dir, or without one on the project's.
func forgetIn(ctx context.Context, project, dir, file string, o store.ForgetOptions) (*store.Forgotten, error) {
	if dir != "" {
		return store.Forget(ctx, dir, file, o)
	}

	p, err := pipeline.Open(project)
	if err != nil {
		return nil, err
	}
	return p.Forget(ctx, file, o)
}

func (a *app) printForgotten(done *store.Forgotten) {
	name := cmp.Or(done.Sources[0].Path, done.Sources[0].Name)
	a.say("Forgot %s. Of the %s, %d are removed and %d restored.",
		name, kindTitles[done.Kind], done.Removed, done.Restored)
	for _, note := range done.Notes {
		a.say("  %s", note)
	}
}
