package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/parquet-go/parquet-go"

	"calcine/internal/fault"
)

// openParquet opens a file of the store and checks its columns. The caller closes the file.
func openParquet(path string, schema *parquet.Schema) (*os.File, *parquet.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}

	p, err := readFooter(f, schema)
	if err != nil {
		f.Close()
		return nil, nil, err
	}
	return f, p, nil
}

func readFooter(f *os.File, schema *parquet.Schema) (_ *parquet.File, err error) {
	defer blame(f.Name(), &err)

	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	p, err := parquet.OpenFile(f, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}

	if !slices.EqualFunc(p.Schema().Fields(), schema.Fields(), sameField) {
		return nil, errors.New("its columns are not those that calcine writes")
	}
	return p, nil
}

func sameField(found, wanted parquet.Field) bool {
	return found.Name() == wanted.Name() && found.Leaf() && found.Type().Kind() == wanted.Type().Kind()
}

// blame turns a decoder's error or panic into a report of damage. It must be
// deferred itself, not called from a deferred function, or it cannot recover.
func blame(path string, err *error) {
	if panicked := recover(); panicked != nil {
		*err = fmt.Errorf("%v", panicked)
	}
	if *err != nil {
		*err = damaged(path, *err)
	}
}

func damaged(path string, err error) error {
	remedy := "restore it from a backup, or delete it and ingest the exports of that period again"
	switch filepath.Base(path) {
	case catalogFile:
		remedy = "restore it from a backup, or ingest the exports into a new store"
	case layersFile:
		remedy = "restore its folder from a backup, or delete the folder and ingest the exports of that period again"
	}
	return damage{fault.New(path, fmt.Sprintf("this file of the store is damaged (%v)", err), remedy)}
}

// damage is an input error that lies in the store, and not in the export being read.
type damage struct{ error }

func (d damage) Unwrap() error { return d.error }

func isDamage(err error) bool {
	_, is := errors.AsType[damage](err)
	return is
}
