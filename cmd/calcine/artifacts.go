package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"calcine/artifacts"
	"calcine/pipeline"
)

// defaultKept is a month of nightly bundles.
const defaultKept = 30

// registryCommands makes the commands that work on the bundles of the project in dir.
type registryCommands struct {
	*app
	dir string
}

func (a *app) artifacts() *cobra.Command {
	r := &registryCommands{app: a}
	c := group("artifacts", "List, compare, promote and move a project's bundles",
		r.sub("list", "List the bundles, and who promoted which",
			"list -C my-furnace", cobra.NoArgs, a.listBundles),
		r.sub("show [BUNDLE]", "Show a bundle's models and scores (default: the newest)",
			"show v0002", cobra.MaximumNArgs(1), a.showBundle),
		r.sub("diff OLD NEW", "Compare data, settings, scores and gains",
			"diff promoted latest", cobra.ExactArgs(2), a.diffBundles),
		r.sub("verify [BUNDLE...]", "Check every file against its hash (default: of all bundles)",
			"verify", cobra.ArbitraryArgs, a.verifyBundles),
		r.promote(), r.rollback(), r.prune(), r.exportBundle(), r.importBundle())
	c.PersistentFlags().StringVarP(&r.dir, "project", "C", ".", "the project's `folder`")
	return c
}

// bundleAction gets the versions that a command's arguments name, or else all.
type bundleAction func(registry artifacts.Registry, versions []int) error

func (r *registryCommands) sub(use, short, example string, args cobra.PositionalArgs, do bundleAction) *cobra.Command {
	return r.command(use, short, "calcine artifacts "+example, args, func(_ *cobra.Command, names []string) error {
		p, err := pipeline.Open(r.dir)
		if err != nil {
			return err
		}
		versions, err := findVersions(p.Registry(), names)
		if err != nil {
			return err
		}
		return do(p.Registry(), versions)
	})
}

func findVersions(registry artifacts.Registry, names []string) ([]int, error) {
	if len(names) == 0 {
		return registry.Versions()
	}

	var versions []int
	for _, name := range names {
		version, err := registry.Find(name)
		if err != nil {
			return nil, err
		}
		versions = append(versions, version)
	}
	return versions, nil
}

func (r *registryCommands) promote() *cobra.Command {
	var reason string
	run := func(registry artifacts.Registry, versions []int) error {
		if err := registry.Promote(versions[0], reason); err != nil {
			return err
		}
		return r.printInService(versions[0])
	}

	c := r.sub("promote BUNDLE", "Put a bundle in service, whatever the gate said",
		`promote v0003 --reason "new ore"`, cobra.ExactArgs(1), run)
	reasonFlag(c, &reason)
	return c
}

func (r *registryCommands) rollback() *cobra.Command {
	var reason string
	run := func(registry artifacts.Registry, _ []int) error {
		version, err := registry.Rollback(reason)
		if err != nil {
			return err
		}
		return r.printInService(version)
	}

	c := r.sub("rollback", "Return to the bundle that was in service before",
		`rollback --reason "reads high"`, cobra.NoArgs, run)
	reasonFlag(c, &reason)
	return c
}

func reasonFlag(c *cobra.Command, reason *string) {
	c.Flags().StringVar(reason, "reason", "by hand", "`text` for the record")
}

func (a *app) printInService(version int) error {
	return a.result(map[string]int{"promoted": version}, func() {
		a.say("%s is in service.", artifacts.Name(version))
	})
}

func (r *registryCommands) prune() *cobra.Command {
	var keep int
	run := func(registry artifacts.Registry, _ []int) error {
		deleted, err := registry.Prune(keep)
		if err != nil {
			return err
		}
		return r.result(map[string][]int{"deleted": orEmpty(deleted)}, func() {
			r.say("Deleted %d bundles.", len(deleted))
		})
	}

	c := r.sub("prune", "Delete old bundles, but never the promoted one or the one before it",
		"prune --keep 30", cobra.NoArgs, run)
	c.Flags().IntVar(&keep, "keep", defaultKept, "`number` of the newest to keep")
	return c
}

func (r *registryCommands) exportBundle() *cobra.Command {
	var out string
	run := func(registry artifacts.Registry, versions []int) error {
		b, err := registry.Open(versions[0])
		if err != nil {
			return err
		}

		file := cmp.Or(out, artifacts.Name(b.Version)+".zip")
		if err := b.Export(file); err != nil {
			return err
		}
		return r.result(map[string]string{"file": file}, func() { r.say("Wrote %s.", file) })
	}

	c := r.sub("export BUNDLE", "Write a bundle as one archive",
		"export promoted --out furnace.zip", cobra.ExactArgs(1), run)
	c.Flags().StringVar(&out, "out", "", "zip `file` to write (default: the bundle's name)")
	return c
}

func (r *registryCommands) importBundle() *cobra.Command {
	run := func(_ *cobra.Command, args []string) error {
		p, err := pipeline.Open(r.dir)
		if err != nil {
			return err
		}
		b, err := p.Registry().Import(args[0])
		if err != nil {
			return err
		}
		return r.printManifest(&b.Manifest)
	}
	return r.command("import FILE", "Add an exported bundle under the next number",
		"calcine artifacts import furnace.zip", cobra.ExactArgs(1), run)
}
