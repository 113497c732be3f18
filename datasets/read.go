package datasets

import (
	"context"
	"path/filepath"

	"calcine/datasets/internal/layout"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// ReadOptions overrides what is detected in a file. The zero value detects
// everything that can be. Each field has a flag and a key in the project file,
// both named like its JSON name; docs/ingest.md has the details.
type ReadOptions struct {
	// Zone is the zone of times that name none, such as Europe/London or +01:00.
	Zone string `json:"tz,omitempty"`
	// DateOrder is dmy, mdy or ymd.
	DateOrder string `json:"date_order,omitempty"`
	// TimeFormat is excel, digits, epoch-s, epoch-ms, epoch-us or epoch-ns.
	TimeFormat string `json:"time_format,omitempty"`
	// RepeatedHour is first or second: where a time falls in the hour that
	// autumn repeats, if the order of the rows does not tell.
	RepeatedHour string `json:"repeated_hour,omitempty"`
	// Encoding is that of a text file, such as utf-16le or windows-1251.
	Encoding string `json:"encoding,omitempty"`
	// Separator is one character, or tab or space.
	Separator string `json:"separator,omitempty"`
	// Decimal is point or comma.
	Decimal string `json:"decimal,omitempty"`
	// Sheet is the name of the sheet to read in a workbook.
	Sheet string `json:"sheet,omitempty"`
	// HeaderRow is the line of the column names, counted from 1.
	HeaderRow int `json:"header_row,omitempty" check:"nonnegative"`
	// Layout is wide, long or pairs.
	Layout string `json:"layout,omitempty"`
	// Columns gives the column, by name or number, for a role such as time, tag
	// or value. The column "none" leaves the role unfilled.
	Columns map[string]string `json:"column,omitempty"`
	// Quality is the convention of the quality codes, or none.
	Quality string `json:"quality,omitempty"`
	// Uncertain keeps uncertain samples as numbers in a table. A store keeps them anyway.
	Uncertain bool `json:"uncertain,omitempty"`
	// MaxUnreadable is the share of rows with a fault above which a file is
	// refused. Zero means 0.02.
	MaxUnreadable float64 `json:"max_unreadable,omitempty" check:"share"`
	// Names is the path of a table with the columns name_in_file and name.
	Names string `json:"names,omitempty"`
}

// Check refuses options that have no meaning.
func (o ReadOptions) Check() error { return (*layout.Options)(&o).Check() }

// Findings is what reading a file turned up.
type Findings struct {
	// Decisions lists what was detected.
	Decisions []string `json:"decisions"`
	// Warnings lists what the user should check.
	Warnings []string `json:"warnings,omitempty"`
}

// Read reads a table from delimited text (also gzipped), a workbook, Parquet,
// Arrow IPC or PI Web API JSON. Rows stay as they are, and columns of text are
// left out; ReadWithText keeps them.
func Read(path string, o ReadOptions) (*Table, Findings, error) {
	return ReadContext(context.Background(), path, o)
}

// ReadContext is Read, which gives up with the context's error once ctx ends.
func ReadContext(ctx context.Context, path string, o ReadOptions) (*Table, Findings, error) {
	return readTable(ctx, path, o, (*layout.Reader).Frame)
}

// ReadWithText is ReadContext, and also gives the columns of text, as categories after the numbers.
// Numbers with some words among them, such as Bad or I/O Timeout, are still numbers, unless
// the column is one of categories.
func ReadWithText(ctx context.Context, path string, o ReadOptions, categories ...string) (*Table, Findings, error) {
	return readTable(ctx, path, o, func(r *layout.Reader) (*layout.Frame, error) { return r.FrameWithText(categories) })
}

func readTable(
	ctx context.Context, path string, o ReadOptions, frameOf func(*layout.Reader) (*layout.Frame, error),
) (*Table, Findings, error) {
	r, err := layout.OpenContext(ctx, path, layout.Options(o), nil)
	if err != nil {
		return nil, Findings{}, err
	}
	defer r.Close()

	frame, err := frameOf(r)
	if err != nil {
		return nil, Findings{}, err
	}
	if err := r.Finish(); err != nil {
		return nil, Findings{}, err
	}

	t := tableOfFrame(path, frame)
	if len(t.Columns) == 0 || t.Rows() == 0 {
		return nil, Findings{}, fault.New(path, "the file holds no column of numbers besides the time",
			fault.Textf("check the export, %v and %v", option.Separator, option.Decimal))
	}

	if t.Aligned, err = alignedOf(path, r.Aligned()); err != nil {
		return nil, Findings{}, err
	}

	hash, err := durable.HashFileContext(ctx, path)
	if err != nil {
		return nil, Findings{}, err
	}
	t.Origin = Origin{
		Files:     []File{{Name: filepath.Base(path), SHA256: hash}},
		Simulated: r.Simulated,
	}
	return t, Findings{Decisions: r.Decisions, Warnings: r.Warnings}, nil
}

func tableOfFrame(name string, frame *layout.Frame) *Table {
	t := &Table{Name: name, Time: frame.Time, TimeName: frame.TimeName, TimeUnit: frame.TimeUnit}
	switch {
	case frame.Unzoned:
		t.Clock = WallClock
	case frame.Calendar:
		t.Clock = UTC
	}

	var categories []Column
	for i, s := range frame.Series {
		c := Column{Name: s.Name, Unit: s.Unit, Values: frame.Values[i], Labels: s.Labels}
		if c.IsText() {
			categories = append(categories, c.Relabel(c.labelsIn(len(c.Values))))
		} else {
			t.Columns = append(t.Columns, c)
		}
	}
	t.Columns = append(t.Columns, categories...)
	return t
}
