package layout

import (
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault/option"
)

// The passes of the clock through the hour that it shows twice. They index a moment's instants.
const (
	unsettled  = absent
	firstPass  = 0
	secondPass = 1
)

// passNames holds the values of the option RepeatedHour, by pass.
var passNames = []string{firstPass: "first", secondPass: "second"}

// A file is in order if it steps one way this many times as often as the other. That
// leaves room for a jump back at the start of each tag, but not for shuffled rows.
const orderMajority = 3

// doubtful is a row in the hour that the clock shows twice. Such rows wait
// until the file has been read, when their order can be seen.
type doubtful struct {
	record sheet.Record
	series string // the tag, in a long table
	moment moment
	emit   func(record sheet.Record, micros int64)
	pass   int
}

// wait keeps a row until settle or release calls emit with its time.
func (t *timeColumn) wait(record sheet.Record, series string, m moment, emit func(sheet.Record, int64)) {
	record.Cells = slices.Clone(record.Cells)
	t.waiting = append(t.waiting, &doubtful{record: record, series: series, moment: m, emit: emit, pass: unsettled})
}

// settle tells the passes apart by the order of the rows, and releases them. In a file
// that is in order, the clock steps back exactly once: between the two passes.
func (t *timeColumn) settle() {
	if direction, ordered := t.direction(); ordered {
		settleByOrder(t.waiting, direction)
	}
	t.release()
}

// direction is 1 for a file that starts with its oldest row, and -1 for one that ends with it.
func (t *timeColumn) direction() (direction int64, ordered bool) {
	forward := t.forward - 1 // the first row counted as a step from 1970
	back := t.back

	// The clock's own step is not held against the order.
	ordered = forward >= orderMajority*(back-1) || back >= orderMajority*(forward-1)
	if back > forward {
		return -1, ordered
	}
	return 1, ordered
}

// release emits each waiting row in its pass, or else in the one that the user chose, or
// else sets it aside.
func (t *timeColumn) release() {
	chosen := slices.Index(passNames, t.r.options.RepeatedHour)
	for _, d := range t.waiting {
		if d.pass == unsettled {
			d.pass = chosen
			t.r.use(option.RepeatedHour, t.r.options.RepeatedHour)
		}

		if d.pass == unsettled {
			t.r.SetAside(d.record, t.date, twiceHour)
		} else {
			d.emit(d.record, d.moment.instants[d.pass])
		}
	}
	t.waiting = nil
}

func settleByOrder(rows []*doubtful, direction int64) {
	type seriesNight struct {
		night  int64
		series string
	}
	bySeries := map[seriesNight][]*doubtful{}
	byNight := map[int64][]*doubtful{}
	for _, d := range rows {
		key := seriesNight{night: nightOf(d.moment), series: d.series}
		bySeries[key] = append(bySeries[key], d)
		byNight[key.night] = append(byNight[key.night], d)
	}

	for _, group := range bySeries {
		assignPasses(group, direction, true)
	}
	// A tag with few events takes its cue from the rows of other tags around it.
	for _, group := range byNight {
		assignPasses(group, direction, false)
	}
}

// nightOf tells one year's change from another's. It counts weeks from a Wednesday noon,
// far from the weekends on which clocks usually change.
func nightOf(m moment) int64 { return (m.earliest() + cell.Day/2) / (7 * cell.Day) }

// assignPasses settles the rows that are not settled yet, if they turn exactly once.
func assignPasses(rows []*doubtful, direction int64, oneSeries bool) {
	turn, ok := onlyTurn(rows, direction, oneSeries)
	// Where the tag changes for good at the turn, the file is in order of tags.
	if !ok || !shareSeries(rows[:turn], rows[turn:]) {
		return
	}

	before, after := firstPass, secondPass
	if direction < 0 {
		before, after = after, before
	}
	for i, d := range rows {
		if d.pass != unsettled {
			continue
		}
		d.pass = before
		if i >= turn {
			d.pass = after
		}
	}
}

// onlyTurn finds the row that steps against direction, if there is just one. Within
// one series, standing still is such a step too.
func onlyTurn(rows []*doubtful, direction int64, oneSeries bool) (turn int, ok bool) {
	turns := 0
	for i := 1; i < len(rows); i++ {
		step := direction * (rows[i].moment.earliest() - rows[i-1].moment.earliest())
		if step < 0 || step == 0 && oneSeries {
			turn = i
			turns++
		}
	}
	return turn, turns == 1
}

func shareSeries(before, after []*doubtful) bool {
	seen := map[string]bool{}
	for _, d := range before {
		seen[d.series] = true
	}
	return slices.ContainsFunc(after, func(d *doubtful) bool { return seen[d.series] })
}
