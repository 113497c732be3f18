package store

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// versioned matches a name that ends in the start of a hash.
var versioned = regexp.MustCompile(`^(.+)@([0-9a-f]{4,64})$`)

// find returns the sources that the user means. They are of one kind, and have one label.
func (s *Store) find(ctx context.Context, file string, o ForgetOptions) (Kind, []*entry, error) {
	kinds := map[*entry]Kind{}
	var all []*entry
	for _, kind := range []Kind{Historian, LIMS} {
		for _, e := range s.catalogs[kind].where(func(e *entry) bool { return !e.isBlend() }) {
			kinds[e] = kind
			all = append(all, e)
		}
	}

	found := matching(ctx, all, file, o)
	if len(found) == 0 {
		return "", nil, errNoSource(s.dir, file, all)
	}
	known := slices.DeleteFunc(slices.Clone(found), (*entry).isBlended)
	if len(known) == 0 {
		return "", nil, errBlended(found[0])
	}

	first := known[0]
	for _, e := range known {
		sameFile := kinds[e] == kinds[first] && e.label() == first.label()
		if !sameFile || !o.AllVersions && e.SHA256 != first.SHA256 {
			return "", nil, errSeveral(file, known)
		}
	}
	return kinds[first], known, nil
}

// matching narrows the sources down by name, and then by content.
func matching(ctx context.Context, all []*entry, file string, o ForgetOptions) []*entry {
	found := named(all, file, o.Root)
	hash := hashOrNothing(ctx, file)

	if parts := versioned.FindStringSubmatch(file); len(found) == 0 && parts != nil {
		other := func(e *entry) bool { return !strings.HasPrefix(e.SHA256, parts[2]) }
		return slices.DeleteFunc(named(all, parts[1], o.Root), other)
	}
	if len(found) == 0 && hash != "" {
		return withContent(all, hash) // it may have been renamed or archived
	}
	if len(found) == 0 || o.AllVersions {
		return found
	}

	oneName := !slices.ContainsFunc(found, func(e *entry) bool { return e.Path != found[0].Path })
	if hash == "" && oneName {
		hash = hashOrNothing(ctx, filepath.Join(o.Root, found[0].Path))
	}
	if current := withContent(found, hash); len(current) > 0 {
		return current
	}

	// A file with other content is not the source that was ingested by hand under its name.
	if hash != "" && found[0].Path == "" && filepath.Base(file) != file {
		return nil
	}
	return found
}

func withContent(entries []*entry, hash string) []*entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return e.SHA256 != hash })
}

// named returns the sources that a name fits best.
func named(all []*entry, file, root string) []*entry {
	name := path.Clean(strings.ReplaceAll(file, `\`, "/"))
	whole, _ := filepath.Abs(file) // without a working folder, the other tests still hold
	root, _ = filepath.Abs(root)

	tests := []func(*entry) bool{
		func(e *entry) bool { return e.Path == name },
		func(e *entry) bool { return e.Path != "" && filepath.Join(root, e.Path) == whole },
		func(e *entry) bool { return strings.HasSuffix("/"+e.label(), "/"+name) },
		func(e *entry) bool { return e.Path == "" && e.Name == path.Base(name) },
	}
	for _, fits := range tests {
		if found := slices.DeleteFunc(slices.Clone(all), func(e *entry) bool { return !fits(e) }); len(found) > 0 {
			return found
		}
	}
	return nil
}

func errNoSource(dir, file string, all []*entry) error {
	return fault.New(file, fmt.Sprintf("this is none of the %d sources of the store", len(all)),
		"calcine inspect "+dir+" lists them")
}

func errSeveral(file string, found []*entry) error {
	var choices []string
	for _, e := range slices.Backward(found) {
		choices = appendNew(choices, e.versionLabel())
	}
	return fault.New(file, "several sources have this name", "name one, the newest first: "+fault.List(choices))
}

func hashOrNothing(ctx context.Context, path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	hash, _ := durable.HashFileContext(ctx, path) // a source can be forgotten without its file
	return hash
}
