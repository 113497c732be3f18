package live

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
)

var resultHeader = []string{"sampled_at", "reported_at", "analyte", "value", "unit"}

// resultFile holds the results that were entered for samples of one day, as a LIMS export.
func (s *Screen) resultFile(sampled time.Time) string {
	return filepath.Join(s.Dir, string(store.LIMS), sampled.UTC().Format(time.DateOnly)+".csv")
}

func readResults(path string) (results []store.Result, err error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fault.File(path, err)
	}
	defer f.Close()
	rows, err := csv.NewReader(f).ReadAll()
	for i := 1; err == nil && i < len(rows) && len(rows[0]) >= len(resultHeader); i++ {
		r := store.Result{Analyte: columnar.Restore(rows[i][2]), Unit: columnar.Restore(rows[i][4])}
		r.Value, err = strconv.ParseFloat(rows[i][3], 64)
		err = cmp.Or(err, r.Sampled.UnmarshalText([]byte(rows[i][0])), r.Reported.UnmarshalText([]byte(rows[i][1])))
		results = append(results, r)
	}
	if err != nil || len(results) != len(rows)-1 {
		return nil, fault.New(path, "this file of entered results is damaged", "mend it, or move it away")
	}
	return results, nil
}

// including returns results with one more, in order of sampling. It replaces any other for the same sample and analyte.
func including(results []store.Result, r store.Result) []store.Result {
	results = slices.DeleteFunc(results, func(other store.Result) bool { return other.Analyte == r.Analyte && other.Sampled.Equal(r.Sampled) })
	results = append(results, r)
	slices.SortStableFunc(results, func(a, b store.Result) int { return a.Sampled.Compare(b.Sampled) })
	return results
}

// Enter stores a laboratory result, and updates the bias. Entering it again corrects it.
func (s *Screen) Enter(analyte string, value float64, sampled, now time.Time) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	signal, known := s.analytes[analyte]
	room := 3 * (signal.Max - signal.Min)
	switch {
	case !known:
		return fault.Unknown("analyte", "analyte", analyte, slices.Sorted(maps.Keys(s.analytes)))
	case !(value >= signal.Min-room && value <= signal.Max+room):
		return fault.New("value", fmt.Sprintf("%g is far from the %.4g to %.4g that the models know", value, signal.Min, signal.Max), "check the number, and that it is in "+cmp.Or(signal.Unit, "their unit"))
	case sampled.After(now.Add(time.Minute)) || now.Sub(sampled) > memory:
		return fault.New("sampled", "the sample must be from the last three days", "check the time; older results go in through an export")
	}
	if sampled.After(now) { // the browser's clock is a little fast
		sampled = now
	}
	r := store.Result{Sampled: sampled.UTC().Truncate(time.Second), Reported: now.UTC().Truncate(time.Second), Analyte: analyte, Value: value, Unit: signal.Unit}
	day, err := readResults(s.resultFile(sampled))
	if err != nil {
		return err
	}
	rows := [][]string{resultHeader}
	for _, r := range including(day, r) {
		rows = append(rows, []string{r.Sampled.Format(time.RFC3339), r.Reported.Format(time.RFC3339), columnar.Defuse(r.Analyte), columnar.FormatNumber(r.Value), columnar.Defuse(r.Unit)})
	}
	for i := 0; s.Simulated && i < len(rows); i++ {
		rows[i] = append(slices.Clone(rows[i]), map[bool]string{true: "simulated", false: "1"}[i == 0])
	}
	if err := durable.Write(s.resultFile(sampled), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) }); err != nil {
		return err
	}
	s.results = including(s.results, r)
	s.rebias()
	return nil
}

// gatherResults reads the last days' results: those that the store has, and those entered here.
func (s *Screen) gatherResults(now time.Time) error {
	var results []store.Result
	if lims, err := store.Open(s.Store); err == nil && (lims.Simulated() || !s.Simulated) {
		if results, err = lims.Results(); err != nil {
			return err
		}
	}
	results = slices.Clone(slices.DeleteFunc(results, func(r store.Result) bool {
		return now.Sub(r.Sampled) > memory || r.Qualifier != "" || math.IsNaN(r.Value)
	}))
	for day := now.Add(-memory); !day.After(now); day = day.Add(24 * time.Hour) {
		entered, err := readResults(s.resultFile(day))
		if err != nil {
			return err
		}
		for _, r := range entered {
			// The store has the entered ones too, unless the laboratory has corrected them since.
			if !slices.ContainsFunc(results, func(k store.Result) bool {
				return k.Analyte == r.Analyte && k.Sampled.Equal(r.Sampled) && k.Reported.After(r.Reported)
			}) {
				results = including(results, r)
			}
		}
	}
	s.results = results
	return nil
}
