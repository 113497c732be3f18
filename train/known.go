package train

import (
	"math"
	"time"

	"calcine/datasets"
	"calcine/internal/format/duration"
)

// knownWhen words datasets.Score.ResultsKnown, for some results of which so many have a report time.
func knownWhen(reported, results int, labDelay time.Duration) string {
	assumed := "by the next sample"
	if labDelay > 0 {
		assumed = duration.Duration(labDelay).String() + " after sampling"
	}

	switch reported {
	case 0:
		return assumed
	case results:
		return "from their report times"
	}
	return "from their report times, or else " + assumed
}

// resultsKnown is knownWhen for the rows of a table.
func (p *problem) resultsKnown() string {
	reported := 0
	if delays, err := p.table.Select(datasets.ReportDelay); err == nil {
		for _, row := range p.rows {
			if !math.IsNaN(delays[0].Values[row]) {
				reported++
			}
		}
	}
	return knownWhen(reported, len(p.rows), p.options.LabDelay)
}
