package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"calcine/internal/fault"
)

// catalogFile starts with an underscore, since readers of Parquet folders pass over such names.
const catalogFile = "_catalog.json"

// catalog is what a store knows about one kind of data, beside the data itself.
type catalog struct {
	Format int `json:"format"`
	// Units has an entry, perhaps empty, for every tag or analyte.
	Units     map[string]string `json:"units"`
	Sources   []Source          `json:"sources"`
	Withdrawn []withdrawal      `json:"withdrawn,omitempty"`
}

func newCatalog() *catalog { return &catalog{Format: Format, Units: map[string]string{}} }

// catalogPath returns the path of a catalog within the store.
func catalogPath(kind Kind) string { return string(kind) + "/" + catalogFile }

// readCatalog returns an empty catalog for a kind that was never ingested.
func (s *Store) readCatalog(kind Kind) (*catalog, error) {
	path := s.path(catalogPath(kind))
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if starts, _ := s.partitions(kind); len(starts) > 0 {
			return nil, damaged(path, err)
		}
		return newCatalog(), nil
	}
	if err != nil {
		return nil, fault.File(path, err)
	}

	// The format comes before the decoder's error: a newer catalog may have other fields, and is not damaged.
	c := newCatalog()
	err = json.Unmarshal(data, c)
	if c.Format > Format {
		cause := fmt.Sprintf("the store has format %d, and this calcine reads up to %d", c.Format, Format)
		return nil, fault.New(path, cause, "use a newer calcine")
	}
	if err != nil {
		return nil, damaged(path, err)
	}

	if c.Units == nil { // the file says null
		c.Units = map[string]string{}
	}
	return c, nil
}
