package columnar

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/parquet-go/parquet-go"

	"calcine/internal/dev/testenv"
)

// noon is 2024-03-14 12:00:00.
const noon = 1710417600_000000

// mixed has a column of each type, not in the order of the alphabet, and a row of missing values.
func mixed() []Column {
	return []Column{
		{Name: "time", Type: Time, Times: []int64{noon + 1, NoTime}},
		{Name: "clock", Type: LocalTime, Times: []int64{noon, NoTime}},
		{Name: "=tag", Type: Text, Texts: []string{`-a,"b"`, ""}},
		{Name: "feed", Unit: "kg/min", Numbers: []float64{-0.1, math.NaN()}},
	}
}

// written returns a file that holds the mixed batch twice.
func written(t *testing.T, format Format) *bytes.Reader {
	t.Helper()

	var file bytes.Buffer
	w, err := NewWriter(&file, format, mixed())
	testenv.Must(t, err)
	testenv.Must(t, w.Write(mixed()))
	testenv.Must(t, w.Write(mixed()))
	testenv.Must(t, w.Close())
	return bytes.NewReader(file.Bytes())
}

// wantCells are the rows of written, for the formats that keep types.
var wantCells = slices.Repeat([]string{
	"1710417600000001", "1710417600000000", `-a,"b"`, "-0.1",
	"null", "null", "", "null",
}, 2)

func same(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", what, got, want)
	}
}

func TestCSVText(t *testing.T) {
	const header = "time,clock,'=tag,feed\n"
	const rows = `2024-03-14T12:00:00.000001Z,2024-03-14T12:00:00,"'-a,""b""",-0.1` + "\n,,,\n"

	got, err := io.ReadAll(written(t, CSV))
	testenv.Must(t, err)
	if string(got) != header+rows+rows {
		t.Errorf("got\n%s", got)
	}
}

func TestParquetReadsBack(t *testing.T) {
	data := written(t, Parquet)
	file, err := parquet.OpenFile(data, data.Size())
	testenv.Must(t, err)

	var fields []string
	for _, field := range file.Schema().Fields() {
		fields = append(fields, fmt.Sprint(field.Name(), " ", field.Type()))
	}
	same(t, "fields", fields,
		"time TIMESTAMP(isAdjustedToUTC=true,unit=MICROS)",
		"clock TIMESTAMP(isAdjustedToUTC=false,unit=MICROS)",
		"=tag STRING",
		"feed DOUBLE")

	if unit, _ := file.Lookup(UnitKey + "feed"); unit != "kg/min" {
		t.Errorf("the unit is %q", unit)
	}

	rows := make([]parquet.Row, file.NumRows())
	if _, err := parquet.NewReader(file).ReadRows(rows); err != io.EOF {
		testenv.Must(t, err)
	}
	var cells []string
	for _, value := range slices.Concat(rows...) {
		if value.IsNull() {
			cells = append(cells, "null")
		} else {
			cells = append(cells, value.String())
		}
	}
	same(t, "cells", cells, wantCells...)
}

func TestArrowReadsBack(t *testing.T) {
	file, err := ipc.NewFileReader(written(t, Arrow))
	testenv.Must(t, err)
	defer file.Close()

	var fields []string
	for _, field := range file.Schema().Fields() {
		fields = append(fields, fmt.Sprint(field.Name, " ", field.Type))
	}
	same(t, "fields", fields, "time timestamp[us, tz=UTC]", "clock timestamp[us]", "=tag utf8", "feed float64")

	if unit, _ := file.Schema().Metadata().GetValue(UnitKey + "feed"); unit != "kg/min" {
		t.Errorf("the unit is %q", unit)
	}

	var cells []string
	for i := range file.NumRecords() {
		record, err := file.Record(i)
		testenv.Must(t, err)

		for row := range int(record.NumRows()) {
			for _, column := range record.Columns() {
				times, isTime := column.(*array.Timestamp)
				switch {
				case column.IsNull(row):
					cells = append(cells, "null")
				case isTime:
					cells = append(cells, fmt.Sprint(times.Value(row)))
				default:
					cells = append(cells, column.ValueStr(row))
				}
			}
		}
	}
	same(t, "cells", cells, wantCells...)
}

func TestLongParquetFileHasSeveralRowGroups(t *testing.T) {
	half := []Column{{Name: "x", Numbers: make([]float64, rowsInGroup/2)}}

	var data bytes.Buffer
	w, err := NewWriter(&data, Parquet, half)
	testenv.Must(t, err)
	for range 3 {
		testenv.Must(t, w.Write(half))
	}
	testenv.Must(t, w.Close())

	file, err := parquet.OpenFile(bytes.NewReader(data.Bytes()), int64(data.Len()))
	testenv.Must(t, err)
	if len(file.RowGroups()) != 2 || file.NumRows() != 3*rowsInGroup/2 {
		t.Errorf("%d rows in %d groups", file.NumRows(), len(file.RowGroups()))
	}
}

var errFull = errors.New("the disk is full")

// flaky fails one of its writes and takes all others, so that a later write
// cannot make up for an error that was dropped.
type flaky struct{ writes, failAt int }

func (f *flaky) Write(p []byte) (int, error) {
	f.writes++
	if f.writes == f.failAt {
		return 0, errFull
	}
	return len(p), nil
}

func TestEveryFailedWriteIsReported(t *testing.T) {
	// The short table stays in the buffers until Close, and the long one does not.
	rng := rand.New(rand.NewPCG(1, 1))
	long := Column{Name: "x"}
	for range 10_000 {
		long.Numbers = append(long.Numbers, rng.Float64())
	}

	for _, format := range []Format{CSV, Parquet, Arrow} {
		for _, columns := range [][]Column{mixed(), {long}, {{Name: "empty"}}} {
			whole := &flaky{}
			testenv.Must(t, WriteAll(whole, format, columns))
			if whole.writes == 0 {
				t.Errorf("%s: nothing was written", format)
			}

			for failAt := 1; failAt <= whole.writes; failAt++ {
				err := WriteAll(&flaky{failAt: failAt}, format, columns)
				if !errors.Is(err, errFull) {
					t.Errorf("%s, write %d of %d: got %v", format, failAt, whole.writes, err)
				}
			}
		}
	}
}

func TestFormatOf(t *testing.T) {
	for path, want := range map[string]Format{
		"a.csv":         CSV,
		"A.CSV":         CSV,
		"a.csv.parquet": Parquet,
		"a.pq":          Parquet,
		"a.arrow":       Arrow,
		"a.feather":     Arrow,
		"a.ipc":         Arrow,
	} {
		if got, err := FormatOf(path); got != want {
			t.Errorf("%s: got %q, %v", path, got, err)
		}
	}

	_, err := FormatOf("a.xlsx")
	testenv.Refused(t, err, "a.xlsx", ".csv, .parquet or .arrow")
	testenv.Refused(t, WriteAll(io.Discard, "parket", mixed()), `"parket"`, `"parquet"`)
}

func TestFormatNumber(t *testing.T) {
	for _, c := range []struct {
		x    float64
		want string
	}{
		{math.NaN(), ""},
		{0, "0"},
		{-1234.5, "-1234.5"},
		{1e-6, "0.000001"},
		{-9e-7, "-9e-07"},
		{1e20, "100000000000000000000"},
		{1e21, "1e+21"},
	} {
		if got := FormatNumber(c.x); got != c.want {
			t.Errorf("%g is written %q, want %q", c.x, got, c.want)
		}
	}
}

func TestNumbersReadBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		x := math.Ldexp(rng.NormFloat64(), rng.IntN(200)-100)

		back, err := strconv.ParseFloat(FormatNumber(x), 64)
		if err != nil || back != x {
			t.Fatalf("%v came back as %v, %v", x, back, err)
		}
	}
}

func TestFormulasAreDefusedAndRestored(t *testing.T) {
	for text, want := range map[string]string{
		"=A1":  "'=A1",
		"+1":   "'+1",
		"-":    "'-",
		"@SUM": "'@SUM",
		"\tx":  "'\tx",
		"\rx":  "'\rx",
		"":     "",
		"a=b":  "a=b",
		"'":    "'",
		"'tis": "'tis",
	} {
		if got := Defuse(text); got != want {
			t.Errorf("Defuse(%q) = %q, want %q", text, got, want)
		}
		if got := Restore(want); got != text {
			t.Errorf("Restore(%q) = %q, want %q", want, got, text)
		}
	}
}
