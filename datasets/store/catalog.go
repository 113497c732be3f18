package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"calcine/datasets/internal/layout"
	"calcine/internal/fault"
)

// catalogFile starts with an underscore, since readers of Parquet folders pass over such names.
const catalogFile = "_catalog.json"

// catalog is what a store knows about one kind of data, beside the data itself.
type catalog struct {
	Format int `json:"format"`
	// Units has an entry, perhaps empty, for every tag or analyte.
	Units map[string]string `json:"units"`
	// Labels gives the text behind the values of a tag or analyte such as a product grade.
	Labels []labelRow `json:"labels,omitempty"`
	// Sources is in the order that they lie on each other: a later one corrects an earlier one.
	Sources []*entry `json:"sources"`
	// Manners holds each way in which sources were read, since most share one.
	Manners []*manner `json:"manners,omitempty"`
	// LastID is the highest that any source has had.
	LastID int `json:"last_id,omitempty"`
	// Forgotten lists the files that a project must not read again.
	Forgotten []forgottenFile `json:"forgotten,omitempty"`
	// Withdrawn holds the cancellations of format 1. Later ones are in their source's layer.
	Withdrawn []withdrawal `json:"withdrawn,omitempty"`
}

// entry is what the catalog knows of a source.
//
// Format 1 did not record which data came from which source. Its entries have no ID, and
// their data belongs to one further entry without a name: the blend.
type entry struct {
	Source
	ID int `json:"id,omitempty"`
	// Line is shared by the versions of one file, and by copies of them.
	Line int `json:"line,omitempty"`
	// Path and Group are as in Export.Name and Group.Name. A file that was given to Ingest has neither.
	Path  string `json:"path,omitempty"`
	Group string `json:"group,omitempty"`

	Size   int64 `json:"size,omitempty"`
	Rows   int   `json:"rows,omitempty"`
	Values int   `json:"values,omitempty"`
	// Period spans its samples, and Clock the times that needed the user's zone.
	Period layout.Span `json:"period,omitzero"`
	Clock  layout.Span `json:"clock,omitzero"`
	Aside  string      `json:"aside,omitempty"`

	// Read counts from 1 in Manners. So does Kept: other settings, under which the user has kept its data.
	Read int `json:"read,omitempty"`
	Kept int `json:"kept,omitempty"`

	// Holds is where it has a layer. Repeats is where it says just what the one before it in its line said.
	Holds   parts `json:"holds,omitempty"`
	Repeats parts `json:"repeats,omitempty"`
	// Idle marks a source that brought nothing new.
	Idle bool `json:"idle,omitempty"`
	// Incomplete marks a source of which the store has lost a partition.
	Incomplete bool `json:"incomplete,omitempty"`
}

type forgottenFile struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

func (e *entry) isBlended() bool { return e.ID == 0 }
func (e *entry) isBlend() bool   { return e.Name == "" }

func (e *entry) covers(p part) bool { return e.Holds.has(p) || e.Repeats.has(p) }

// label is the name that the user knows a source by.
func (e *entry) label() string { return cmp.Or(e.Path, e.Name) }

// where returns the entries that pass a test, in order.
func (c *catalog) where(test func(*entry) bool) []*entry {
	var found []*entry
	for _, e := range c.Sources {
		if test(e) {
			found = append(found, e)
		}
	}
	return found
}

// blend returns nil if every stored value has a known source.
func (c *catalog) blend() *entry {
	if i := slices.IndexFunc(c.Sources, (*entry).isBlend); i >= 0 {
		return c.Sources[i]
	}
	return nil
}

// insert gives an entry its ID and its place. Unless it has a line, it starts one.
func (c *catalog) insert(at int, e *entry) {
	c.LastID++
	e.ID = c.LastID
	e.Line = cmp.Or(e.Line, e.ID)
	c.Sources = slices.Insert(c.Sources, at, e)
}

// delete drops entries that have no layers.
func (c *catalog) delete(entries ...*entry) {
	gone := setOf(entries)
	c.Sources = slices.DeleteFunc(c.Sources, func(e *entry) bool { return gone[e] })
	if len(c.Sources) == 0 {
		c.Sources = nil // as in a new catalog, so that one which has gained nothing is not written
	}
}

func setOf(entries []*entry) map[*entry]bool {
	set := map[*entry]bool{}
	for _, e := range entries {
		set[e] = true
	}
	return set
}

// check refuses entries that would lead astray.
func (c *catalog) check() error {
	if slices.Contains(c.Sources, nil) || slices.Contains(c.Manners, nil) {
		return errors.New("a list has an empty item")
	}
	for _, e := range c.Sources {
		hasManner := e.Read > 0 || e.isBlended()
		if !hasManner || e.Kept < 0 || max(e.Read, e.Kept) > len(c.Manners) || e.ID > c.LastID {
			return fmt.Errorf("the entry of %q does not fit the rest", e.Name)
		}
	}
	return nil
}

func newCatalog() *catalog { return &catalog{Format: NewestFormat, Units: map[string]string{}} }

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
	if c.Format > NewestFormat {
		cause := fmt.Sprintf("the store has format %d, and this calcine reads up to %d", c.Format, NewestFormat)
		return nil, fault.New(path, cause, "use a newer calcine")
	}
	if err == nil {
		err = c.check()
	}
	if err != nil {
		return nil, damaged(path, err)
	}

	if c.Units == nil { // the file says null
		c.Units = map[string]string{}
	}
	return c, nil
}
