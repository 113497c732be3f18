package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/parquet-go/parquet-go"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
)

// dayReader reads a day's file one tag at a time. A missing file reads as empty.
type dayReader struct {
	path    string
	file    *os.File
	groups  []parquet.RowGroup
	left    int64 // rows in the open group
	columns [4]parquet.ColumnChunkValueReader
	values  [4][]parquet.Value
	buffers [4][1024]parquet.Value
	tag     string // the last one returned
}

// openParquet opens a file of the store and checks its columns.
func openParquet(path string, schema *parquet.Schema) (f *os.File, p *parquet.File, err error) {
	if f, err = os.Open(path); err != nil {
		return nil, nil, err
	}
	defer func() {
		if blame(path, &err, recover()); err != nil {
			f.Close()
		}
	}()
	info, err := f.Stat()
	if err != nil {
		return f, nil, err
	}
	if p, err = parquet.OpenFile(f, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
		return f, nil, err
	}
	if !slices.EqualFunc(p.Schema().Fields(), schema.Fields(), func(a, b parquet.Field) bool {
		return a.Name() == b.Name() && a.Leaf() && a.Type().Kind() == b.Type().Kind()
	}) {
		return f, nil, errors.New("it has other columns than calcine writes")
	}
	return f, p, nil
}

// blame turns a decoder's error or panic into a report of damage.
func blame(path string, err *error, panicked any) {
	if panicked != nil {
		*err = fmt.Errorf("%v", panicked)
	}
	if *err != nil && !errors.Is(*err, fault.ErrInput) {
		*err = damaged(path, *err)
	}
}

func openDay(path string) (*dayReader, error) {
	f, p, err := openParquet(path, sampleSchema)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return &dayReader{path: path, file: f, groups: p.RowGroups()}, nil
}

func (d *dayReader) close() {
	if d != nil {
		d.closeGroup()
		d.file.Close()
	}
}

func (d *dayReader) closeGroup() {
	for i, c := range d.columns {
		if d.columns[i] = nil; c != nil {
			c.Close()
		}
	}
}

// next returns the next tag with its readings, which are nil at the end.
func (d *dayReader) next() (tag string, readings []reading, err error) {
	if d == nil {
		return "", nil, nil
	}
	defer func() { blame(d.path, &err, recover()) }()
	for {
		n, err := d.fill()
		if n == 0 {
			return d.tag, readings, err
		}
		times, tags, values, qualities := d.values[0], d.values[1], d.values[2], d.values[3]
		if readings == nil {
			if string(tags[0].ByteArray()) <= d.tag {
				return "", nil, errors.New("its rows are not in order of tag")
			}
			d.tag = string(tags[0].ByteArray())
		}
		i := 0
		for ; i < n && string(tags[i].ByteArray()) == d.tag; i++ {
			r := reading{Time: times[i].Int64(), Value: values[i].Double()}
			if word := qualities[i].ByteArray(); string(word) != "good" {
				r.Quality = cell.Quality(slices.Index(cell.QualityNames, string(word)))
			}
			if r.Quality > cell.Missing || values[i].IsNull() != (r.Quality >= cell.Bad) || len(readings) > 0 && r.Time <= readings[len(readings)-1].Time {
				return "", nil, fmt.Errorf("a sample of %q is out of order or at odds with its quality", d.tag)
			}
			if r.Quality >= cell.Bad {
				r.Value = math.NaN()
			}
			readings = append(readings, r)
		}
		for c := range d.values {
			d.values[c] = d.values[c][i:]
		}
		if d.left -= int64(i); i < n {
			return d.tag, readings, nil
		}
	}
}

// fill returns how many rows are at hand in all columns: none at the end.
func (d *dayReader) fill() (rows int, err error) {
	for d.left == 0 {
		if len(d.groups) == 0 {
			return 0, nil
		}
		d.closeGroup()
		for i, chunk := range d.groups[0].ColumnChunks() {
			d.columns[i] = parquet.NewColumnChunkValueReader(chunk)
		}
		d.left, d.groups = d.groups[0].NumRows(), d.groups[1:]
	}
	rows = math.MaxInt
	for i, c := range d.columns {
		if len(d.values[i]) == 0 {
			n, err := c.ReadValues(d.buffers[i][:])
			if n == 0 || err != nil && err != io.EOF {
				return 0, errors.Join(errors.New("a column ends early"), err)
			}
			d.values[i] = d.buffers[i][:n]
		}
		rows = min(rows, len(d.values[i]))
	}
	return rows, nil
}
