package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/internal/summary"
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
	var reason, out string
	var keep int
	promote := sub("promote BUNDLE", "Put a bundle in service, whatever the gate said", `calcine artifacts promote v0003 --reason "new ore"`, cobra.ExactArgs(1), func(r artifacts.Registry, v []int) error {
		return a.inService(v[0], r.Promote(v[0], reason))
	})
	rollback := sub("rollback", "Return to the bundle that was in service before", `calcine artifacts rollback --reason "reads high"`, cobra.NoArgs, func(r artifacts.Registry, _ []int) error {
		return a.inService(r.Rollback(reason))
	})
	for _, c := range []*cobra.Command{promote, rollback} {
		c.Flags().StringVar(&reason, "reason", "by hand", "`text` for the record")
	}
	prune := sub("prune", "Delete old bundles, but never the promoted one or the one before it", "calcine artifacts prune --keep 30", cobra.NoArgs, func(r artifacts.Registry, _ []int) error {
		deleted, err := r.Prune(keep)
		if err != nil {
			return err
		}
		return a.result(map[string][]int{"deleted": append([]int{}, deleted...)}, func() { a.say("Deleted %d bundles.", len(deleted)) })
	})
	prune.Flags().IntVar(&keep, "keep", 30, "`number` of the newest to keep")
	export := sub("export BUNDLE", "Write a bundle as one archive", "calcine artifacts export promoted --out furnace.zip", cobra.ExactArgs(1), func(r artifacts.Registry, v []int) error {
		b, err := r.Open(v[0])
		if out = cmp.Or(out, artifacts.Name(v[0])+".zip"); err == nil {
			err = b.Export(out)
		}
		if err != nil {
			return err
		}
		return a.result(map[string]string{"file": out}, func() { a.say("Wrote %s.", out) })
	})
	export.Flags().StringVar(&out, "out", "", "zip `file` to write (default: the bundle's name)")
	c := group("artifacts", "List, compare, promote and move a project's bundles",
		sub("list", "List the bundles, and who promoted which", "calcine artifacts list -C my-furnace", cobra.NoArgs, a.listBundles),
		sub("show [BUNDLE]", "Show a bundle's models and scores (default: the newest)", "calcine artifacts show v0002", cobra.MaximumNArgs(1), a.showBundle),
		sub("diff OLD NEW", "Compare data, settings, scores and gains", "calcine artifacts diff promoted latest", cobra.ExactArgs(2), a.diffBundles),
		sub("verify [BUNDLE...]", "Check every file against its hash (default: of all bundles)", "calcine artifacts verify", cobra.ArbitraryArgs, a.verifyBundles),
		promote, rollback, prune, export,
		a.command("import FILE", "Add an exported bundle under the next number", "calcine artifacts import furnace.zip", cobra.ExactArgs(1), func(_ *cobra.Command, args []string) error {
			p, err := pipeline.Open(dir)
			if err != nil {
				return err
			}
			b, err := p.Registry().Import(args[0])
			if err != nil {
				return err
			}
			return a.printManifest(&b.Manifest)
		}))
	c.PersistentFlags().StringVarP(&dir, "project", "C", ".", "the project's `folder`")
	return c
}

func (a *app) listBundles(r artifacts.Registry, versions []int) error {
	manifests, rows := []*artifacts.Manifest{}, [][]string{{"bundle", "created (UTC)", "models", "data", ""}}
	promotions, err := r.Promotions()
	if err != nil {
		return err
	}
	for _, v := range versions {
		m, err := r.Manifest(v)
		if err != nil {
			a.warn(artifacts.Name(v), []string{err.Error()})
			continue
		}
		manifests = append(manifests, m)
		rows = append(rows, []string{artifacts.Name(v), m.Created.Format(time.DateTime), fmt.Sprint(len(m.Models)), summary.Source(m.Simulated), map[bool]string{true: "promoted"}[v == promotions.Current()]})
	}
	return a.result(struct {
		Bundles    []*artifacts.Manifest `json:"bundles"`
		Promoted   int                   `json:"promoted"`
		Promotions artifacts.Promotions  `json:"promotions"`
	}{manifests, promotions.Current(), append(artifacts.Promotions{}, promotions...)}, func() {
		a.table("", rows)
		rows = [][]string{{"when (UTC)", "bundle", "by", "why"}}
		for _, p := range promotions[max(0, len(promotions)-10):] {
			if p.Withdrawn > 0 {
				p.Reason = "back from " + artifacts.Name(p.Withdrawn) + ": " + p.Reason
			}
			rows = append(rows, []string{p.Time.Format(time.DateTime), artifacts.Name(p.Version), p.By, p.Reason})
		}
		if len(rows) > 1 {
			a.table("The last promotions", rows)
		}
	})
}

func (a *app) inService(version int, err error) error {
	if err != nil {
		return err
	}
	return a.result(map[string]int{"promoted": version}, func() { a.say("%s is in service.", artifacts.Name(version)) })
}

func (a *app) diffBundles(r artifacts.Registry, versions []int) error {
	older, err := r.Open(versions[0])
	newer, failure := r.Open(versions[1])
	if err = cmp.Or(err, failure); err != nil {
		return err
	}
	changes := artifacts.Diff(older, newer)
	return a.result(map[string][]artifacts.Change{"changes": changes}, func() { a.table("", summary.Changes(changes)) })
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
		a.table("Models", summary.Bundle(m))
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
