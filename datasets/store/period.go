package store

import (
	"cmp"
	"slices"
	"time"
)

// Period is a stretch of time that concerns one tag, or all if Tag is empty.
type Period struct {
	// From is part of the period, and To is not.
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	Tag  string    `json:"tag,omitempty"`
	// Reason says why the period is masked, such as Shutdown. It is empty for a steady period.
	Reason string `json:"reason,omitempty"`
}

// allTags is the Tag of a period that concerns the whole plant.
const allTags = ""

func period(from, to int64, tag, reason string) Period {
	return Period{From: timeOf(from), To: timeOf(to), Tag: tag, Reason: reason}
}

// overlap returns the reason of a period of the given tag that meets from..to, or "" if none does.
func overlap(periods []Period, tag string, from, to int64) string {
	for _, p := range periods {
		if p.Tag == tag && p.From.UnixMicro() <= to && p.To.UnixMicro() > from {
			return cmp.Or(p.Reason, Excluded)
		}
	}
	return ""
}

// covered tells whether a moment is in a period of the given tag.
func covered(periods []Period, tag string, at int64) bool { return overlap(periods, tag, at, at) != "" }

// join merges periods of one tag and reason that meet, and sorts them by time.
func join(periods []Period) []Period {
	slices.SortFunc(periods, func(a, b Period) int {
		return cmp.Or(cmp.Compare(a.Tag, b.Tag), cmp.Compare(a.Reason, b.Reason), a.From.Compare(b.From))
	})

	joined := []Period{} // not nil, which JSON would show as null
	for _, p := range periods {
		last := len(joined) - 1
		switch {
		case last < 0 || !p.continues(joined[last]):
			joined = append(joined, p)
		case p.To.After(joined[last].To):
			joined[last].To = p.To
		}
	}

	slices.SortStableFunc(joined, func(a, b Period) int { return a.From.Compare(b.From) })
	return joined
}

// continues tells whether a period is like an earlier one, and starts by the time that one ends.
func (p Period) continues(earlier Period) bool {
	return p.Tag == earlier.Tag && p.Reason == earlier.Reason && !p.From.After(earlier.To)
}

// clip cuts periods to a stretch of time.
func clip(periods []Period, from, to int64) []Period {
	var inside []Period
	for _, p := range periods {
		start := max(from, p.From.UnixMicro())
		end := min(to, p.To.UnixMicro())
		if end > start {
			inside = append(inside, period(start, end, p.Tag, p.Reason))
		}
	}
	return inside
}
