package store

import (
	"context"
	"path/filepath"
	"slices"
)

// ForgetOptions steers Forget.
type ForgetOptions struct {
	// AllVersions takes out all that was stored under the file's name, and not just one version.
	AllVersions bool
	// Root is the folder that the names given to Sync start from. By default it is the one that holds the store.
	Root string
}

// Forgotten tells what Forget did.
type Forgotten struct {
	Kind Kind `json:"kind"`
	// Sources were taken out.
	Sources []SourceRecord `json:"sources"`
	// Removed counts the values that are gone. Restored counts those that are back, after
	// the sources had replaced or withdrawn them.
	Removed  int `json:"removed"`
	Restored int `json:"restored"`
	// Notes name the versions and copies that stay, and say what becomes of a file that is still there.
	Notes []string `json:"notes,omitempty"`
}

// Forget takes a source out of the store in dir, in one step that is whole or absent. The store then
// holds what the other sources alone would give, whether or not their files still exist.
//
// file is the source's name, with as many of its folders as it takes. If the name has had several
// contents, the one that the file has now is meant; "NAME@HASH" picks another by the start of its hash.
// Sync passes over a forgotten file until its name or content changes.
func Forget(ctx context.Context, dir, file string, o ForgetOptions) (*Forgotten, error) {
	if _, err := Open(dir); err != nil {
		return nil, err
	}
	if o.Root == "" {
		o.Root = filepath.Join(dir, "..")
	}

	var done *Forgotten
	err := change(ctx, dir, func(s *Store) error {
		kind, entries, err := s.find(ctx, file, o)
		if err != nil {
			return err
		}
		in, err := s.startIngest(ctx, kind, false)
		if err != nil {
			return err
		}

		if done, err = in.forget(ctx, entries, o.Root); err != nil {
			return err
		}
		return in.seal()
	})
	if err != nil {
		return nil, err
	}
	return done, nil
}

func (in *ingest) forget(ctx context.Context, entries []*entry, root string) (*Forgotten, error) {
	counts, err := in.effectOfLifting(ctx, entries)
	if err != nil {
		return nil, err
	}
	if err := in.lift(ctx, entries); err != nil {
		return nil, err
	}
	in.catalog.delete(entries...)

	done := &Forgotten{Kind: in.kind, Removed: counts.Withdrawn, Restored: counts.Corrected + counts.Added}
	for _, e := range entries {
		done.Sources = append(done.Sources, in.catalog.record(e))

		file := forgottenFile{Path: e.Path, SHA256: e.SHA256}
		if e.Path == "" || slices.Contains(in.catalog.Forgotten, file) {
			continue
		}
		in.catalog.Forgotten = append(in.catalog.Forgotten, file)
	}

	done.Notes = in.whatStays(ctx, entries, root)
	return done, nil
}

// whatStays tells of the ways in which forgotten sources are still about.
func (in *ingest) whatStays(ctx context.Context, forgotten []*entry, root string) []string {
	label := forgotten[0].label()
	hashes := map[string]bool{}
	for _, e := range forgotten {
		hashes[e.SHA256] = true
	}

	var notes []string
	if copies := in.catalog.where(func(e *entry) bool { return hashes[e.SHA256] }); len(copies) > 0 {
		notes = append(notes, "the same content was also stored as "+in.list(copies)+", whose data stays")
	}
	isVersion := func(e *entry) bool { return e.label() == label && !hashes[e.SHA256] }
	if versions := in.catalog.where(isVersion); len(versions) > 0 {
		notes = append(notes, "other versions of the file stay: "+in.list(versions))
	}
	if name := forgotten[0].Path; name != "" && hashes[hashOrNothing(ctx, filepath.Join(root, name))] {
		notes = append(notes,
			name+" is still there; a run passes it over, and reads all of it once it is changed or renamed")
	}
	return notes
}
