package store

import (
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"

	"calcine/datasets/internal/cell"
)

// sampleRow is the schema of a day's file, whose rows are in order of tag, then time.
type sampleRow struct {
	Time    int64    `parquet:"time,timestamp(microsecond),delta"`
	Tag     string   `parquet:"tag,dict"`
	Value   *float64 `parquet:"value,optional"`
	Quality string   `parquet:"quality,dict"`
}

var sampleSchema = parquet.SchemaOf(sampleRow{})

type dayWriter struct {
	w      *parquet.Writer
	values [4][]parquet.Value
}

func newDayWriter(w io.Writer) *dayWriter {
	return &dayWriter{w: parquet.NewWriter(w, sampleSchema, parquet.Compression(&parquet.Zstd))}
}

func (d *dayWriter) write(tag string, readings []reading) error {
	name := parquet.ByteArrayValue([]byte(tag))
	var qualities [4]parquet.Value
	for i := range qualities {
		qualities[i] = parquet.ByteArrayValue([]byte(cell.QualityNames[i]))
	}
	for chunk := range slices.Chunk(readings, 1024) {
		for i := range d.values {
			d.values[i] = d.values[i][:0]
		}
		for _, r := range chunk {
			v := parquet.NullValue()
			if r.Quality < cell.Bad {
				v = parquet.DoubleValue(r.Value).Level(0, 1, 2)
			}
			d.values[0], d.values[1], d.values[2], d.values[3] = append(d.values[0], parquet.Int64Value(r.Time)), append(d.values[1], name), append(d.values[2], v), append(d.values[3], qualities[r.Quality])
		}
		for i, c := range d.w.ColumnWriters() {
			if _, err := c.WriteRowValues(d.values[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *dayWriter) close() error { return d.w.Close() }
