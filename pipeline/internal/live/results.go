package live

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/numeric/finite"
)

const (
	// plausibleRanges is how far a result may lie beyond the range that the models know, in
	// widths of that range. It lets a real upset in, and keeps most wrong units and lost points out.
	plausibleRanges = 3
	// clockSlack is how far the browser's clock may be ahead of ours.
	clockSlack = time.Minute
)

// Enter stores a laboratory result, and updates the bias. Entering it again corrects it.
func (s *Screen) Enter(analyte string, value float64, sampled, now time.Time) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	signal, known := s.analytes[analyte]
	if !known {
		return fault.Unknown("analyte", "analyte", analyte, slices.Sorted(maps.Keys(s.analytes)))
	}
	if err := checkValue(value, signal); err != nil {
		return err
	}
	if err := checkSampled(sampled, now); err != nil {
		return err
	}

	if sampled.After(now) {
		sampled = now
	}
	r := store.Result{
		Sampled:  sampled.UTC().Truncate(time.Second),
		Reported: now.UTC().Truncate(time.Second),
		Analyte:  analyte,
		Value:    value,
		Unit:     signal.Unit,
	}
	if err := s.saveResult(r); err != nil {
		return err
	}

	s.results = including(s.results, r)
	s.rebias()
	return nil
}

func checkValue(value float64, signal datasets.Signal) error {
	room := plausibleRanges * (signal.Max - signal.Min)
	if finite.Is(value) && value >= signal.Min-room && value <= signal.Max+room {
		return nil
	}

	cause := fmt.Sprintf("%g is far from the %.4g to %.4g that the models know", value, signal.Min, signal.Max)
	return fault.New("value", cause, "check the number, and that it is in "+cmp.Or(signal.Unit, "their unit"))
}

func checkSampled(sampled, now time.Time) error {
	if sampled.After(now.Add(clockSlack)) {
		return fault.New("sampled", "this time is in the future", "check the time and its zone")
	}
	if now.Sub(sampled) > memory {
		return fault.New("sampled", "the sample is more than three days old",
			"check the time, or bring the result in through an export")
	}
	return nil
}

func sameSample(a, b store.Result) bool { return a.Analyte == b.Analyte && a.Sampled.Equal(b.Sampled) }

// including returns results with one more, in order of sampling. It replaces any other for the same sample and analyte.
func including(results []store.Result, r store.Result) []store.Result {
	results = slices.DeleteFunc(results, func(other store.Result) bool { return sameSample(other, r) })
	results = append(results, r)
	slices.SortStableFunc(results, func(a, b store.Result) int { return a.Sampled.Compare(b.Sampled) })
	return results
}

// gatherResults reads the last days' results: those that the store has, and those entered here.
func (s *Screen) gatherResults(now time.Time) error {
	results, err := s.storedResults(now)
	if err != nil {
		return err
	}

	for day := now.Add(-memory); !day.After(now); day = day.Add(24 * time.Hour) {
		entered, err := readResults(s.resultFile(day))
		if err != nil {
			return err
		}

		for _, r := range entered {
			if !wasCorrected(r, results) {
				results = including(results, r)
			}
		}
	}

	s.results = results
	return nil
}

// wasCorrected tells whether the same sample has been reported again since.
func wasCorrected(r store.Result, results []store.Result) bool {
	return slices.ContainsFunc(results, func(other store.Result) bool {
		return sameSample(other, r) && other.Reported.After(r.Reported)
	})
}

// storedResults returns the store's recent results that are plain numbers.
func (s *Screen) storedResults(now time.Time) ([]store.Result, error) {
	lims, err := store.Open(s.Store)
	if err != nil {
		return nil, nil // a project need not have a store
	}
	if s.Simulated && !lims.Simulated() {
		return nil, nil // a real plant's results say nothing of simulated readings
	}

	all, err := lims.Results()
	if err != nil {
		return nil, err
	}

	var recent []store.Result
	for _, r := range all {
		isNumber := r.Qualifier == "" && !math.IsNaN(r.Value)
		if isNumber && now.Sub(r.Sampled) <= memory {
			recent = append(recent, r)
		}
	}
	return recent, nil
}
