package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"calcine/datasets"
	"calcine/internal/format/duration"
)

// parsed is a flag that hands each of its uses to a function.
type parsed struct {
	kind string
	set  func(string) error
}

func (p parsed) String() string        { return "" }
func (p parsed) Type() string          { return p.kind }
func (p parsed) Set(text string) error { return p.set(text) }

func durationFlag(f *pflag.FlagSet, d *time.Duration, name, usage string) {
	spanFlag(f, (*duration.Duration)(d), name, usage)
}

func spanFlag(f *pflag.FlagSet, s *duration.Duration, name, usage string) {
	f.Var(parsed{"duration", s.Set}, name, usage)
}

// list is a flag of names, separated by commas.
func list(f *pflag.FlagSet, names *[]string, name, usage string) {
	f.Var(parsed{"A,B", func(text string) error {
		parts, err := csv.NewReader(strings.NewReader(text)).Read() // a name with a comma can be quoted
		if err != nil {
			return errors.New("write names with commas between them")
		}
		for _, part := range parts {
			if part = strings.TrimSpace(part); part == "" {
				return errors.New("a name is empty")
			}
			*names = append(*names, part)
		}
		return nil
	}}, name, usage)
}

// pairs is a flag like feed=100,gas_h4=190, which may be repeated.
func pairs[V any](f *pflag.FlagSet, m *map[string]V, parse func(string) (V, error), name, kind, usage string) {
	f.Var(parsed{kind, func(text string) error { return parsePairs(m, parse, kind, text) }}, name, usage)
}

func parsePairs[V any](m *map[string]V, parse func(string) (V, error), kind, text string) error {
	if *m == nil {
		*m = map[string]V{}
	}
	for pair := range strings.SplitSeq(text, ",") {
		at := strings.LastIndex(pair, "=")
		if at < 1 {
			return fmt.Errorf("write it as %s, with a decimal point in numbers", kind)
		}
		value, err := parse(strings.TrimSpace(pair[at+1:]))
		if (*m)[strings.TrimSpace(pair[:at])] = value; err != nil {
			return err
		}
	}
	return nil
}

func verbatim(text string) (string, error) { return text, nil }

func number(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(0*x) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return x, nil
}

// bounds reads 8..16, 80.. or ..4.
func bounds(text string) (r datasets.Range, err error) {
	low, high, ok := strings.Cut(text, "..")
	if !ok {
		return r, errors.New("write a range as MIN..MAX, and leave out an end that is open")
	}
	for end, text := range map[**float64]string{&r.Min: low, &r.Max: high} {
		if text != "" && err == nil {
			*end = new(float64)
			**end, err = number(text)
		}
	}
	return r, err
}

func moment(text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	return time.Time{}, errors.New("write a day as 2024-03-14, which starts at midnight UTC, or a time as 2024-03-14T08:00+01:00")
}

func momentFlag(f *pflag.FlagSet, t *time.Time, name, usage string) {
	f.Var(parsed{"time", func(text string) (err error) {
		*t, err = moment(text)
		return err
	}}, name, usage)
}

// readFlags adds the flags that override what is detected in a file.
func readFlags(f *pflag.FlagSet, o *datasets.ReadOptions) {
	f.StringVar(&o.Zone, "tz", "", "`zone` of times that name none, such as Europe/London")
	f.StringVar(&o.DateOrder, "date-order", "", "`order` of day, month and year: dmy, mdy or ymd")
	f.StringVar(&o.Names, "names", "", "`CSV` with the columns name_in_file and name")
	f.StringVar(&o.TimeFormat, "time-format", "", "`format` of times that are numbers: excel, digits, epoch-s, epoch-ms, epoch-us or epoch-ns")
	f.StringVar(&o.RepeatedHour, "repeated-hour", "", "`pass` (first or second) of the hour that autumn repeats, where the order of rows does not tell")
	f.StringVar(&o.Encoding, "encoding", "", "`name` of the text's encoding, such as windows-1250")
	f.StringVar(&o.Separator, "separator", "", "`character` between cells, or tab or space")
	f.StringVar(&o.Decimal, "decimal", "", "decimal `mark`: point or comma")
	f.StringVar(&o.Sheet, "sheet", "", "`name` of the workbook's sheet")
	f.IntVar(&o.HeaderRow, "header-row", 0, "`line` of the column names")
	f.StringVar(&o.Layout, "layout", "", "`layout` of the table: wide, long or pairs")
	pairs(f, &o.Columns, verbatim, "column", "ROLE=NAME", "column for a role: time, clock, tag, value, quality, unit, id, reported, reported-clock, analyte, qualifier, status or point")
	f.StringVar(&o.Quality, "quality", "", "`convention` of quality codes: opc-da, opc-ua, ip21, aveva, ignition, confidence, one-good, zero-good, words or none")
	f.Float64Var(&o.MaxUnreadable, "max-unreadable", 0, "`share` of faulty rows above which a file is refused (default 0.02)")
}

// data is the flag --data, with those that say how to read it.
type data struct {
	path, time string
	datasets.ReadOptions
}

func (d *data) flags(f *pflag.FlagSet) {
	f.StringVar(&d.path, "data", "", "`file` of CSV (also gzipped), xlsx, Parquet or Arrow")
	d.reading(f)
}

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
		d.Columns = maps.Collect(maps.All(d.Columns))
		d.Columns["time"] = d.time
	}
	t, findings, err := datasets.Read(d.path, d.ReadOptions)
	a.warn(d.path, findings.Warnings)
	return t, findings, err
}
