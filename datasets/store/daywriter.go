package store

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"

	"calcine/datasets/internal/cell"
)

// sampleRow is the schema of a day's file, whose rows are in order of tag, then time.
type sampleRow struct {
	Time    int64    `parquet:"time,timestamp(microsecond)"`
	Tag     string   `parquet:"tag"`
	Value   *float64 `parquet:"value,optional"`
	Quality string   `parquet:"quality"`
}

var (
	sampleSchema = parquet.SchemaOf(sampleRow{})
	little       = binary.LittleEndian
)

// groupRows is the size of a row group: small enough that its columns stay in the cache.
const groupRows = 1 << 16

// dayWriter gathers readings as the columns of a row group.
type dayWriter struct {
	pageWriter
	times       []int64
	tags        []string
	counts      []int // of each tag's rows
	values      []float64
	exceptions  []exception
	first, last int64

	dictionary, data, part []byte
	book                   dictionary
}

var dayWriters = sync.Pool{New: func() any { return new(dayWriter) }}

func newDayWriter(w io.Writer) *dayWriter {
	d := dayWriters.Get().(*dayWriter)
	d.start(w)
	return d
}

func (d *dayWriter) write(tag string, readings []reading) error {
	for len(readings) > 0 {
		from := len(d.times)
		part := readings[:min(len(readings), groupRows-from)]
		if from == 0 {
			d.first, d.last = math.MaxInt64, math.MinInt64
		}
		d.first, d.last = min(d.first, part[0].Time), max(d.last, part[len(part)-1].Time)
		d.tags, d.counts, readings = append(d.tags, tag), append(d.counts, len(part)), readings[len(part):]
		d.times = extend(d.times, len(part))
		times, values := d.times[from:], d.values
		for i := range part {
			r := &part[i]
			if times[i] = r.Time; r.Quality < cell.Bad {
				values = append(values, r.Value)
			}
			if r.Quality != cell.Good {
				d.exceptions = append(d.exceptions, exception{from + i, r.Quality})
			}
		}
		d.book.add(values[len(d.values):])
		if d.values = values; len(d.times) == groupRows {
			d.flush()
		}
	}
	return d.err
}

// exception is a row whose quality is not good.
type exception struct {
	row     int
	quality cell.Quality
}

// runs appends a byte for each row's quality, in Parquet's run-length encoding.
func (d *dayWriter) runs(data []byte, value func(cell.Quality) byte) []byte {
	row := 0
	run := func(length int, q cell.Quality) {
		if row += length; length > 0 {
			data = append(binary.AppendUvarint(data, uint64(length)<<1), value(q))
		}
	}
	for rest := d.exceptions; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n] == (exception{rest[0].row + n, rest[0].quality}) {
			n++
		}
		run(rest[0].row-row, cell.Good)
		run(n, rest[0].quality)
		rest = rest[n:]
	}
	run(len(d.times)-row, cell.Good)
	return data
}

func extend[T any](s []T, by int) []T { return slices.Grow(s, by)[:len(s)+by] }

func (d *dayWriter) encoded(data []byte, err error) []byte {
	d.err = cmp.Or(d.err, err)
	return data
}

func (d *dayWriter) words(words []string) []byte {
	d.dictionary = d.dictionary[:0]
	for _, word := range words {
		d.dictionary = append(little.AppendUint32(d.dictionary, uint32(len(word))), word...)
	}
	return d.dictionary
}

func (d *dayWriter) flush() {
	rows := len(d.times)
	d.data = d.encoded(parquet.DeltaBinaryPacked.EncodeInt64(d.data, d.times))
	d.column(chunk{rows: rows, encoding: format.DeltaBinaryPacked, data: d.data, statistics: format.Statistics{
		MinValue: little.AppendUint64(nil, uint64(d.first)), MaxValue: little.AppendUint64(nil, uint64(d.last))}})

	// Each tag is one run of its index.
	width := bits.Len(uint(len(d.tags)))
	d.data = append(d.data[:0], byte(width))
	for i, count := range d.counts {
		d.data = append(binary.AppendUvarint(d.data, uint64(count)<<1), little.AppendUint32(nil, uint32(i))[:(width+7)/8]...)
	}
	d.column(chunk{rows, len(d.tags), format.RLEDictionary, d.words(d.tags), d.data, format.Statistics{MinValue: []byte(d.tags[0]), MaxValue: []byte(d.tags[len(d.tags)-1])}})

	d.flushValues()

	d.data = d.runs(append(d.data[:0], 2), func(q cell.Quality) byte { return byte(q) }) // two bits wide
	d.column(chunk{rows, len(cell.QualityNames), format.RLEDictionary, d.words(cell.QualityNames), d.data, format.Statistics{}})
	d.times, d.tags, d.counts, d.values, d.exceptions = d.times[:0], d.tags[:0], d.counts[:0], d.values[:0], d.exceptions[:0]
}

func (d *dayWriter) flushValues() {
	c := chunk{rows: len(d.times), encoding: format.Plain, statistics: format.Statistics{NullCount: int64(len(d.times) - len(d.values))}}
	d.part = d.runs(d.part[:0], func(q cell.Quality) byte { return 1 - byte(q/cell.Bad) }) // 1 where there is a value
	d.data = append(little.AppendUint32(d.data[:0], uint32(len(d.part))), d.part...)
	if entries := d.book.entries; len(entries) > 1 && 4*len(entries) < 3*len(d.values) {
		d.dictionary = d.encoded(parquet.Plain.EncodeDouble(d.dictionary, entries))
		width := bits.Len(uint(len(entries) - 1))
		d.data, d.part = append(d.data, byte(width)), d.encoded((&rle.Encoding{BitWidth: width}).EncodeInt32(d.part, d.book.indices))
		c.encoding, c.entries, c.dictionary = format.RLEDictionary, len(entries), d.dictionary
	} else {
		d.part = d.encoded(parquet.Plain.EncodeDouble(d.part, d.values))
	}
	d.data = append(d.data, d.part...)
	c.data = d.data
	d.column(c)
	d.book = dictionary{d.book.entries[:0], d.book.indices[:0]}
}

// close ends the file. The writer must not be used afterwards.
func (d *dayWriter) close() error {
	if len(d.times) > 0 {
		d.flush()
	}
	defer dayWriters.Put(d)
	return d.finish()
}
