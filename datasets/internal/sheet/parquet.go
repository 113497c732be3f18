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

	"calcine/internal/format/columnar"
)

// parquetBatch is how many rows are decoded at once. More means fewer calls, and more memory in a wide file.
const parquetBatch = 256

const secondsPerDay = 86400

func (s *Sheet) openParquet(f *os.File, size int64) error {
	file, err := parquet.OpenFile(f, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}

	s.Format = "Parquet"
	s.Aligned, _ = file.Lookup(columnar.AlignedKey)
	s.Units = map[string]string{}
	var names []string
	var texts []valueText
	for i, field := range file.Schema().Fields() {
		name := field.Name()
		if !field.Leaf() || field.Repeated() {
			return errNested(name)
		}

		element := file.Metadata().Schema[i+1] // the first is the root
		text := parquetText(field.Type(), element.LogicalType.Value)
		if text == nil {
			warning := fmt.Sprintf("column %q is of type %s, which is not read", name, field.Type())
			s.Warnings = append(s.Warnings, warning)
			text = func(parquet.Value) string { return "" }
		}
		names = append(names, name)
		texts = append(texts, text)
		s.Units[name], _ = file.Lookup(columnar.UnitKey + name)
	}

	reader := parquet.NewReader(file)
	s.closers = append(s.closers, reader.Close)
	rows := &parquetRows{reader: reader, texts: texts, total: file.NumRows()}
	s.serveTable(names, rows.fill)
	return nil
}

// parquetRows goes through a file row by row.
type parquetRows struct {
	reader      parquet.RowReader
	texts       []valueText // by column
	buffer      [parquetBatch]parquet.Row
	pending     []parquet.Row // the part of buffer that has not been served
	read, total int64
}

func (p *parquetRows) fill(cells []string) error {
	if len(p.pending) == 0 {
		if err := p.readBatch(); err != nil {
			return err
		}
	}

	for _, v := range p.pending[0] {
		column := v.Column()
		if v.IsNull() {
			cells[column] = ""
		} else {
			cells[column] = p.texts[column](v)
		}
	}
	p.pending = p.pending[1:]
	return nil
}

// readBatch returns io.EOF only after as many rows as the file claims to have.
func (p *parquetRows) readBatch() error {
	n, err := p.reader.ReadRows(p.buffer[:])
	if err != nil && err != io.EOF {
		return err
	}
	if n == 0 {
		if err == io.EOF && p.read == p.total {
			return io.EOF
		}
		return fmt.Errorf("it holds %d of its %d rows", p.read, p.total)
	}

	p.pending = p.buffer[:n]
	p.read += int64(n)
	return nil
}

// valueText writes a value that is not null as the text of a cell.
type valueText func(parquet.Value) string

// parquetText returns nil for a type that is not read.
func parquetText(t parquet.Type, logical format.LogicalTypeValue) valueText {
	// The library fills in what old files say in other terms, but passes over some newer types.
	if filled := t.LogicalType(); logical == nil && filled != nil {
		logical = filled.Value
	}
	if text := logicalText(logical); text != nil {
		return text
	}
	return physicalText(t.Kind())
}

// logicalText returns nil unless the type changes the meaning of the stored value.
func logicalText(logical format.LogicalTypeValue) valueText {
	switch l := logical.(type) {
	case *format.TimestampType:
		unit := l.Unit.Value.Duration()
		return func(v parquet.Value) string { return timeText(v.Int64(), unit, l.IsAdjustedToUTC) }
	case *format.DateType:
		return dateText
	case *format.TimeType:
		unit := l.Unit.Value.Duration()
		return func(v parquet.Value) string { return clockText(v.Int64(), unit) }
	case *format.DecimalType:
		return func(v parquet.Value) string { return decimalText(v, l.Scale) }
	case *format.Float16Type:
		return float16Text
	case *format.IntType:
		if !l.IsSigned {
			return unsignedText(l)
		}
	}
	return nil
}

func unsignedText(t *format.IntType) valueText {
	if t.BitWidth == 64 {
		return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }
	}
	return func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) }
}

func physicalText(kind parquet.Kind) valueText {
	switch kind {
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

// timeText writes a count of units since 1970, with a zone only if it is known to be UTC.
func timeText(count int64, unit time.Duration, utc bool) string {
	perSecond := int64(time.Second / unit)
	nanos := (count % perSecond) * int64(unit)
	t := time.Unix(count/perSecond, nanos).UTC()
	if utc {
		return t.Format(time.RFC3339Nano)
	}
	return t.Format(columnar.WallClock)
}

// clockText writes a count of units since midnight.
func clockText(count int64, unit time.Duration) string {
	return time.Unix(0, count*int64(unit)).UTC().Format("15:04:05.999999")
}

func dateText(v parquet.Value) string {
	days := int64(v.Int32())
	return time.Unix(days*secondsPerDay, 0).UTC().Format(time.DateOnly)
}

func float16Text(v parquet.Value) string {
	x := float16.FromLEBytes(v.ByteArray()).Float32()
	return columnar.FormatNumber(float64(x))
}

// int96Text reads nanoseconds and a Julian day. The format does not say the
// zone: Spark writes UTC and Impala the wall clock.
func int96Text(v parquet.Value) string {
	const julianDayOf1970 = 2440588
	words := v.Int96()
	days := int64(int32(words[2])) - julianDayOf1970
	nanos := int64(words[1])<<32 | int64(words[0])
	return time.Unix(days*secondsPerDay, nanos).UTC().Format(columnar.WallClock)
}

// decimalText writes 12.34 as 1234e-2, which loses no digit.
func decimalText(v parquet.Value, scale int32) string {
	var digits *big.Int
	switch v.Kind() {
	case parquet.Int32:
		digits = big.NewInt(int64(v.Int32()))
	case parquet.Int64:
		digits = big.NewInt(v.Int64())
	default:
		digits = twosComplement(v.ByteArray())
	}
	return strings.TrimSuffix(fmt.Sprintf("%de%d", digits, -scale), "e0")
}

// twosComplement reads a signed big-endian integer of any length.
func twosComplement(b []byte) *big.Int {
	n := new(big.Int).SetBytes(b)
	if negative := len(b) > 0 && b[0]&0x80 != 0; negative {
		modulus := new(big.Int).Lsh(big.NewInt(1), uint(8*len(b)))
		n.Sub(n, modulus)
	}
	return n
}
