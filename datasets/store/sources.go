package store

import "maps"

// SourceRecord is what the catalog knows of a source.
type SourceRecord struct {
	Source
	// Path is its name in a project. It is empty for a file that was ingested by hand.
	Path string `json:"path,omitempty"`
	// Rows counts its rows of data. From and To are the times of its first and last sample.
	Rows int    `json:"rows,omitempty"`
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Settings holds the options that were given for reading it, by their flags.
	Settings map[string]string `json:"settings,omitempty"`
	// Earlier marks a source of format 1. Only its name and hash are known, and it cannot be forgotten.
	Earlier bool `json:"earlier,omitempty"`
	// Incomplete marks a source of which the store has lost a part.
	Incomplete bool `json:"incomplete,omitempty"`
}

// Catalog lists every source of a kind. A later one corrects an earlier one.
func (s *Store) Catalog(kind Kind) []SourceRecord {
	if !s.Has(kind) {
		return nil
	}

	var records []SourceRecord
	for _, e := range s.catalogs[kind].Sources {
		if !e.isBlend() {
			records = append(records, s.catalogs[kind].record(e))
		}
	}
	return records
}

func (c *catalog) record(e *entry) SourceRecord {
	r := SourceRecord{Source: e.Source, Path: e.Path, Rows: e.Rows, Earlier: e.isBlended(), Incomplete: e.Incomplete}
	r.From, r.To = formatSpan(e.Period)
	if !e.isBlended() {
		r.Settings = maps.Clone(c.manner(e.Read).Given)
	}
	return r
}
