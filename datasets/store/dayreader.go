package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/parquet-go/parquet-go"

	"calcine/datasets/internal/cell"
)

// The columns of a day's file, in the order of sampleRow's fields.
const (
	timeColumn = iota
	tagColumn
	valueColumn
	qualityColumn
	sampleColumns
)

// readAhead is how many values of a column are decoded at once. It trades the
// number of calls to the library against keeping the buffers in the processor's cache.
const readAhead = 1024

// dayReader reads a day's file one tag at a time. A nil one stands for a missing file, and reads as empty.
type dayReader struct {
	path   string
	file   *os.File
	groups []parquet.RowGroup // those not opened yet
	left   int64              // rows in the open group
	tag    string             // the last one started

	columns [sampleColumns]parquet.ColumnChunkValueReader
	values  [sampleColumns][]parquet.Value // the part of buffers that is still to be used
	buffers [sampleColumns][readAhead]parquet.Value
}

func openDay(path string) (*dayReader, error) {
	f, p, err := openParquet(path, sampleSchema)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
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

// next returns the next tag with its readings, which are nil at the end.
func (d *dayReader) next(ctx context.Context) (tag string, readings []reading, err error) {
	if d == nil {
		return "", nil, nil
	}

	for complete := false; !complete; {
		if err := ctx.Err(); err != nil {
			return "", nil, err
		}
		readings, complete, err = d.readOn(readings)
		if err != nil {
			return "", nil, err
		}
	}
	return d.tag, readings, nil
}

// readOn appends the rows at hand to a tag's readings, or starts the next tag if
// there are none yet. complete tells that the tag has no more.
func (d *dayReader) readOn(readings []reading) (_ []reading, complete bool, err error) {
	defer blame(d.path, &err)

	atHand, err := d.fill()
	if atHand == 0 {
		return readings, true, err
	}

	tags := d.values[tagColumn]
	if readings == nil {
		tag := string(tags[0].ByteArray())
		if tag <= d.tag {
			return nil, false, errors.New("its rows are not in order of tag")
		}
		d.tag = tag
	}

	row := 0
	for ; row < atHand && string(tags[row].ByteArray()) == d.tag; row++ {
		r, ok := d.decode(row)
		if !ok {
			return nil, false, fmt.Errorf("a sample of %q does not fit its quality", d.tag)
		}
		if len(readings) > 0 && r.Time <= readings[len(readings)-1].Time {
			return nil, false, fmt.Errorf("the samples of %q are not in order of time", d.tag)
		}
		readings = append(readings, r)
	}

	d.discard(row)
	return readings, row < atHand, nil
}

// decode returns one of the rows at hand, and whether its quality is known and agrees with its value.
func (d *dayReader) decode(row int) (r reading, ok bool) {
	value := &d.values[valueColumn][row]
	r = reading{Time: d.values[timeColumn][row].Int64(), Value: value.Double()}

	// Nearly all samples are good, and so are spared the search.
	if word := d.values[qualityColumn][row].ByteArray(); string(word) != "good" {
		index := slices.Index(cell.QualityNames, string(word))
		if index < 0 {
			return r, false
		}
		r.Quality = cell.Quality(index)
	}

	if hasValue(r.Quality) {
		return r, !value.IsNull()
	}
	r.Value = math.NaN()
	return r, value.IsNull()
}

// discard drops the first of the rows at hand.
func (d *dayReader) discard(rows int) {
	for c := range d.values {
		d.values[c] = d.values[c][rows:]
	}
	d.left -= int64(rows)
}

// fill returns how many rows are at hand in all columns: none at the end.
func (d *dayReader) fill() (rows int, err error) {
	for d.left == 0 {
		if len(d.groups) == 0 {
			return 0, nil
		}
		d.openNextGroup()
	}

	rows = math.MaxInt
	for i, column := range d.columns {
		if len(d.values[i]) == 0 {
			n, err := column.ReadValues(d.buffers[i][:])
			if err != nil && err != io.EOF {
				return 0, fmt.Errorf("a column cannot be read: %w", err)
			}
			if n == 0 {
				return 0, errors.New("a column ends early")
			}
			d.values[i] = d.buffers[i][:n]
		}
		rows = min(rows, len(d.values[i]))
	}
	return rows, nil
}

func (d *dayReader) openNextGroup() {
	d.closeGroup()

	group := d.groups[0]
	d.groups = d.groups[1:]
	d.left = group.NumRows()
	for i, chunk := range group.ColumnChunks() {
		d.columns[i] = parquet.NewColumnChunkValueReader(chunk)
	}
}

func (d *dayReader) closeGroup() {
	for i, column := range d.columns {
		if column != nil {
			column.Close()
		}
		d.columns[i] = nil
	}
}
