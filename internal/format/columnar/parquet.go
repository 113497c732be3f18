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

func newParquet(w io.Writer, columns []Column) Writer {
	root := orderedGroup{Group: parquet.Group{}}
	for _, c := range columns {
		node := parquet.Leaf(parquet.DoubleType)
		switch c.Type {
		case Text:
			node = parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
		case Time, LocalTime:
			node = parquet.Encoded(parquet.TimestampAdjusted(parquet.Microsecond, c.Type == Time), &parquet.DeltaBinaryPacked)
		}
		root.Group[c.Name] = parquet.Optional(node)
		root.fields = append(root.fields, parquet.Group{c.Name: root.Group[c.Name]}.Fields()...)
	}
	options := []parquet.WriterOption{parquet.NewSchema("calcine", root), parquet.Compression(&parquet.Zstd)}
	keys, values := unitMetadata(columns)
	for i := range keys {
		options = append(options, parquet.KeyValueMetadata(keys[i], values[i]))
	}
	return &parquetWriter{w: parquet.NewGenericWriter[any](w, options...)}
}

func (w *parquetWriter) Write(batch []Column) error {
	for i, out := range w.w.ColumnWriters() {
		c := &batch[i]
		w.values = w.values[:0]
		add := func(v parquet.Value, missing bool) {
			if missing {
				w.values = append(w.values, parquet.NullValue().Level(0, 0, i))
			} else {
				w.values = append(w.values, v.Level(0, 1, i))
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
		for chunk := range slices.Chunk(w.values, 1<<13) {
			if _, err := out.WriteRowValues(chunk); err != nil {
				return err
			}
		}
	}
	if w.pending += batch[0].rows(); w.pending < 1<<20 {
		return nil
	}
	w.pending = 0
	return w.w.Flush()
}

func (w *parquetWriter) Close() error { return w.w.Close() }
