package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/format/duration"
)

// Span gives the first and last time of some profiles, of which there must be one at least.
func Span(profiles []datasets.Profile) string {
	from := profiles[0].From
	to := profiles[0].To
	for _, p := range profiles {
		from = min(from, p.From)
		to = max(to, p.To)
	}
	return from + " to " + to
}

// Profiles lists tags or columns. unit is that of their times.
func Profiles(profiles []datasets.Profile, unit string) [][]string {
	rows := [][]string{{"name", "unit", "samples", "step", "coverage", "bad", "gaps", "min", "mean", "max"}}
	for _, p := range profiles {
		gaps := "0"
		if p.Gaps > 0 {
			gaps = fmt.Sprintf("%d, up to %s", p.Gaps, length(p.LongestGap, unit))
		}

		values := []string{"", "", ""}
		if p.Mean != nil {
			values = []string{Number(*p.Min), Number(*p.Mean), Number(*p.Max)}
		}

		row := []string{
			p.Name,
			p.Unit,
			fmt.Sprint(p.Samples),
			length(p.Step, unit),
			fmt.Sprintf("%.1f %%", 100*p.Coverage),
			fmt.Sprintf("%.1f %%", 100*p.BadShare),
			gaps,
		}
		rows = append(rows, append(row, values...))
	}
	return compact(rows)
}

// length writes a length of time. From a minute up, seconds are rounded to whole minutes.
func length(x float64, unit string) string {
	const minute = 60
	if unit == "s" && x >= minute {
		return duration.FromSeconds(math.Round(x/minute) * minute).String()
	}
	return strings.TrimSpace(Number(x) + " " + unit)
}

// Minute writes a time in UTC, to the minute.
func Minute(t time.Time) string { return t.UTC().Format("2006-01-02 15:04") }

// Periods lists the longest of some periods, in order of time.
func Periods(periods []store.Period, most int) [][]string {
	span := func(p store.Period) time.Duration { return p.To.Sub(p.From) }

	longest := slices.Clone(periods)
	slices.SortStableFunc(longest, func(a, b store.Period) int { return cmp.Compare(span(b), span(a)) })
	longest = longest[:min(most, len(longest))]
	slices.SortStableFunc(longest, func(a, b store.Period) int { return a.From.Compare(b.From) })

	rows := [][]string{{"from (UTC)", "for", "tag", "reason"}}
	for _, p := range longest {
		lasted := duration.Duration(span(p).Round(time.Second))
		rows = append(rows, []string{Minute(p.From), lasted.String(), cmp.Or(p.Tag, "all"), p.Reason})
	}
	return rows
}
