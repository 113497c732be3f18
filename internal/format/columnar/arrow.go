package columnar

import (
	"errors"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

type arrowWriter struct {
	w       *ipc.FileWriter
	builder *array.RecordBuilder
}

var arrowTypes = map[Type]arrow.DataType{
	Number:    arrow.PrimitiveTypes.Float64,
	Text:      arrow.BinaryTypes.String,
	Time:      &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"},
	LocalTime: &arrow.TimestampType{Unit: arrow.Microsecond},
}

func newArrow(w io.Writer, columns []Column, notes []Note) (Writer, error) {
	var fields []arrow.Field
	for _, c := range columns {
		fields = append(fields, arrow.Field{Name: c.Name, Type: arrowTypes[c.Type], Nullable: true})
	}
	metadata := arrow.NewMetadata(metadataOf(columns, notes))
	schema := arrow.NewSchema(fields, &metadata)

	file, err := ipc.NewFileWriter(&counter{w: w}, ipc.WithSchema(schema))
	if err != nil {
		return nil, err
	}
	return arrowWriter{w: file, builder: array.NewRecordBuilder(memory.DefaultAllocator, schema)}, nil
}

func (w arrowWriter) Write(batch []Column) error {
	for i, c := range batch {
		switch b := w.builder.Field(i).(type) {
		case *array.Float64Builder:
			appendNumbers(b, c.Numbers)
		case *array.StringBuilder:
			b.AppendValues(c.Texts, nil)
		case *array.TimestampBuilder:
			appendTimes(b, c.Times)
		}
	}

	record := w.builder.NewRecord()
	defer record.Release()
	return w.w.Write(record)
}

func appendNumbers(b *array.Float64Builder, numbers []float64) {
	valid := make([]bool, len(numbers))
	for row, x := range numbers {
		valid[row] = !math.IsNaN(x)
	}
	b.AppendValues(numbers, valid)
}

func appendTimes(b *array.TimestampBuilder, times []int64) {
	for _, t := range times {
		if t == NoTime {
			b.AppendNull()
		} else {
			b.Append(arrow.Timestamp(t))
		}
	}
}

func (w arrowWriter) Close() error { return w.w.Close() }

// counter lets the file writer, which seeks only to ask where it is, use a stream.
type counter struct {
	w       io.Writer
	written int64
}

func (c *counter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.written += int64(n)
	return n, err
}

func (c *counter) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.New("columnar: the output cannot seek")
	}
	return c.written, nil
}
