package sheet

import (
	"fmt"
	"io"
	"math/big"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow/float16"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"calcine/internal/fault"
	"calcine/internal/format/columnar"
)

func (s *Sheet) openParquet(f *os.File, size int64) error {
	file, err := parquet.OpenFile(f, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	var names []string
	var texts []func(parquet.Value) string
	s.Format, s.Typed, s.Headed, s.Units = "Parquet", true, true, map[string]string{}
	for i, field := range file.Schema().Fields() {
		if !field.Leaf() || field.Repeated() {
			return errNested(field.Name())
		}
		text := parquetText(field.Type(), file.Metadata().Schema[i+1].LogicalType.Value)
		if text == nil {
			s.Warnings = append(s.Warnings, unsupported(field.Name(), field.Type().String()))
			text = func(parquet.Value) string { return "" }
		}
		names, texts = append(names, field.Name()), append(texts, text)
		s.Units[field.Name()], _ = file.Lookup(columnar.UnitKey + field.Name())
	}
	reader := parquet.NewReader(file)
	s.close = append(s.close, reader.Close)
	var buffer [256]parquet.Row
	var rows []parquet.Row
	read := int64(0)
	s.rowsAfter(names, func(cells []string) error {
		if len(rows) == 0 {
			n, err := reader.ReadRows(buffer[:])
			if n == 0 {
				if err == nil || err == io.EOF && read != file.NumRows() {
					err = fmt.Errorf("it holds %d of its %d rows", read, file.NumRows())
				}
				return err
			}
			if err != nil && err != io.EOF {
				return err
			}
			rows, read = buffer[:n], read+int64(n)
		}
		for _, v := range rows[0] {
			if cells[v.Column()] = ""; !v.IsNull() {
				cells[v.Column()] = texts[v.Column()](v)
			}
		}
		rows = rows[1:]
		return nil
	})
	return nil
}

// rowsAfter serves a header, and then the rows that fill writes.
func (s *Sheet) rowsAfter(names []string, fill func(cells []string) error) {
	line, cells := 0, make([]string, len(names))
	s.next = func() (Record, error) {
		if line++; line == 1 {
			return Record{Line: line, Cells: names}, nil
		}
		return Record{Line: line, Cells: cells}, fill(cells)
	}
}

func errNested(column string) error {
	return fault.New(fmt.Sprintf("column %q", column), "the column is nested, and only flat tables are read", "flatten it or leave it out")
}

func unsupported(column, kind string) string {
	return fmt.Sprintf("column %q is of type %s, which is not read", column, kind)
}

func parquetText(t parquet.Type, logical format.LogicalTypeValue) func(parquet.Value) string {
	// The library fills in what old files say in other terms, but passes over some newer types.
	if l := t.LogicalType(); logical == nil && l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.TimestampType:
		unit := l.Unit.Value.Duration()
		return func(v parquet.Value) string { return timeText(v.Int64(), unit, l.IsAdjustedToUTC) }
	case *format.DateType:
		return func(v parquet.Value) string { return dateText(int64(v.Int32())) }
	case *format.TimeType:
		unit := l.Unit.Value.Duration()
		return func(v parquet.Value) string {
			return time.Unix(0, v.Int64()*int64(unit)).UTC().Format("15:04:05.999999")
		}
	case *format.DecimalType:
		return func(v parquet.Value) string { return decimalText(v, l.Scale) }
	case *format.Float16Type:
		return func(v parquet.Value) string {
			return columnar.FormatNumber(float64(float16.FromLEBytes(v.ByteArray()).Float32()))
		}
	case *format.IntType:
		if !l.IsSigned && l.BitWidth == 64 {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }
		} else if !l.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) }
		}
	}
	switch t.Kind() {
	case parquet.Boolean:
		return func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) }
	case parquet.Int32:
		return func(v parquet.Value) string { return strconv.Itoa(int(v.Int32())) }
	case parquet.Int64:
		return func(v parquet.Value) string { return strconv.FormatInt(v.Int64(), 10) }
	case parquet.Int96:
		return int96Text
	case parquet.Float:
		return func(v parquet.Value) string { return strconv.FormatFloat(float64(v.Float()), 'g', -1, 32) }
	case parquet.Double:
		return func(v parquet.Value) string { return columnar.FormatNumber(v.Double()) }
	case parquet.ByteArray, parquet.FixedLenByteArray:
		return func(v parquet.Value) string { return trim(string(v.ByteArray())) }
	}
	return nil
}

func timeText(count int64, unit time.Duration, utc bool) string {
	perSecond := int64(time.Second / unit)
	t := time.Unix(count/perSecond, count%perSecond*int64(unit)).UTC()
	if utc {
		return t.Format(time.RFC3339Nano)
	}
	return t.Format(columnar.WallClock)
}

func dateText(days int64) string { return time.Unix(days*86400, 0).UTC().Format(time.DateOnly) }

// int96Text reads nanoseconds and a Julian day. The format does not say the
// zone: Spark writes UTC and Impala the wall clock.
func int96Text(v parquet.Value) string {
	const julianDayOf1970 = 2440588
	x := v.Int96()
	return time.Unix((int64(int32(x[2]))-julianDayOf1970)*86400, int64(x[1])<<32|int64(x[0])).UTC().Format(columnar.WallClock)
}

func decimalText(v parquet.Value, scale int32) string {
	n := new(big.Int)
	switch v.Kind() {
	case parquet.Int32:
		n.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		n.SetInt64(v.Int64())
	default: // big-endian two's complement
		if b := v.ByteArray(); len(b) > 0 && n.SetBytes(b).Bit(8*len(b)-1) == 1 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	return strings.TrimSuffix(fmt.Sprintf("%de%d", n, -scale), "e0")
}
