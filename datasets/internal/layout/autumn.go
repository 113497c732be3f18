package layout

import (
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
)

// doubtful is a row in the hour that the clock shows twice. Such rows wait
// until the file has been read, when their order can be seen.
type doubtful struct {
	record sheet.Record
	series string // the tag, in a long table
	moment moment
	emit   func(record sheet.Record, micros int64)
	pass   int // 0 or 1 once settled, and -1 before
}

func wait(list []*doubtful, record sheet.Record, series string, m moment, emit func(sheet.Record, int64)) []*doubtful {
	record.Cells = slices.Clone(record.Cells)
	return append(list, &doubtful{record, series, m, emit, -1})
}

// settle emits each waiting row at its time, or sets it aside. In a file that is
// in order, the clock steps back exactly once: between the two passes.
func (t *timeColumn) settle(rows []*doubtful) {
	type night struct {
		day    int64
		series string
	}
	whole, each := map[night][]*doubtful{}, map[night][]*doubtful{}
	for _, d := range rows {
		day := (d.moment.instants[0] + cell.Day/2) / (7 * cell.Day)
		whole[night{day: day}] = append(whole[night{day: day}], d)
		each[night{day, d.series}] = append(each[night{day, d.series}], d)
	}
	// The step back itself, and the first row, are not held against the order.
	forward, back := t.trend[0]-1, t.trend[1]
	if direction := int64(1); forward >= 3*(back-1) || back >= 3*(forward-1) {
		if back > forward {
			direction = -1
		}
		for _, group := range each {
			split(group, direction, true)
		}
		// A tag with few events takes its cue from the rows of other tags around it.
		for _, group := range whole {
			split(group, direction, false)
		}
	}
	for _, d := range rows {
		if d.pass < 0 {
			d.pass = slices.Index([]string{"first", "second"}, t.r.options.RepeatedHour)
		}
		if d.pass < 0 {
			t.r.SetAside(d.record, t.date, twiceHour)
		} else {
			d.emit(d.record, d.moment.instants[d.pass])
		}
	}
}

// split assigns the passes if the rows step against direction exactly once.
// Within one series, standing still is such a step too.
func split(rows []*doubtful, direction int64, oneSeries bool) {
	var turns []int
	for i := 1; i < len(rows); i++ {
		if step := direction * (rows[i].moment.instants[0] - rows[i-1].moment.instants[0]); step < 0 || step == 0 && oneSeries {
			turns = append(turns, i)
		}
	}
	// Where the tag changes for good at the turn, the file is in order of tags.
	if len(turns) != 1 || !slices.ContainsFunc(rows[turns[0]:], func(after *doubtful) bool {
		return slices.ContainsFunc(rows[:turns[0]], func(before *doubtful) bool { return before.series == after.series })
	}) {
		return
	}
	for i, d := range rows {
		if d.pass < 0 {
			if d.pass = 0; (i >= turns[0]) == (direction > 0) {
				d.pass = 1
			}
		}
	}
}
