package main

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

// module holds the packages that others can import, by path.
type module map[string]*types.Package

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// loadPublic compiles the module in dir, and returns its public packages.
func loadPublic(dir string) (module, error) {
	config := &packages.Config{
		Mode: packages.NeedName | packages.NeedTypes,
		Dir:  dir,
		// Without paths in the objects, a release is compiled once, whichever folder it is copied to.
		BuildFlags: []string{"-trimpath"},
	}
	loaded, err := packages.Load(config, "./...")
	if err != nil {
		return nil, err
	}

	public := module{}
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			return nil, fmt.Errorf("%s does not compile: %w", p.PkgPath, p.Errors[0])
		}
		if p.Name != "main" && !isInternal(p.PkgPath) {
			public[p.PkgPath] = p.Types
		}
	}
	if len(public) == 0 {
		return nil, fmt.Errorf("%s has no public package; run this from the top folder", dir)
	}
	return public, nil
}

// incompatible lists the changes that could break a caller of the released packages.
func incompatible(released, present module) []string {
	var changes []string
	for _, path := range slices.Sorted(maps.Keys(released)) {
		if present[path] == nil {
			changes = append(changes, path+": removed")
			continue
		}
		for _, message := range comparePackage(released, present, path) {
			changes = append(changes, path+": "+message)
		}
	}
	return changes
}

// has tells whether a package of the module declares a name.
func (m module) has(path, name string) bool {
	return m[path] != nil && m[path].Scope().Lookup(name) != nil
}

func comparePackage(released, present module, path string) []string {
	// A public type that the release lacked may be an internal one that has moved there.
	isHidden := func(t *types.TypeName) bool {
		home := t.Pkg().Path()
		isNew := present[home] != nil && !released.has(home, t.Name())
		return isInternal(home) || isNew
	}
	defer adoptHidden(released[path], isHidden).undo()
	defer adoptHidden(present[path], isHidden).undo()

	var messages []string
	for _, change := range apidiff.Changes(released[path], present[path]).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}
