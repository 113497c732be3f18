package campaign

import (
	"bytes"
	"fmt"
	"time"
)

// The historian's faults are assumed: enough of each for a demo to meet, and too few to spoil its models.
const (
	// All tags time out a quarter of the way through the campaign.
	outageRows = 90
	// One instrument sticks three fifths of the way through.
	frozenRows = 7 * 60

	badChance   = 1e-3
	spikeChance = 5e-5
	// spikeDeviations is a spike's height, in standard deviations of the noise.
	spikeDeviations = 400
)

// historian returns the export of some rows.
func (e *exporter) historian(from, to int) []byte {
	var tags []int
	text := bytes.NewBufferString("Timestamp")
	for i, s := range e.spec.Signals {
		if recorded(s) {
			tags = append(tags, i)
			fmt.Fprintf(text, ",%s (%s)", e.Tag(s.Name), s.Unit)
		}
	}
	fmt.Fprintf(text, ",%s,simulated\r\n", e.Tag(GradeTag))

	grades := e.truth.Columns[len(e.spec.Signals)].Values
	cells := make([]string, len(tags))
	for row := from; row < to; row++ {
		text.WriteString(e.clock(e.truth.Time[row], time.DateTime))
		for n, signal := range tags {
			cells[n] = e.cell(signal, row, cells[n])
			text.WriteString("," + cells[n])
		}
		fmt.Fprintf(text, ",%g,1\r\n", grades[row])
	}
	return text.Bytes()
}

// cell returns what the historian has for a signal. above is the cell above it, or "" in a file's first row.
func (e *exporter) cell(signal, row int, above string) string {
	sinceOutage := row - e.truth.Rows()/4
	sinceFreezing := row - e.truth.Rows()*3/5
	frozen := sinceFreezing > 0 && sinceFreezing < frozenRows && e.spec.Signals[signal].Name == e.Frozen

	chance := e.rng.Float64()
	switch {
	case sinceOutage > 0 && sinceOutage <= outageRows:
		return "I/O Timeout"
	case frozen && above != "":
		return above
	case chance < badChance:
		return "Bad Input"
	case chance < badChance+spikeChance:
		return e.read(signal, row, spikeDeviations)
	}
	return e.read(signal, row, 0)
}
