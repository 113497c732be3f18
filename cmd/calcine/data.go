package main

import (
	"context"
	"maps"

	"github.com/spf13/pflag"

	"calcine/datasets"
)

// readFlags adds the flags that override what is detected in a file.
func readFlags(f *pflag.FlagSet, o *datasets.ReadOptions) {
	f.StringVar(&o.Zone, "tz", "", "`zone` of times that name none, such as Europe/London")
	f.StringVar(&o.DateOrder, "date-order", "", "`order` of day, month and year: dmy, mdy or ymd")
	f.StringVar(&o.Names, "names", "", "`CSV` with the columns name_in_file and name")
	f.StringVar(&o.TimeFormat, "time-format", "",
		"`format` of times that are numbers: excel, digits, epoch-s, epoch-ms, epoch-us or epoch-ns")
	f.StringVar(&o.RepeatedHour, "repeated-hour", "",
		"`pass` (first or second) of the hour that autumn repeats, where the order of rows does not tell")

	f.StringVar(&o.Encoding, "encoding", "", "`name` of the text's encoding, such as windows-1250")
	f.StringVar(&o.Separator, "separator", "", "`character` between cells, or tab or space")
	f.StringVar(&o.Decimal, "decimal", "", "decimal `mark`: point or comma")
	f.StringVar(&o.Sheet, "sheet", "", "`name` of the workbook's sheet")
	f.IntVar(&o.HeaderRow, "header-row", 0, "`line` of the column names")

	f.StringVar(&o.Layout, "layout", "", "`layout` of the table: wide, long or pairs")
	pairs(f, &o.Columns, verbatim, "column", "ROLE=NAME",
		"column for a role: time, clock, tag, value, quality, unit, id, reported, reported-clock, "+
			"analyte, qualifier, status or point")
	f.StringVar(&o.Quality, "quality", "",
		"`convention` of quality codes: opc-da, opc-ua, ip21, aveva, ignition, confidence, "+
			"one-good, zero-good, words or none")
	f.Float64Var(&o.MaxUnreadable, "max-unreadable", 0,
		"`share` of faulty rows above which a file is refused (default 0.02)")
}

// data is the flag --data, with those that say how to read it.
type data struct {
	path, time string
	datasets.ReadOptions
	// withText keeps the columns of text. Those named in categories are text whatever they hold.
	withText   bool
	categories []string
}

func (d *data) flags(f *pflag.FlagSet) {
	f.StringVar(&d.path, "data", "", "`file` of CSV (also gzipped), xlsx, Parquet or Arrow")
	d.reading(f)
}

// reading adds all but --data, for a command that takes the file as an argument.
func (d *data) reading(f *pflag.FlagSet) {
	f.SortFlags = false
	f.StringVar(&d.time, "time", "", "`column` of times, or none")
	f.BoolVar(&d.Uncertain, "uncertain", false, "use samples of uncertain quality")
	readFlags(f, &d.ReadOptions)
}

func (a *app) read(d *data) (*datasets.Table, error) {
	t, _, err := a.readWithFindings(d)
	return t, err
}

func (a *app) readWithFindings(d *data) (*datasets.Table, datasets.Findings, error) {
	if d.time != "" {
		if other, given := d.Columns["time"]; given && other != d.time {
			a.warn("--column", []string{"time=" + other + " is not used, since --time is given too"})
		}
		d.Columns = maps.Collect(maps.All(d.Columns)) // not nil
		d.Columns["time"] = d.time
	}

	t, findings, err := d.table()
	a.warn(d.path, findings.Warnings)
	return t, findings, err
}

func (d *data) table() (*datasets.Table, datasets.Findings, error) {
	if d.withText {
		return datasets.ReadWithText(context.Background(), d.path, d.ReadOptions, d.categories...)
	}
	return datasets.Read(d.path, d.ReadOptions)
}

// expect has the table read with the categories among a model's signals.
func (d *data) expect(signals []datasets.Signal) {
	for _, s := range signals {
		if s.Category != nil {
			d.withText = true
			d.categories = append(d.categories, s.Name)
		}
	}
}
