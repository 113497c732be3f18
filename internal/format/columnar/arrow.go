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

func newArrow(w io.Writer, columns []Column) (Writer, error) {
	types := map[Type]arrow.DataType{
		Number:    arrow.PrimitiveTypes.Float64,
		Text:      arrow.BinaryTypes.String,
		Time:      &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"},
		LocalTime: &arrow.TimestampType{Unit: arrow.Microsecond},
	}
	var fields []arrow.Field
	for _, c := range columns {
		fields = append(fields, arrow.Field{Name: c.Name, Type: types[c.Type], Nullable: true})
	}
	metadata := arrow.NewMetadata(unitMetadata(columns))
	schema := arrow.NewSchema(fields, &metadata)
	file, err := ipc.NewFileWriter(&counter{w: w}, ipc.WithSchema(schema))
	return arrowWriter{file, array.NewRecordBuilder(memory.DefaultAllocator, schema)}, err
}

func (w arrowWriter) Write(batch []Column) error {
	for i, c := range batch {
		switch b := w.builder.Field(i).(type) {
		case *array.Float64Builder:
			valid := make([]bool, len(c.Numbers))
			for row, x := range c.Numbers {
				valid[row] = !math.IsNaN(x)
			}
			b.AppendValues(c.Numbers, valid)
		case *array.StringBuilder:
			b.AppendValues(c.Texts, nil)
		case *array.TimestampBuilder:
			for _, t := range c.Times {
				if t == NoTime {
					b.AppendNull()
				} else {
					b.Append(arrow.Timestamp(t))
				}
			}
		}
	}
	record := w.builder.NewRecord()
	defer record.Release()
	return w.w.Write(record)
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
