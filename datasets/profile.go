package datasets

import (
	"math"

	"calcine/datasets/internal/tally"
)

// Profile sums up one tag, analyte or column.
type Profile struct {
	Name    string `json:"name"`
	Unit    string `json:"unit,omitempty"`
	Samples int    `json:"samples"`
	// BadShare is the share of samples without a usable number.
	BadShare float64 `json:"bad_share"`
	// From and To are the times of the first and last sample.
	From string `json:"from"`
	To   string `json:"to"`
	// Step is the usual time from one sample to the next. A gap is a step of more
	// than five times that. Times are in seconds, or in a table's own unit.
	Step       float64 `json:"step"`
	Gaps       int     `json:"gaps"`
	LongestGap float64 `json:"longest_gap"`
	// Coverage is the share of the whole period, of all tags together, that
	// lies outside gaps and holds a usable number.
	Coverage float64 `json:"coverage"`
	// Min, Mean and Max are nil if no sample is usable, and for text.
	Min  *float64 `json:"min"`
	Mean *float64 `json:"mean"`
	Max  *float64 `json:"max"`
}

// Profile sums up each column.
func (t *Table) Profile() []Profile {
	if t.Rows() == 0 {
		return nil
	}

	sorted, _ := t.Sorted()
	timeOf := func(row int) float64 {
		if sorted.Time == nil {
			return float64(row)
		}
		return sorted.Time[row]
	}

	last := sorted.Rows() - 1
	from := sorted.TimeText(0)
	to := sorted.TimeText(last)
	period := timeOf(last) - timeOf(0)

	profiles := make([]Profile, len(sorted.Columns))
	for i, c := range sorted.Columns {
		var sum tally.Tally
		for row, x := range c.Values {
			sum.Add(timeOf(row), x, !math.IsNaN(x))
		}
		profiles[i] = Profile(sum.Summary(c.Name, c.Unit, from, to, period))
		if c.IsText() {
			profiles[i].Min = nil
			profiles[i].Mean = nil
			profiles[i].Max = nil
		}
	}
	return profiles
}
