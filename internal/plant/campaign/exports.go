package campaign

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"calcine/datasets"
	"calcine/internal/plant"
)

// Zone is the clock of the simulated plant. Its summer time begins in the fourth week.
const Zone = "Europe/London"

var start = time.Date(2025, time.March, 3, 0, 0, 0, 0, time.UTC)

// Files returns a campaign's exports by path: a historian file for each week, one
// laboratory file, and the table of names. They carry the noise of the instruments
// and the faults that real exports have, and a column that labels them simulated.
func Files(spec *plant.Spec, r Recipe, truth *datasets.Table, seed uint64) (map[string][]byte, error) {
	zone, err := time.LoadLocation(Zone)
	if err != nil {
		return nil, err
	}
	e := exporter{r, spec, truth, zone, rand.New(rand.NewPCG(seed, 1))}
	files := map[string][]byte{"exports/lims/simulated-results.csv": e.laboratory(), "names.csv": e.names()}
	const week = 7 * 24 * 60
	for from := 0; from < truth.Rows(); from += week {
		files[fmt.Sprintf("exports/historian/simulated-week-%02d.csv", from/week+1)] = e.historian(from, min(from+week, truth.Rows()))
	}
	return files, nil
}

type exporter struct {
	Recipe
	spec  *plant.Spec
	truth *datasets.Table
	zone  *time.Location
	rng   *rand.Rand
}

func (e *exporter) clock(seconds float64, layout string) string {
	return time.Unix(int64(seconds), 0).In(e.zone).Format(layout)
}

func recorded(s plant.Signal) bool { return s.Online() && s.Usual() }

func (e *exporter) names() []byte {
	text := bytes.NewBufferString("name_in_file,name\n")
	for _, name := range append(e.spec.Names(recorded), GradeTag) {
		fmt.Fprintf(text, "%s,%s\n", e.Tag(name), name)
	}
	for _, name := range e.spec.Names(plant.Signal.Sampled) {
		fmt.Fprintf(text, "%s,%s\n", e.Analyte[name], name)
	}
	return text.Bytes()
}

// read returns a noisy reading, to the digits that its noise leaves meaning in.
func (e *exporter) read(signal, row int, spike float64) string {
	s := e.spec.Signals[signal]
	x, digits := e.truth.Columns[signal].Values[row], 3
	if s.Noise > 0 {
		digits = max(0, 1-int(math.Floor(math.Log10(2*s.Noise))))
	}
	if x != 0 { // a meter on a closed line reads zero
		x += s.Noise * (e.rng.NormFloat64() + spike)
	}
	return strconv.FormatFloat(x, 'f', digits, 64)
}

func (e *exporter) historian(from, to int) []byte {
	text := bytes.NewBufferString("Timestamp")
	for _, s := range e.spec.Signals {
		if recorded(s) {
			fmt.Fprintf(text, ",%s (%s)", e.Tag(s.Name), s.Unit)
		}
	}
	fmt.Fprintf(text, ",%s,simulated\r\n", e.Tag(GradeTag))
	last, rows := make([]string, len(e.spec.Signals)), e.truth.Rows()
	for row := from; row < to; row++ {
		text.WriteString(e.clock(e.truth.Time[row], time.DateTime))
		for i, s := range e.spec.Signals {
			if !recorded(s) {
				continue
			}
			switch chance := e.rng.Float64(); {
			case row > rows/4 && row <= rows/4+90:
				last[i] = "I/O Timeout"
			case s.Name == e.Frozen && row > max(from, rows*3/5) && row < rows*3/5+7*60:
			case chance < 1e-3:
				last[i] = "Bad Input"
			case chance < 1.05e-3:
				last[i] = e.read(i, row, 400)
			default:
				last[i] = e.read(i, row, 0)
			}
			text.WriteString("," + last[i])
		}
		fmt.Fprintf(text, ",%g,1\r\n", e.truth.Columns[len(e.spec.Signals)].Values[row])
	}
	return text.Bytes()
}

func (e *exporter) laboratory() []byte {
	text := bytes.NewBufferString("Sample ID,Sampled,Reported,Analyte,Result,Unit,Status,simulated\r\n")
	const layout = "02.01.2006 15:04"
	feed, end := e.truth.Columns[e.spec.Index(e.Throughput)].Values, e.truth.Time[e.truth.Rows()-1]
	for n := 1; ; n++ {
		row := int((float64(n)*e.SampleEvery + 20*minute*e.rng.Float64()) / minute)
		if row >= e.truth.Rows() {
			return text.Bytes()
		}
		if feed[row] == 0 || e.rng.Float64() < 0.04 { // nothing to sample, or nobody did
			continue
		}
		sampled, cancelled := e.truth.Time[row], e.rng.Float64() < 0.01
		reported := sampled + (2+4*e.rng.Float64())*hour
		for i, s := range e.spec.Signals {
			write := func(reported float64, result, status string) {
				at := e.clock(reported, layout)
				if reported > end {
					at, result, status = "", "", "Pending"
				}
				if x, err := strconv.ParseFloat(result, 64); err == nil && e.Limits[s.Name] > 0 && x < e.Limits[s.Name] {
					result = fmt.Sprint("<", e.Limits[s.Name])
				}
				fmt.Fprintf(text, "S-%d,%s,%s,%s,%s,%s,%s,1\r\n", 1000+n, e.clock(sampled, layout), at, e.Analyte[s.Name], result, s.Unit, status)
			}
			switch {
			case !s.Sampled():
			case cancelled:
				write(reported, e.read(i, row, 30), "Cancelled")
			case e.rng.Float64() < 0.005:
				write(reported, e.read(i, row, 30), "Rejected")
				write(reported+5*hour, e.read(i, row, 0), "Final")
			default:
				write(reported, e.read(i, row, 0), "Final")
			}
		}
	}
}
