// Package summary puts results into rows of text, the first of them a header,
// for the terminal and the report alike.
package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/format/duration"
)

// Join lists short phrases on one line.
func Join(phrases []string) string { return strings.Join(phrases, "; ") }

// Source says what kind of data something is.
func Source(simulated bool) string {
	if simulated {
		return "simulated"
	}
	return "supplied"
}

// Span gives the first and last time of some profiles.
func Span(profiles []datasets.Profile) string {
	from, to := profiles[0].From, profiles[0].To
	for _, p := range profiles {
		from, to = min(from, p.From), max(to, p.To)
	}
	return from + " to " + to
}

// Number writes x to four digits, or to the units if it has more.
func Number(x float64) string {
	if size := math.Abs(x); size >= 1e4 && size < 1e9 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.4g", x)
}

func scoreCells(s datasets.Score) []string {
	last, verdict := "", ""
	if s.LastValueRMSE > 0 {
		last = Number(s.LastValueRMSE)
	}
	if s.Poor() {
		verdict = "poor"
	}
	r2 := fmt.Sprintf("%.3f", s.R2)
	if s.R2 < -10 {
		r2 = "below -10"
	}
	return []string{strings.TrimSuffix(s.On+", "+s.Horizon, ", static"), Number(s.RMSE), r2, Number(s.MeanRMSE), last, verdict}
}

var scoreHeader = []string{"scored on", "RMSE", "R²", "RMSE of mean", "of last value", ""}

// compact drops the columns that are empty below the header.
func compact(rows [][]string) [][]string {
	for column := len(rows[0]) - 1; column >= 0; column-- {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != "" }) {
			for i := range rows {
				rows[i] = slices.Delete(rows[i], column, column+1)
			}
		}
	}
	return rows
}

// Bundle lists each model with its headline scores.
func Bundle(m *artifacts.Manifest) [][]string {
	rows := [][]string{append([]string{"model", "kind", "data", "output"}, scoreHeader...)}
	for _, name := range m.Names() {
		e := m.Models[name]
		lead := []string{name, string(e.Kind), Source(e.Origin.Simulated)}
		if len(e.Scores) == 0 {
			rows = append(rows, append(lead, make([]string, 1+len(scoreHeader))...))
		}
		for _, s := range e.Scores {
			rows, lead = append(rows, slices.Concat(lead, []string{s.Output}, scoreCells(s))), make([]string, len(lead))
		}
	}
	return compact(rows)
}

// Profiles lists tags or columns. unit is that of their times.
func Profiles(profiles []datasets.Profile, unit string) [][]string {
	length := func(x float64) string {
		if unit == "s" && x >= 60 {
			return duration.FromSeconds(math.Round(x/60) * 60).String()
		}
		return strings.TrimSpace(Number(x) + " " + unit)
	}
	rows := [][]string{{"name", "unit", "samples", "step", "coverage", "bad", "gaps", "min", "mean", "max"}}
	for _, p := range profiles {
		gaps := "0"
		if p.Gaps > 0 {
			gaps = fmt.Sprintf("%d, up to %s", p.Gaps, length(p.LongestGap))
		}
		row := []string{p.Name, p.Unit, fmt.Sprint(p.Samples), length(p.Step), fmt.Sprintf("%.1f %%", 100*p.Coverage), fmt.Sprintf("%.1f %%", 100*p.BadShare), gaps, "", "", ""}
		if p.Mean != nil {
			copy(row[7:], []string{Number(*p.Min), Number(*p.Mean), Number(*p.Max)})
		}
		rows = append(rows, row)
	}
	return compact(rows)
}

// Periods lists the longest of some periods, in order of time.
func Periods(periods []store.Period, most int) [][]string {
	longest := slices.SortedStableFunc(slices.Values(periods), func(a, b store.Period) int { return cmp.Compare(b.To.Sub(b.From), a.To.Sub(a.From)) })
	longest = longest[:min(most, len(longest))]
	slices.SortStableFunc(longest, func(a, b store.Period) int { return a.From.Compare(b.From) })
	rows := [][]string{{"from (UTC)", "for", "tag", "reason"}}
	for _, p := range longest {
		rows = append(rows, []string{p.From.UTC().Format("2006-01-02 15:04"), duration.Duration(p.To.Sub(p.From).Round(time.Second)).String(), cmp.Or(p.Tag, "all"), p.Reason})
	}
	return rows
}

// Changes lists the differences between two bundles.
func Changes(changes []artifacts.Change) [][]string {
	rows := [][]string{{"model", "what", "", "old", "new"}}
	for _, c := range changes {
		rows = append(rows, []string{cmp.Or(c.Model, "the plant"), c.Aspect, c.Item, cmp.Or(c.Old, "-"), cmp.Or(c.New, "-")})
	}
	return rows
}
