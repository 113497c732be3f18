package datasets

import (
	"encoding/json"
	"slices"

	"calcine/internal/fault"
)

// Aligned says how a table was made from a store. Parquet and Arrow files keep it; CSV does not.
type Aligned struct {
	// Window is how each row's process data was delayed and averaged.
	Window Window `json:"window"`
	// Analytes names the columns that hold laboratory results. They are of the row's own
	// sample, and so were not known at the row's time.
	Analytes []string `json:"analytes"`
}

// Analytes names the table's columns that are known to hold laboratory results.
func (t *Table) Analytes() []string {
	if t.Aligned == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(t.Aligned.Analytes), func(name string) bool { return !t.Has(name) })
}

// Window returns a copy of the window that the rows were made with, or nil if that is not known.
func (t *Table) Window() *Window {
	if t.Aligned == nil {
		return nil
	}
	return new(t.Aligned.Window)
}

// metadata is empty for nil.
func (a *Aligned) metadata() (string, error) {
	if a == nil {
		return "", nil
	}
	text, err := json.Marshal(a)
	return string(text), err
}

// alignedOf is the inverse of metadata.
func alignedOf(path, metadata string) (*Aligned, error) {
	if metadata == "" {
		return nil, nil
	}

	var a Aligned
	err := json.Unmarshal([]byte(metadata), &a)
	if err != nil || a.Window.Delay < 0 || a.Window.Average < 0 {
		return nil, fault.New(path, "the file's record of its window is damaged", "write it again with calcine align")
	}
	return &a, nil
}
