package store

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"calcine/datasets"
)

// Alignment is laboratory results beside the process data that made them.
type Alignment struct {
	// Table has a row for each sampling time, and a column for each tag and
	// analyte, and datasets.ReportDelay.
	Table    *datasets.Table `json:"-"`
	Analytes []string        `json:"analytes"`
	// Samples counts the sampling times, and Dropped those left out, by reason.
	Samples int            `json:"samples"`
	Rows    int            `json:"rows"`
	Dropped map[string]int `json:"dropped"`
	// Incomplete counts, by tag, the rows in which it is missing.
	Incomplete map[string]int `json:"incomplete"`
	// Censored counts the results that are limits or not detected.
	Censored int `json:"censored"`
	// Treatment is what was done with those: omit, limit or half.
	Treatment string `json:"censored_as"`
	// Masked and Steady cover the days on which samples were taken.
	Masked []Period `json:"masked"`
	Steady []Period `json:"steady"`
}

func (a *Alignment) String() string {
	text := fmt.Sprintf("%d of %d sampling times have process data", a.Rows, a.Samples)
	for _, reason := range slices.Sorted(maps.Keys(a.Dropped)) {
		text += fmt.Sprintf("; %d left out as %s", a.Dropped[reason], reason)
	}
	if text += fmt.Sprintf("; %d masked periods", len(a.Masked)); len(a.Steady) > 0 {
		text += fmt.Sprintf("; %d steady periods", len(a.Steady))
	}
	return text
}

// Warnings names what the user should look into.
func (a *Alignment) Warnings() (warnings []string) {
	if a.Censored > 0 {
		warnings = append(warnings, fmt.Sprintf("%d censored results are %s", a.Censored,
			map[string]string{"omit": "left out", "limit": "taken at their limit", "half": "taken at half their limit"}[a.Treatment]))
	}
	for _, tag := range slices.Sorted(maps.Keys(a.Incomplete)) {
		if n := a.Incomplete[tag]; 10*n > a.Rows {
			warnings = append(warnings, fmt.Sprintf("%s is missing for %d of %d samples", tag, n, a.Rows))
		}
	}
	if n := a.Dropped[withoutData]; n > 0 {
		warnings = append(warnings, fmt.Sprintf("%d samples have no process data", n))
	}
	for _, p := range slices.Backward(a.Masked) {
		if p.Reason == Frozen && len(warnings) < 20 {
			warnings = append(warnings, fmt.Sprintf("%s was frozen from %s to %s", p.Tag, p.From.Format(time.RFC3339), p.To.Format(time.RFC3339)))
		}
	}
	return warnings
}

func (a *Alignment) append(d *alignedDay) {
	a.Samples, a.Censored, a.Masked, a.Steady = a.Samples+d.Samples, a.Censored+d.Censored, append(a.Masked, d.Masked...), append(a.Steady, d.Steady...)
	for reason, n := range d.Dropped {
		a.Dropped[reason] += n
	}
	for tag, n := range d.Incomplete {
		a.Incomplete[tag] += n
	}
	a.Table.Time = append(a.Table.Time, d.Times...)
	for _, row := range d.Rows {
		for i, x := range row {
			a.Table.Columns[i].Values = append(a.Table.Columns[i].Values, x)
		}
	}
}
