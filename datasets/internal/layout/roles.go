package layout

import (
	"regexp"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
)

// has tells whether find would succeed, and claims nothing.
func (r *Reader) has(role Role, accept func(*Column) bool) bool {
	c := r.find(role, accept)
	if c != nil {
		c.claimed = false
	}
	return c != nil
}

func (r *Reader) firstFree(accept func(*Column) bool) *Column {
	for _, c := range r.Columns {
		if r.free(c) && accept(c) {
			c.claimed = true
			return c
		}
	}
	return nil
}

// holdsValues tells whether a column shows numbers, or the states that stand for them.
func (r *Reader) holdsValues(c *Column) bool {
	return c.Kind == cell.Numeric || c.Kind == cell.Text && slices.ContainsFunc(r.sample, func(s row) bool {
		return s.kind(c.Index) == cell.Numeric || s.kind(c.Index) == cell.Text && badState.MatchString(s.Cells[c.Index])
	})
}

func (r *Reader) valueColumn() *Column {
	if c := r.find(Value, r.holdsValues); c != nil {
		return c
	}
	return r.find(Value, nil)
}

// layout tells wide, long and pairs apart.
func (r *Reader) layout() string {
	switch {
	case r.options.Layout != "":
		return r.options.Layout
	case r.has(Tag, nil) && r.has(Value, nil) || r.options.Columns[string(Tag)] != "":
		return Long
	case len(r.pairStarts()) > 1:
		return Pairs
	}
	// Whatever its titles, one column of a few names beside one of numbers is a long table.
	var texts, numbers []*Column
	for _, c := range r.Columns {
		if c.Kind == cell.Text && !r.holdsValues(c) && !means(Quality, c.key) && !means(Unit, c.key) {
			texts = append(texts, c)
		} else if c.Kind == cell.Numeric && !means(Quality, c.key) && !means(Time, c.key) && r.free(c) {
			numbers = append(numbers, c)
		}
	}
	if len(texts) == 1 && len(numbers) == 1 && (means(Tag, texts[0].key) || means(Value, numbers[0].key) || r.timesRepeat()) {
		return Long
	}
	return Wide
}

func (r *Reader) timesRepeat() bool {
	seen := map[string]bool{}
	for _, s := range r.sample {
		var stamp string
		for i, k := range s.kinds {
			if k >= cell.TimeOfDay {
				stamp += s.Cells[i]
			}
		}
		seen[stamp] = true
	}
	return !seen[""] && 3*len(seen) <= 2*len(r.sample)
}

// pairStarts lists the time columns that are followed by a value column.
func (r *Reader) pairStarts() []*Column {
	var starts []*Column
	for i, c := range r.Columns[:len(r.Columns)-1] {
		titled := strings.HasSuffix(c.key, "time") || strings.HasSuffix(c.key, "timestamp")
		times := c.Kind == cell.Date || titled && r.holdsTimes(c) || c.Kind == cell.Empty && titled && len(starts) > 0
		if next := r.Columns[i+1]; times && next.Kind <= cell.Numeric && !(means(Time, next.key) && r.holdsTimes(next)) {
			starts = append(starts, c)
		}
	}
	// Pairs leave no column of values without a time beside it.
	for i, c := range r.Columns {
		if c.Kind == cell.Numeric && r.free(c) && !slices.Contains(starts, c) && !qualitySuffix.MatchString(c.Name) && (i == 0 || !slices.Contains(starts, r.Columns[i-1])) && r.options.Layout != Pairs {
			return nil
		}
	}
	return starts
}

// timeColumns claims the column of times, and the column of times of day if
// the first holds dates alone.
func (r *Reader) timeColumns() (date, clock *Column) {
	if date = r.find(Time, r.holdsTimes); date == nil && r.options.Columns[string(Time)] == "" {
		// A column that has times of day comes before one that has dates alone.
		dated := func(c *Column) bool { return c.Kind == cell.Date && !means(Reported, c.key) }
		if date = r.firstFree(func(c *Column) bool { return dated(c) && !r.datesAlone(c) }); date == nil {
			date = r.firstFree(dated)
		}
	}
	return date, r.clockFor(date, Clock)
}

func (r *Reader) datesAlone(date *Column) bool {
	return !slices.ContainsFunc(r.sample, func(s row) bool {
		if s.kind(date.Index) != cell.Date {
			return false
		}
		stamp, _ := cell.ParseStamp(s.Cells[date.Index])
		return stamp.HasClock && stamp.At(0) != stamp
	})
}

func (r *Reader) clockFor(date *Column, role Role) *Column {
	if date == nil {
		return nil
	}
	datesAlone := r.datesAlone(date)
	isClock := func(c *Column) bool { return datesAlone && c.Kind == cell.TimeOfDay }
	if r.options.Columns[string(role)] == "" {
		if c := r.firstFree(func(c *Column) bool { return c.Index == date.Index+1 && isClock(c) }); c != nil {
			return c
		}
	}
	if c := r.find(role, isClock); c != nil || role != Clock || r.options.Columns[string(role)] != "" {
		return c
	}
	return r.firstFree(isClock)
}

var qualitySuffix = regexp.MustCompile(`(?i)^(?:(.*?)[ _.:-]+)?(quality|qualität|status|statuscode|validity|confidence|flag|q|qual)$`)

// wideQualities claims the quality columns of a wide table, and returns them by
// the value column that they judge. One is named after its tag, or stands to the
// right of it; a single one with a bare name judges the whole row. With
// wordsOnly, a bare name counts only above words such as Good.
func (r *Reader) wideQualities(wordsOnly bool) (map[*Column]*qualityColumn, error) {
	judged := map[*Column]*Column{}
	var all, bare []*Column
	if r.options.Columns[string(Quality)] != "" {
		if c := r.find(Quality, nil); c != nil {
			all, bare = []*Column{c}, []*Column{c}
		}
	}
	for _, c := range r.Columns {
		parts := qualitySuffix.FindStringSubmatch(c.Name)
		if parts == nil || !r.free(c) || r.options.Quality == "none" || r.options.Columns[string(Quality)] != "" {
			continue
		}
		owner := slices.IndexFunc(r.Columns, func(o *Column) bool {
			return o != c && (o.Name == parts[1] || pairSuffix.ReplaceAllString(o.Name, "") == parts[1] && o.Kind <= cell.Numeric)
		})
		switch {
		case c.Kind == cell.Text && !r.showsQualityWords(c):
			continue
		case parts[1] != "" && owner >= 0:
			judged[r.Columns[owner]] = c
		case parts[1] == "" && len(parts[2]) > 1 && (!wordsOnly || c.Kind == cell.Text):
			bare = append(bare, c)
		default:
			continue
		}
		c.claimed, all = true, append(all, c)
	}
	for _, c := range r.Columns {
		if len(bare) == 1 && judged[c] == nil && !c.claimed {
			judged[c] = bare[0]
		} else if len(bare) > 1 && c.Index > 0 && slices.Contains(bare, c) {
			judged[r.Columns[c.Index-1]] = c
		}
	}
	qualities := map[*Column]*qualityColumn{}
	var first *qualityColumn
	for _, c := range r.Columns {
		if q := judged[c]; q != nil {
			if first == nil {
				var err error
				if first, err = r.newQualityColumn(q, all...); first == nil {
					return nil, err
				}
			}
			qualities[c] = &qualityColumn{q, first.convention}
		}
	}
	return qualities, nil
}

func (r *Reader) showsQualityWords(c *Column) bool {
	return slices.ContainsFunc(r.sample, func(s row) bool {
		return s.kind(c.Index) == cell.Text && cell.QualityWord(s.Cells[c.Index]) != cell.Unknown
	})
}
