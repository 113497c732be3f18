package campaign

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
)

// The laboratory's habits are assumed, to give the demo each kind of row that a real export has.
const (
	laboratoryLayout = "02.01.2006 15:04"
	// Sample numbers go on from this one.
	lastSampleBefore = 1000

	// A sample is taken up to this long after it is due.
	samplingSlack = 20 * minute
	// It is reported after leastReportHours, and up to reportSlackHours more.
	leastReportHours = 2
	reportSlackHours = 4
	// A rejected result is replaced this much later.
	retestDelay = 5 * hour

	missedChance    = 0.04
	cancelledChance = 0.01
	rejectedChance  = 0.005
	// wrongDeviations is the error of a cancelled or rejected result, in standard deviations
	// of the noise. It is large so that a reader which keeps such results is found out.
	wrongDeviations = 30
)

// sample is one visit to the plant.
type sample struct {
	id, row   int
	cancelled bool
	reported  float64
}

// result is a row of the laboratory's export.
type result struct {
	signal        int
	reported      float64
	value, status string
}

// laboratory returns the export of the whole campaign.
func (e *exporter) laboratory() []byte {
	text := bytes.NewBufferString("Sample ID,Sampled,Reported,Analyte,Result,Unit,Status,simulated\r\n")
	feed := e.truth.Columns[e.spec.Index(e.Throughput)].Values
	for n := 1; ; n++ {
		taken := float64(n)*e.SampleEvery + samplingSlack*e.rng.Float64()
		row := int(taken / minute)
		if row >= e.truth.Rows() {
			return text.Bytes()
		}
		if feed[row] == 0 || e.happens(missedChance) { // nothing to sample, or nobody did
			continue
		}

		s := sample{id: lastSampleBefore + n, row: row}
		s.cancelled = e.happens(cancelledChance)
		s.reported = e.truth.Time[row] + (leastReportHours+reportSlackHours*e.rng.Float64())*hour
		for _, r := range e.analyse(s) {
			e.writeResult(text, s, r)
		}
	}
}

// analyse returns a sample's results.
func (e *exporter) analyse(s sample) []result {
	var results []result
	add := func(signal int, reported, deviations float64, status string) {
		value := e.read(signal, s.row, deviations)
		results = append(results, result{signal: signal, reported: reported, value: value, status: status})
	}

	for i, signal := range e.spec.Signals {
		if !signal.Sampled() {
			continue
		}
		switch {
		case s.cancelled:
			add(i, s.reported, wrongDeviations, "Cancelled")
		case e.happens(rejectedChance):
			add(i, s.reported, wrongDeviations, "Rejected")
			add(i, s.reported+retestDelay, 0, "Final")
		default:
			add(i, s.reported, 0, "Final")
		}
	}
	return results
}

func (e *exporter) writeResult(w io.Writer, s sample, r result) {
	signal := e.spec.Signals[r.signal]
	sampled := e.clock(e.truth.Time[s.row], laboratoryLayout)
	reported := e.clock(r.reported, laboratoryLayout)
	value := censored(r.value, e.Limits[signal.Name])
	status := r.status

	if end := e.truth.Time[e.truth.Rows()-1]; r.reported > end {
		reported = ""
		value = ""
		status = "Pending"
	}
	fmt.Fprintf(w, "S-%d,%s,%s,%s,%s,%s,%s,1\r\n",
		s.id, sampled, reported, e.Analyte[signal.Name], value, signal.Unit, status)
}

// censored replaces a value below the detection limit. A limit of zero means that there is none.
func censored(value string, limit float64) string {
	x, err := strconv.ParseFloat(value, 64)
	if err == nil && limit > 0 && x < limit {
		return fmt.Sprint("<", limit)
	}
	return value
}
