package layout

import (
	"math"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
)

// batchValues is how many values are gathered: at 24 kB, few enough for the fastest cache.
const batchValues = 3000

// batch gathers the rows of a group that hold nothing but plain numbers, so that the
// sink can take many in one call. The zero value takes no row.
type batch struct {
	columns []int
	series  []*Series
	rows    []Reading
	values  []float64
	hasText bool
}

// newBatch returns the zero value if some channel needs more than a look at its number.
func newBatch(channels []*channel) batch {
	var b batch
	for _, c := range channels {
		if c.series == nil || c.quality != nil || c.dormant {
			return batch{}
		}
		b.columns = append(b.columns, c.value.Index)
		b.series = append(b.series, c.series)
		b.hasText = b.hasText || c.series.text != nil
	}
	return b
}

// add takes a row whose time is t, if all its cells are plain numbers or labels.
func (b *batch) add(r *Reader, record sheet.Record, t int64) bool {
	if len(b.columns) == 0 {
		return false
	}

	values := b.values
	decimal := r.decimal
	for i, column := range b.columns {
		x, ok := cell.Plain(record.Cells[column], decimal)
		if b.hasText && b.series[i].text != nil {
			x = b.series[i].code(r, record.Cells[column])
			ok = !math.IsNaN(x)
		}
		if !ok {
			return false
		}
		values = append(values, x)
	}
	b.values = values
	b.rows = append(b.rows, Reading{Time: t, Line: int32(record.Line)})
	return true
}

func (b *batch) full() bool { return len(b.values) >= batchValues }

func (b *batch) flush(sink Sink) {
	if len(b.rows) == 0 {
		return
	}
	sink.AddRows(b.series, b.rows, b.values)
	b.rows = b.rows[:0]
	b.values = b.values[:0]
}
