package columnar

import (
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// orderedGroup keeps columns in their given order; parquet.Group sorts them.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

type parquetWriter struct {
	w       *parquet.GenericWriter[any]
	values  []parquet.Value
	pending int // rows in the open row group
}

const (
	// rowsInGroup ends a row group. The library holds a group in memory until then, so
	// this trades memory against the overhead that each group has in the file.
	rowsInGroup = 1 << 20
	// valuesInCall is how many values the library gets at once. It ends a page only
	// between calls, so one call for a long column would make one huge page.
	valuesInCall = 1 << 13
)

func newParquet(w io.Writer, columns []Column, notes []Note) Writer {
	root := orderedGroup{Group: parquet.Group{}}
	for _, c := range columns {
		node := parquet.Optional(parquetNode(c.Type))
		root.Group[c.Name] = node

		// Only a group can make a field, so each gets a group of its own.
		alone := parquet.Group{c.Name: node}
		root.fields = append(root.fields, alone.Fields()...)
	}

	options := []parquet.WriterOption{parquet.NewSchema("calcine", root), parquet.Compression(&parquet.Zstd)}
	keys, values := metadataOf(columns, notes)
	for i := range keys {
		options = append(options, parquet.KeyValueMetadata(keys[i], values[i]))
	}
	return &parquetWriter{w: parquet.NewGenericWriter[any](w, options...)}
}

func parquetNode(t Type) parquet.Node {
	switch t {
	case Text:
		return parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
	case Time, LocalTime:
		inUTC := t == Time
		return parquet.Encoded(parquet.TimestampAdjusted(parquet.Microsecond, inUTC), &parquet.DeltaBinaryPacked)
	}
	return parquet.Leaf(parquet.DoubleType)
}

func (w *parquetWriter) Write(batch []Column) error {
	for i, out := range w.w.ColumnWriters() {
		w.values = appendValues(w.values[:0], &batch[i], i)
		for chunk := range slices.Chunk(w.values, valuesInCall) {
			if _, err := out.WriteRowValues(chunk); err != nil {
				return err
			}
		}
	}

	w.pending += batch[0].rows()
	if w.pending < rowsInGroup {
		return nil
	}
	w.pending = 0
	return w.w.Flush()
}

// appendValues appends the values of the column that has the given index in the file.
func appendValues(values []parquet.Value, c *Column, index int) []parquet.Value {
	// In an optional column, the definition level tells whether a row has a value.
	const null, present = 0, 1
	add := func(v parquet.Value, missing bool) {
		if missing {
			values = append(values, parquet.NullValue().Level(0, null, index))
		} else {
			values = append(values, v.Level(0, present, index))
		}
	}

	for _, x := range c.Numbers {
		add(parquet.DoubleValue(x), math.IsNaN(x))
	}
	for _, s := range c.Texts {
		add(parquet.ByteArrayValue([]byte(s)), false)
	}
	for _, t := range c.Times {
		add(parquet.Int64Value(t), t == NoTime)
	}
	return values
}

func (w *parquetWriter) Close() error { return w.w.Close() }
