package store

import (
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

	// The open row group.
	times       []int64
	first, last int64 // the extremes of times
	tags        []string
	counts      []int     // of each tag's rows
	values      []float64 // of the rows that have one
	coded       dictionary
	exceptions  []exception

	// Buffers that each column uses in turn.
	dictionaryPage, dataPage, part []byte
}

// exception is a row whose quality is not good.
type exception struct {
	row     int
	quality cell.Quality
}

// dayWriters lets the next day use the buffers of the last.
var dayWriters = sync.Pool{New: func() any { return new(dayWriter) }}

func newDayWriter(w io.Writer) *dayWriter {
	d := dayWriters.Get().(*dayWriter)
	d.start(w)
	return d
}

// write adds a tag's readings, which are in order of time. Tags must come in order of name.
func (d *dayWriter) write(tag string, readings []reading) error {
	for len(readings) > 0 {
		n := min(len(readings), groupRows-len(d.times))
		d.gather(tag, readings[:n])
		readings = readings[n:]

		if len(d.times) == groupRows {
			d.flush()
		}
	}
	return d.err
}

// gather adds readings that fit into the open row group.
func (d *dayWriter) gather(tag string, readings []reading) {
	from := len(d.times)
	if from == 0 {
		d.first = math.MaxInt64
		d.last = math.MinInt64
	}
	d.first = min(d.first, readings[0].Time)
	d.last = max(d.last, readings[len(readings)-1].Time)

	d.tags = append(d.tags, tag)
	d.counts = append(d.counts, len(readings))

	// Every sample passes through this loop, so it works on local slices.
	d.times = extend(d.times, len(readings))
	times := d.times[from:]
	values := d.values
	for i := range readings {
		r := &readings[i]
		times[i] = r.Time
		if hasValue(r.Quality) {
			values = append(values, r.Value)
		}
		if r.Quality != cell.Good {
			d.exceptions = append(d.exceptions, exception{row: from + i, quality: r.Quality})
		}
	}

	d.coded.add(values[len(d.values):])
	d.values = values
}

// extend makes a slice longer, and does not clear the new part.
func extend[T any](s []T, by int) []T { return slices.Grow(s, by)[:len(s)+by] }

// flush writes the open row group, in the order of sampleRow's fields.
func (d *dayWriter) flush() {
	d.flushTimes()
	d.flushTags()
	d.flushValues()
	d.flushQualities()

	d.times = d.times[:0]
	d.tags = d.tags[:0]
	d.counts = d.counts[:0]
	d.values = d.values[:0]
	d.exceptions = d.exceptions[:0]
	d.coded.reset()
}

func (d *dayWriter) flushTimes() {
	d.dataPage = d.encoded(parquet.DeltaBinaryPacked.EncodeInt64(d.dataPage, d.times))

	d.column(chunk{
		rows:     len(d.times),
		encoding: format.DeltaBinaryPacked,
		data:     d.dataPage,
		statistics: format.Statistics{
			MinValue: little.AppendUint64(nil, uint64(d.first)),
			MaxValue: little.AppendUint64(nil, uint64(d.last)),
		},
	})
}

// flushTags writes each tag as one run of its index.
func (d *dayWriter) flushTags() {
	width := bits.Len(uint(len(d.tags)))
	wholeBytes := (width + 7) / 8

	d.dataPage = append(d.dataPage[:0], byte(width))
	for i, count := range d.counts {
		index := little.AppendUint32(nil, uint32(i))
		d.dataPage = appendRun(d.dataPage, count, index[:wholeBytes]...)
	}

	d.column(chunk{
		rows:       len(d.times),
		entries:    len(d.tags),
		encoding:   format.RLEDictionary,
		dictionary: d.words(d.tags),
		data:       d.dataPage,
		statistics: format.Statistics{MinValue: []byte(d.tags[0]), MaxValue: []byte(d.tags[len(d.tags)-1])},
	})
}

func (d *dayWriter) flushValues() {
	c := chunk{
		rows:       len(d.times),
		encoding:   format.Plain,
		statistics: format.Statistics{NullCount: int64(len(d.times) - len(d.values))},
	}

	// The page starts with the definition levels, after their length.
	d.part = d.appendQualities(d.part[:0], definitionLevel)
	d.dataPage = little.AppendUint32(d.dataPage[:0], uint32(len(d.part)))
	d.dataPage = append(d.dataPage, d.part...)

	if d.dictionaryPays() {
		entries := d.coded.entries
		d.dictionaryPage = d.encoded(parquet.Plain.EncodeDouble(d.dictionaryPage, entries))
		c.encoding = format.RLEDictionary
		c.entries = len(entries)
		c.dictionary = d.dictionaryPage

		indices := rle.Encoding{BitWidth: bits.Len(uint(len(entries) - 1))}
		d.dataPage = append(d.dataPage, byte(indices.BitWidth))
		d.part = d.encoded(indices.EncodeInt32(d.part, d.coded.indices))
	} else {
		d.part = d.encoded(parquet.Plain.EncodeDouble(d.part, d.values))
	}

	d.dataPage = append(d.dataPage, d.part...)
	c.data = d.dataPage
	d.column(c)
}

// maxEntriesPerValue is where a dictionary stops saving space: a value takes eight
// bytes, and in a dictionary up to two for its index and eight for each entry.
const maxEntriesPerValue = 0.75

// dictionaryPays is false for a single entry too, whose indices would have no bits.
func (d *dayWriter) dictionaryPays() bool {
	entries := len(d.coded.entries)
	return entries > 1 && float64(entries) < maxEntriesPerValue*float64(len(d.values))
}

// definitionLevel is Parquet's mark of whether a row has a value.
func definitionLevel(q cell.Quality) byte {
	if hasValue(q) {
		return 1
	}
	return 0
}

func (d *dayWriter) flushQualities() {
	const width = 2 // bits, for the four qualities

	d.dataPage = append(d.dataPage[:0], width)
	d.dataPage = d.appendQualities(d.dataPage, func(q cell.Quality) byte { return byte(q) })

	d.column(chunk{
		rows:       len(d.times),
		entries:    len(cell.QualityNames),
		encoding:   format.RLEDictionary,
		dictionary: d.words(cell.QualityNames),
		data:       d.dataPage,
	})
}

// appendQualities appends a code for each row's quality, as runs.
func (d *dayWriter) appendQualities(data []byte, code func(cell.Quality) byte) []byte {
	done := 0 // rows
	for rest := d.exceptions; len(rest) > 0; {
		first := rest[0]
		n := 1
		for n < len(rest) && rest[n].row == first.row+n && rest[n].quality == first.quality {
			n++
		}

		data = appendRun(data, first.row-done, code(cell.Good))
		data = appendRun(data, n, code(first.quality))
		done = first.row + n
		rest = rest[n:]
	}
	return appendRun(data, len(d.times)-done, code(cell.Good))
}

// appendRun appends a value that is repeated, in Parquet's run-length encoding.
func appendRun(data []byte, length int, value ...byte) []byte {
	if length == 0 {
		return data
	}
	data = binary.AppendUvarint(data, uint64(length)<<1) // the lowest bit would mark packed values
	return append(data, value...)
}

// words returns a dictionary page of strings, each after its length.
func (d *dayWriter) words(words []string) []byte {
	page := d.dictionaryPage[:0]
	for _, word := range words {
		page = little.AppendUint32(page, uint32(len(word)))
		page = append(page, word...)
	}
	d.dictionaryPage = page
	return page
}

// close ends the file. The writer must not be used afterwards.
func (d *dayWriter) close() error {
	defer dayWriters.Put(d)

	if len(d.times) > 0 {
		d.flush()
	}
	return d.finish()
}
