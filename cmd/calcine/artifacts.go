package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/internal/tabulate"
	"calcine/pipeline"
)

func (a *app) artifacts() *cobra.Command {
	var dir string
	// Each command gets the versions that its arguments name, or else all.
	sub := func(use, short, example string, args cobra.PositionalArgs, do func(artifacts.Registry, []int) error) *cobra.Command {
		return a.command(use, short, example, args, func(_ *cobra.Command, names []string) error {
			p, err := pipeline.Open(dir)
			if err != nil {
				return err
			}
			versions, err := p.Registry().Versions()
			if len(names) > 0 {
				versions = make([]int, len(names))
			}
			for i := 0; i < len(names) && err == nil; i++ {
				versions[i], err = p.Registry().Find(names[i])
			}
			if err != nil {
				return err
			}
			return do(p.Registry(), versions)
		})
	}
	c := group("artifacts", "List, show and verify a project's bundles",
		sub("list", "List the bundles", "calcine artifacts list -C my-furnace", cobra.NoArgs, a.listBundles),
		sub("show [BUNDLE]", "Show a bundle's models and scores (default: the newest)", "calcine artifacts show v0002", cobra.MaximumNArgs(1), a.showBundle),
		sub("verify [BUNDLE...]", "Check every file against its hash (default: of all bundles)", "calcine artifacts verify", cobra.ArbitraryArgs, a.verifyBundles))
	c.PersistentFlags().StringVarP(&dir, "project", "C", ".", "the project's `folder`")
	return c
}

func (a *app) listBundles(r artifacts.Registry, versions []int) error {
	manifests, rows := []*artifacts.Manifest{}, [][]string{{"bundle", "created (UTC)", "models", "data"}}
	for _, v := range versions {
		m, err := r.Manifest(v)
		if err != nil {
			a.warn(artifacts.Name(v), []string{err.Error()})
			continue
		}
		manifests = append(manifests, m)
		rows = append(rows, []string{artifacts.Name(v), m.Created.Format(time.DateTime), fmt.Sprint(len(m.Models)), tabulate.Source(m.Simulated)})
	}
	return a.result(map[string][]*artifacts.Manifest{"bundles": manifests}, func() { a.table("", rows) })
}

func (a *app) showBundle(r artifacts.Registry, versions []int) error {
	if len(versions) == 0 {
		_, err := r.Find("latest")
		return err
	}
	m, err := r.Manifest(versions[len(versions)-1])
	if err != nil {
		return err
	}
	return a.printManifest(m)
}

func (a *app) printManifest(m *artifacts.Manifest) error {
	return a.result(m, func() {
		a.say("Bundle %s, made %s UTC by calcine %s.", artifacts.Name(m.Version), m.Created.Format(time.DateTime), m.Program)
		a.table("Models", tabulate.Bundle(m))
	})
}

func (a *app) verifyBundles(r artifacts.Registry, versions []int) error {
	result, errs := map[string][]string{"intact": {}, "damaged": {}}, []error{}
	for _, v := range versions {
		_, err := r.Open(v)
		state := map[bool]string{true: "intact", false: "damaged"}[err == nil]
		result[state], errs = append(result[state], artifacts.Name(v)), append(errs, err)
	}
	return errors.Join(append(errs, a.result(result, func() { a.say("%d of %d bundles are intact.", len(result["intact"]), len(versions)) }))...)
}
