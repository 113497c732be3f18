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
	Table *datasets.Table `json:"-"`
	// Analytes names the columns that hold laboratory results.
	Analytes []string `json:"analytes"`
	// Samples counts the sampling times.
	Samples int `json:"samples"`
	// Rows counts those that are in the table.
	Rows int `json:"rows"`
	// Dropped counts those left out, by reason.
	Dropped map[string]int `json:"dropped"`
	// Incomplete counts, by tag, the rows in which it is missing.
	Incomplete map[string]int `json:"incomplete"`
	// Censored counts the results that are limits or not detected.
	Censored int `json:"censored"`
	// Treatment is what was done with those: omit, limit or half.
	Treatment string `json:"censored_as"`
	// Overruled counts the results that were entered by hand, and are left out because the
	// laboratory has reported the same sample.
	Overruled int `json:"overruled,omitempty"`
	// Masked and Steady cover the days on which samples were taken.
	Masked []Period `json:"masked"`
	Steady []Period `json:"steady"`

	// doubled holds the sample id of each result that seems to be stored at two times.
	doubled []string
}

// String sums up the alignment in one line.
func (a *Alignment) String() string {
	text := fmt.Sprintf("%d of %d sampling times have process data", a.Rows, a.Samples)
	text += a.droppedText()
	if a.Overruled > 0 {
		text += fmt.Sprintf("; %d results entered by hand gave way to the laboratory's", a.Overruled)
	}
	text += fmt.Sprintf("; %d masked periods", len(a.Masked))
	if len(a.Steady) > 0 {
		text += fmt.Sprintf("; %d steady periods", len(a.Steady))
	}
	return text
}

// droppedText has a clause for each reason, to follow other text.
func (a *Alignment) droppedText() string {
	text := ""
	for _, reason := range slices.Sorted(maps.Keys(a.Dropped)) {
		text += fmt.Sprintf("; %d left out as %s", a.Dropped[reason], reason)
	}
	return text
}

const (
	// A tag gets a warning if it is missing in more than one of this many rows. A few gaps are usual.
	rowsPerMissing = 10
	// maxWarnings ends the list of frozen periods, which could otherwise bury the other warnings.
	maxWarnings = 20
)

var treatmentWords = map[string]string{
	omitCensored: "left out",
	atLimit:      "taken at their limit",
	atHalfLimit:  "taken at half their limit",
}

// Warnings names what the user should look into.
func (a *Alignment) Warnings() (warnings []string) {
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }

	if a.Censored > 0 {
		warn("%d censored results are %s", a.Censored, treatmentWords[a.Treatment])
	}
	for _, tag := range slices.Sorted(maps.Keys(a.Incomplete)) {
		if n := a.Incomplete[tag]; rowsPerMissing*n > a.Rows {
			warn("%s is missing for %d of %d samples", tag, n, a.Rows)
		}
	}
	if n := a.Dropped[withoutData]; n > 0 {
		warn("%d samples have no process data", n)
	}
	if n := len(a.doubled); n > 0 {
		warn("%d results have the sample id and value of one at another time, the last of them %s; "+
			"if an export had wrong times, take it out with calcine forget NAME@HASH, which calcine inspect lists",
			n, a.doubled[n-1])
	}

	// The newest come first, since those sensors may still be stuck.
	for _, p := range slices.Backward(a.Masked) {
		if p.Reason == Frozen && len(warnings) < maxWarnings {
			warn("%s was frozen from %s to %s", p.Tag, p.From.Format(time.RFC3339), p.To.Format(time.RFC3339))
		}
	}
	return warnings
}

func (a *Alignment) append(d *alignedDay) {
	a.Samples += d.Samples
	a.Censored += d.Censored
	for reason, n := range d.Dropped {
		a.Dropped[reason] += n
	}
	for tag, n := range d.Incomplete {
		a.Incomplete[tag] += n
	}

	a.Masked = append(a.Masked, d.Masked...)
	a.Steady = append(a.Steady, d.Steady...)

	a.Table.Time = append(a.Table.Time, d.Times...)
	for _, row := range d.Rows {
		for i, x := range row {
			a.Table.Columns[i].Values = append(a.Table.Columns[i].Values, x)
		}
	}
}
