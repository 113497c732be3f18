package stages

import (
	"fmt"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/pipeline/internal/workspace"
)

// zoneSlack is how far a local time without a zone may be ahead of UTC.
const zoneSlack = 14 * time.Hour

// present keeps the rows from a model whose time has not come.
type present struct {
	folder workspace.Folder
	model  string
	now    time.Time
}

// file lists the times, in seconds, at which withheld rows fall due.
func (p present) file() string { return workspace.CacheDir + "/due/" + p.model + ".json" }

// cut splits a sorted table into the rows whose time has come, and the times at which the others fall due.
// Simulated data has no age.
func (p present) cut(t *datasets.Table) (past *datasets.Table, due []float64, err error) {
	if t.Time == nil || t.Clock == datasets.Elapsed || t.Origin.Simulated {
		return t, nil, nil
	}
	slack := clockSlack
	if t.Clock == datasets.WallClock {
		slack += zoneSlack
	}

	var rows []int
	for row, seconds := range t.Time {
		if at := seconds - slack.Seconds(); at > float64(p.now.Unix()) {
			due = append(due, at)
		} else {
			rows = append(rows, row)
		}
	}
	if due == nil {
		return t, nil, nil
	}
	if rows == nil {
		remedy := "check the clock, the zone and the date order"
		return nil, nil, fault.New(t.Name, "all rows are dated in the future", remedy)
	}
	return t.Pick(rows), due, nil
}

// resultsUpTo returns a history without the results that were sampled after a time.
func resultsUpTo(h *datasets.History, last float64) *datasets.History {
	past := *h
	past.Analytes = slices.Clone(h.Analytes)
	isLater := func(r datasets.Result) bool { return r.Sampled > last }
	for i, a := range past.Analytes {
		past.Analytes[i].Results = slices.DeleteFunc(slices.Clone(a.Results), isLater)
	}
	return &past
}

// lastDue is the latest time at which a withheld row fell due, or zero. As part of a
// stage's key, it has the model fitted again once that happens.
func (p present) lastDue() float64 {
	var due []float64
	_ = p.folder.ReadJSON(p.file(), &due) // without the file, nothing was withheld

	last := 0.0
	for _, at := range due {
		if at <= float64(p.now.Unix()) {
			last = max(last, at)
		}
	}
	return last
}

// note records when some rows fall due, and returns a warning of them.
func (p present) note(due []float64) (warnings []string, err error) {
	if len(due) == 0 {
		return nil, nil
	}

	const format = "rows dated in the future, which %s neither learns nor scores until their time comes: %d"
	times := slices.Concat([]float64{p.lastDue()}, due) // so that the key stays as it is
	return []string{fmt.Sprintf(format, p.model, len(due))}, p.folder.WriteJSON(p.file(), times)
}
