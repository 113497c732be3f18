package datasets

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/internal/fault"
	"calcine/internal/format/units"
	"calcine/internal/numeric/timegrid"
)

// Join puts the rows of several experiments one after another, for one dynamic model to be fitted to all.
// Columns are matched by name, and take the unit of the first table that has them. The warnings name
// those that a table lacks. Times stay as they are, and so may start again. Tables without time get
// one that counts their rows.
func Join(tables ...*Table) (joined *Table, warnings []string, err error) {
	if len(tables) == 0 {
		return nil, nil, fault.New("", "there is no table to join", "give at least one")
	}
	first := tables[0]
	if len(tables) == 1 {
		return first, nil, nil
	}

	joined = &Table{TimeName: first.TimeName, TimeUnit: first.TimeUnit, Clock: first.Clock}
	if first.Time == nil {
		joined.TimeUnit = countedRows
	}

	var names []string
	for i, t := range tables {
		times, err := t.timesLike(first)
		if err != nil {
			return nil, nil, err
		}
		if err := t.checkNotAmong(tables[:i]); err != nil {
			return nil, nil, err
		}
		if err := joined.extend(t, times); err != nil {
			return nil, nil, err
		}
		names = append(names, t.Name)
	}
	joined.Name = strings.Join(names, " + ")

	for _, t := range tables {
		if lacking := slices.DeleteFunc(joined.Names(), t.Has); len(lacking) > 0 {
			warnings = append(warnings, t.Name+" has no column "+fault.List(lacking))
		}
	}
	return joined.withoutRepeatedRows(), warnings, nil
}

// timesLike returns a table's times in the terms of another, whose rows must be as far apart.
func (t *Table) timesLike(first *Table) ([]float64, error) {
	conversion, convertible := units.Convert(t.TimeUnit, first.TimeUnit)
	if !convertible || t.Clock != first.Clock || (t.Time == nil) != (first.Time == nil) {
		return nil, fault.New(t.Name, "its time is not of the same kind as that of "+first.Name,
			"give all files dates in a known zone, or all a count of time in a known unit")
	}

	times := make([]float64, t.Rows())
	for row := range times {
		times[row] = float64(row)
		if t.Time != nil {
			times[row] = conversion.Apply(t.Time[row])
		}
	}

	step, wanted := gridStep(times), gridStep(first.Time)
	if math.Abs(step/wanted-1) > declaredShare {
		cause := fmt.Sprintf("its rows are %.6g apart, and those of %s %v",
			step, first.Name, Sampling{Period: wanted, Unit: first.TimeUnit})
		return nil, fault.New(t.Name, cause, "put all files on one grid, with calcine export historian --every")
	}
	return times, nil
}

// gridStep is NaN for times that lie on no grid.
func gridStep(times []float64) float64 {
	distinct := slices.Compact(slices.Sorted(slices.Values(times)))
	if len(distinct) > 1 {
		if step, onGrid := timegrid.Step(distinct); onGrid {
			return step
		}
	}
	return math.NaN()
}

// checkNotAmong refuses a file that is given twice, since rows would be held out that are also learned.
func (t *Table) checkNotAmong(earlier []*Table) error {
	if len(t.Origin.Files) != 1 || t.Clock != Elapsed {
		return nil // withoutRepeatedRows sees to dated rows
	}

	sameContent := func(a, b File) bool { return a.SHA256 == b.SHA256 }
	for _, other := range earlier {
		if slices.EqualFunc(t.Origin.Files, other.Origin.Files, sameContent) {
			return fault.New(t.Name, "it holds the same as "+other.Name, "give each experiment once")
		}
	}
	return nil
}

// extend adds the rows of another table, at the given times.
func (t *Table) extend(more *Table, times []float64) error {
	missing := func(rows int) []float64 { return slices.Repeat([]float64{math.NaN()}, rows) }
	for _, c := range more.Columns {
		if !c.IsText() && !t.Has(c.Name) {
			t.Columns = append(t.Columns, Column{Name: c.Name, Unit: c.Unit, Values: missing(len(t.Time))})
		}
	}

	for i, c := range t.Columns {
		values := missing(len(times))
		if more.Has(c.Name) {
			bound, err := more.Bind([]Signal{{Name: c.Name, Unit: c.Unit}})
			if err != nil {
				return err
			}
			values = bound[0].Values
		}
		t.Columns[i].Values = append(c.Values, values...)
	}

	t.Time = append(t.Time, times...)
	t.Origin.Files = append(t.Origin.Files, more.Origin.Files...)
	t.Origin.Simulated = t.Origin.Simulated || more.Origin.Simulated
	return nil
}

// withoutRepeatedRows drops the rows that two exports of the same days share, if they agree in all of them.
func (t *Table) withoutRepeatedRows() *Table {
	if t.Clock == Elapsed {
		return t
	}

	var kept []int
	rowAt := map[float64]int{}
	for row, time := range t.Time {
		earlier, seen := rowAt[time]
		if !seen {
			rowAt[time] = row
			kept = append(kept, row)
			continue
		}

		differs := func(c Column) bool { return math.Abs(c.Values[row]-c.Values[earlier]) > 0 }
		if slices.ContainsFunc(t.Columns, differs) {
			return t // the tables are not exports of one record
		}
	}
	return t.Pick(kept)
}
