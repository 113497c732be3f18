package sheet

import (
	"math"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"

	"calcine/internal/dev/testenv"
	"calcine/internal/format/columnar"
)

func columnarFile(t *testing.T, format columnar.Format) string {
	var file strings.Builder
	testenv.Must(t, columnar.WriteAll(&file, format, []columnar.Column{
		{Name: "utc", Type: columnar.Time, Times: []int64{1_500_000, columnar.NoTime}},
		{Name: "wall", Type: columnar.LocalTime, Times: []int64{0, -1_000_000}},
		{Name: "feed", Unit: "t/h", Numbers: []float64{0.1, math.NaN()}},
		{Name: "note", Type: columnar.Text, Texts: []string{" a ", "b"}},
	}))
	return file.String()
}

func TestParquetAndArrow(t *testing.T) {
	for _, format := range []columnar.Format{columnar.Parquet, columnar.Arrow} {
		s := wantRows(t, columnarFile(t, format), Options{},
			"utc|wall|feed|note",
			"1970-01-01T00:00:01.5Z|1970-01-01T00:00:00|0.1|a",
			"|1969-12-31T23:59:59||b")
		if !s.Typed || !s.Headed || s.Units["feed"] != "t/h" {
			t.Errorf("%s: typed %v, headed %v, units %v", format, s.Typed, s.Headed, s.Units)
		}
	}
}

func TestParquetTypes(t *testing.T) {
	const nanosOfNoon = 12 * 3600 * 1_000_000_000
	noon := deprecated.Int96{nanosOfNoon & math.MaxUint32, nanosOfNoon >> 32, 2440589}
	for _, c := range []struct {
		node  parquet.Node
		value any
		want  string
	}{
		{parquet.Leaf(parquet.BooleanType), true, "true"},
		{parquet.Leaf(parquet.FloatType), float32(0.1), "0.1"},
		{parquet.Leaf(parquet.Int96Type), noon, "1970-01-02T12:00:00"},
		{parquet.Int(32), int32(-1), "-1"},
		{parquet.Int(64), int64(-1), "-1"},
		{parquet.Uint(32), int32(-1), "4294967295"},
		{parquet.Uint(64), int64(-1), "18446744073709551615"},
		{parquet.Date(), int32(31), "1970-02-01"},
		{parquet.Time(parquet.Millisecond), int32(61_500), "00:01:01.5"},
		{parquet.Decimal(2, 9, parquet.Int32Type), int32(1234), "1234e-2"},
		{parquet.Decimal(0, 18, parquet.Int64Type), int64(7), "7"},
		{parquet.Decimal(1, 4, parquet.FixedLenByteArrayType(2)), [2]byte{0xff, 0xfe}, "-2e-1"},
	} {
		var file strings.Builder
		w := parquet.NewWriter(&file, parquet.NewSchema("table", parquet.Group{"x": c.node}))
		_, err := w.WriteRows([]parquet.Row{{parquet.ValueOf(c.value).Level(0, 0, 0)}})
		testenv.Must(t, err)
		testenv.Must(t, w.Close())

		wantRows(t, file.String(), Options{}, "x", c.want)
	}
}

// arrowStream writes a column x, with a batch for each list of rows in JSON.
func arrowStream(t *testing.T, kind arrow.DataType, batches ...string) string {
	schema := arrow.NewSchema([]arrow.Field{{Name: "x", Type: kind}}, nil)
	var file strings.Builder
	w := ipc.NewWriter(&file, ipc.WithSchema(schema))
	for _, rows := range batches {
		batch, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
		testenv.Must(t, err)
		testenv.Must(t, w.Write(batch))
	}
	testenv.Must(t, w.Close())
	return file.String()
}

func TestArrowStreamWithAnEmptyBatch(t *testing.T) {
	stream := arrowStream(t, arrow.PrimitiveTypes.Int32, `[{"x": 1}, {"x": 2}]`, `[]`, `[{"x": 3}]`)
	wantRows(t, stream, Options{}, "x", "1", "2", "3")
}

func TestNestedColumnsAreRefused(t *testing.T) {
	wantRefusal(t, arrowStream(t, arrow.ListOf(arrow.PrimitiveTypes.Int32)), Options{}, `"x"`, "nested")

	type nested struct{ X []int32 }
	var file strings.Builder
	testenv.Must(t, parquet.Write(&file, []nested{{X: []int32{1}}}))
	wantRefusal(t, file.String(), Options{}, `"X"`, "nested")
}
