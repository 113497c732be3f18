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

const (
	rowsPerWeek = 7 * 24 * 60
	// exactDecimals is for a signal without noise.
	exactDecimals = 3
)

// Files returns a campaign's exports by path: a historian file for each week, one
// laboratory file, and the table of names. They carry the noise of the instruments
// and the faults that real exports have, and a column that labels them simulated.
func Files(spec *plant.Spec, r Recipe, truth *datasets.Table, seed uint64) (map[string][]byte, error) {
	zone, err := time.LoadLocation(Zone)
	if err != nil {
		return nil, err
	}
	e := exporter{Recipe: r, spec: spec, truth: truth, zone: zone, rng: rand.New(rand.NewPCG(seed, exportStream))}

	files := map[string][]byte{
		"exports/lims/simulated-results.csv": e.laboratory(),
		"names.csv":                          e.names(),
	}
	for from := 0; from < truth.Rows(); from += rowsPerWeek {
		path := fmt.Sprintf("exports/historian/simulated-week-%02d.csv", from/rowsPerWeek+1)
		files[path] = e.historian(from, min(from+rowsPerWeek, truth.Rows()))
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

// clock writes a time as the plant's clock shows it.
func (e *exporter) clock(seconds float64, layout string) string {
	return time.Unix(int64(seconds), 0).In(e.zone).Format(layout)
}

// happens draws an event of some probability.
func (e *exporter) happens(chance float64) bool { return e.rng.Float64() < chance }

// recorded tells whether the historian's exports have a signal.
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

// read returns a noisy reading that is also wrong by some standard deviations.
func (e *exporter) read(signal, row int, deviations float64) string {
	noise := e.spec.Signals[signal].Noise
	x := e.truth.Columns[signal].Values[row]
	if x != 0 { // a meter on a closed line reads zero
		x += noise * (e.rng.NormFloat64() + deviations)
	}
	return strconv.FormatFloat(x, 'f', decimals(noise), 64)
}

// decimals returns as many as show twice the noise to two digits. More would mean nothing.
func decimals(noise float64) int {
	if noise <= 0 {
		return exactDecimals
	}
	magnitude := int(math.Floor(math.Log10(2 * noise)))
	return max(0, 1-magnitude)
}
