package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"calcine/internal/durable"
)

// change lets stage work on the store in dir, under its lock, and commits what that has
// sealed. After an error, or once ctx has ended, the store is as it was.
func change(ctx context.Context, dir string, stage func(*Store) error) error {
	_, err := os.Stat(dir)
	isNew := errors.Is(err, fs.ErrNotExist)

	err = changeUnderLock(ctx, dir, stage)
	if isNew {
		removeUnusedStore(dir)
	}
	return err
}

// removeUnusedStore removes a folder that holds the lock file alone.
func removeUnusedStore(dir string) {
	if entries, _ := os.ReadDir(dir); len(entries) == 1 {
		os.RemoveAll(dir)
	}
}

func changeUnderLock(ctx context.Context, dir string, stage func(*Store) error) error {
	unlock, err := durable.Lock(dir)
	if err != nil {
		return err
	}
	defer unlock()

	if err := startStaging(dir); err != nil {
		return err
	}
	defer os.RemoveAll(filepath.Join(dir, stagingDir))

	s, err := load(dir)
	if err != nil {
		return err
	}
	err = stage(s)

	// A reader that is stopped halfway may complain of the file, so the context's error comes first.
	if ended := ctx.Err(); ended != nil {
		return ended
	}
	if err != nil {
		return err
	}
	return s.commit()
}

// ingest is one change to one half of the store.
type ingest struct {
	kind    Kind
	catalog *catalog
	files   *staging
	// wanted holds the units that are asked for, by tag or analyte.
	wanted map[string]string
	// lost lists the partitions whose files were found missing.
	lost parts

	// original is the catalog as it was found.
	original []byte
}

// startIngest brings a half's catalog into line with its files. With replace, it empties the half.
func (s *Store) startIngest(ctx context.Context, kind Kind, replace bool) (*ingest, error) {
	in := &ingest{kind: kind, catalog: s.catalogs[kind], files: newStaging(s, kind)}
	in.original, _ = json.Marshal(in.catalog) // it holds nothing that JSON cannot

	starts, err := s.partitions(kind)
	if err != nil {
		return nil, err
	}
	var present parts
	for _, start := range starts {
		present.add(partOf(kind, start))
	}

	if replace {
		for p := range present.all() {
			in.files.removePart(p)
		}
		in.catalog = newCatalog()
	} else if err := in.takeStock(ctx, present); err != nil {
		return nil, err
	}

	in.files.keep()
	return in, nil
}

// seal stages the catalog, if it has changed, and makes the staged files ready for the commit.
func (in *ingest) seal() error {
	in.catalog.dropUnusedManners()
	in.catalog.listLabels()

	if now, _ := json.Marshal(in.catalog); !bytes.Equal(now, in.original) {
		write := func(w io.Writer) error {
			// A line for each source, and no indents: every reader of the store parses all of it.
			_, err := w.Write(append(bytes.ReplaceAll(now, []byte(`{"name":`), []byte("\n"+`{"name":`)), '\n'))
			return err
		}
		if err := in.files.write(catalogPath(in.kind), write); err != nil {
			return err
		}
	}
	return in.files.seal()
}
