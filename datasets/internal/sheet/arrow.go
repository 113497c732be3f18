package sheet

import (
	"context"
	"os"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"calcine/internal/format/columnar"
)

// maxArrowBuffer is all that one column of a table within the limit on cells can need.
const maxArrowBuffer = 2 << 30

// cappedAllocator keeps a damaged length from exhausting the memory.
type cappedAllocator struct{ memory.Allocator }

func (a cappedAllocator) Allocate(size int) []byte {
	if size > maxArrowBuffer {
		panic("a buffer claims more than 2 GiB") // an Allocator cannot return an error; see catchPanic
	}
	return a.Allocator.Allocate(size)
}

func (a cappedAllocator) Reallocate(size int, b []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, b)
	return grown
}

// batchReader is what the readers of the file format and of the stream format share.
type batchReader interface {
	Schema() *arrow.Schema
	Read() (arrow.Record, error)
}

func newBatchReader(f *os.File, isFile bool) (batchReader, error) {
	allocator := ipc.WithAllocator(cappedAllocator{memory.DefaultAllocator})
	if isFile {
		return ipc.NewFileReader(f, allocator)
	}
	return ipc.NewReader(f, allocator)
}

// openArrow reads the IPC file format (Feather 2) or the stream format.
func (s *Sheet) openArrow(f *os.File, isFile bool) error {
	reader, err := newBatchReader(f, isFile)
	if err != nil {
		return err
	}

	s.Format = "Arrow IPC"
	s.Aligned, _ = reader.Schema().Metadata().GetValue(columnar.AlignedKey)
	s.Units = map[string]string{}
	var names []string
	for _, field := range reader.Schema().Fields() {
		if _, nested := field.Type.(arrow.NestedType); nested {
			return errNested(field.Name)
		}
		names = append(names, field.Name)
		s.Units[field.Name], _ = reader.Schema().Metadata().GetValue(columnar.UnitKey + field.Name)
	}

	rows := &arrowRows{ctx: s.ctx, reader: reader}
	s.serveTable(names, rows.fill)
	return nil
}

// arrowRows goes through the batches of a file row by row.
type arrowRows struct {
	ctx    context.Context
	reader batchReader
	batch  arrow.Record
	row    int // of batch
}

func (a *arrowRows) fill(cells []string) error {
	for a.batch == nil || a.row == int(a.batch.NumRows()) {
		// One batch may be the whole file.
		batch, err := await(a.ctx, a.reader.Read, nil)
		if err != nil {
			return err
		}
		a.batch = batch
		a.row = 0
	}

	for i, column := range a.batch.Columns() {
		cells[i] = arrowText(column, a.row)
	}
	a.row++
	return nil
}

func arrowText(column arrow.Array, row int) string {
	if column.IsNull(row) {
		return ""
	}

	switch c := column.(type) {
	case *array.Float64:
		return columnar.FormatNumber(c.Value(row))
	case *array.Timestamp:
		t := c.DataType().(*arrow.TimestampType)
		return timeText(int64(c.Value(row)), t.Unit.Multiplier(), t.TimeZone != "")
	case *array.Dictionary:
		return arrowText(c.Dictionary(), c.GetValueIndex(row))
	}
	return trim(column.ValueStr(row))
}
