package sheet

import (
	"os"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"calcine/internal/format/columnar"
)

// cappedAllocator keeps a damaged length from exhausting the memory.
type cappedAllocator struct{ memory.Allocator }

func (a cappedAllocator) Allocate(size int) []byte {
	if size > 2<<30 {
		panic("a buffer claims more than 2 GiB") // explain turns this into a refusal
	}
	return a.Allocator.Allocate(size)
}

func (a cappedAllocator) Reallocate(size int, b []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, b)
	return grown
}

// openArrow reads the IPC file format (Feather 2) or the stream format.
func (s *Sheet) openArrow(f *os.File, isFile bool) (err error) {
	var reader interface {
		Schema() *arrow.Schema
		Read() (arrow.Record, error)
	}
	allocator := ipc.WithAllocator(cappedAllocator{memory.DefaultAllocator})
	if isFile {
		reader, err = ipc.NewFileReader(f, allocator)
	} else {
		reader, err = ipc.NewReader(f, allocator)
	}
	if err != nil {
		return err
	}
	var names []string
	s.Format, s.Typed, s.Headed, s.Units = "Arrow IPC", true, true, map[string]string{}
	for _, field := range reader.Schema().Fields() {
		if _, nested := field.Type.(arrow.NestedType); nested {
			return errNested(field.Name)
		}
		names = append(names, field.Name)
		s.Units[field.Name], _ = reader.Schema().Metadata().GetValue(columnar.UnitKey + field.Name)
	}
	var batch arrow.Record
	row := 0
	s.rowsAfter(names, func(cells []string) (err error) {
		for ; batch == nil || row == int(batch.NumRows()); row = 0 {
			if batch, err = reader.Read(); err != nil {
				return err
			}
		}
		for i, column := range batch.Columns() {
			cells[i] = arrowText(column, row)
		}
		row++
		return nil
	})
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
