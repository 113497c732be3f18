package datasets

import (
	"cmp"
	"math"
	"sort"
	"strconv"
	"strings"
	"time"

	"calcine/internal/format/columnar"
)

// Clock says what a table's times count from.
type Clock int

// The clocks.
const (
	Elapsed   Clock = iota // plain numbers, in the table's TimeUnit
	UTC                    // seconds since 1970
	WallClock              // seconds since 1970 on a clock whose zone is unknown
)

const microsInSecond = 1e6

// TimeText writes the time of a row, or its number if the table has no time.
func (t *Table) TimeText(row int) string {
	column := t.timeColumn(row, row+1)
	return column.Text(0)
}

// timeColumn returns the times of some rows as they are written to a file.
func (t *Table) timeColumn(from, to int) columnar.Column {
	if t.Time == nil {
		rows := columnar.Column{Name: "row"}
		for row := from; row < to; row++ {
			rows.Numbers = append(rows.Numbers, float64(row))
		}
		return rows
	}

	name := cmp.Or(t.TimeName, "time")
	if t.Clock == Elapsed {
		return columnar.Column{Name: name, Unit: t.TimeUnit, Numbers: t.Time[from:to]}
	}

	stamps := columnar.Column{Name: name, Type: columnar.Time}
	if t.Clock == WallClock {
		stamps.Type = columnar.LocalTime
	}
	for _, seconds := range t.Time[from:to] {
		stamps.Times = append(stamps.Times, int64(math.Round(seconds*microsInSecond)))
	}
	return stamps
}

// RowsUpTo counts the rows of a sorted table that are no later than a time as
// TimeText writes it. It returns zero for text that is not a time of this table's kind.
func (t *Table) RowsUpTo(text string) int {
	limit, err := t.parseTime(text)
	if err != nil {
		return 0
	}
	return sort.Search(len(t.Time), func(row int) bool { return t.Time[row] > limit })
}

// parseTime undoes TimeText.
func (t *Table) parseTime(text string) (float64, error) {
	if t.Clock == Elapsed {
		return strconv.ParseFloat(text, 64)
	}

	at, err := time.Parse(columnar.WallClock, strings.TrimSuffix(text, "Z"))
	if err != nil {
		return 0, err
	}
	return float64(at.UnixMicro()) / microsInSecond, nil
}
