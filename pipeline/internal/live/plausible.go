package live

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/units"
	"calcine/internal/numeric/finite"
	"calcine/internal/online"
)

// marked is an error that also matches a mark, which adds nothing to its message.
type marked struct {
	error
	mark error
}

// Unwrap returns the error without its mark.
func (m marked) Unwrap() error { return m.error }

// Is tells whether target is the mark.
func (m marked) Is(target error) bool { return target == m.mark }

// errUnconfirmed marks the error for a value that would be taken if it were confirmed.
var errUnconfirmed = errors.New("the value needs confirming")

// check refuses what is impossible, and what is far-fetched unless it is confirmed.
func (s *Screen) check(typed Typed, signal datasets.Signal, now time.Time) error {
	if err := checkPossible(typed.Value, signal); err != nil {
		return err
	}
	if err := checkSampled(typed.Sampled, now); err != nil {
		return err
	}
	if typed.Confirmed {
		return nil
	}

	if doubt := s.expectation(signal, typed.Sampled, now).doubt(typed.Value); doubt != "" {
		return marked{fault.New("value", doubt, "check it; if it is right, confirm it"), errUnconfirmed}
	}
	return nil
}

// checkPossible refuses a value that the signal's unit does not allow.
func checkPossible(value float64, signal datasets.Signal) error {
	const remedy = "check the number and its unit"
	if !finite.Is(value) {
		return fault.New("value", "this is not a finite number", remedy)
	}

	// Results that the models learned from show whether a loose limit holds for this signal.
	limits := units.LimitsOf(signal.Unit)
	tooLow := value < limits.Low && !(limits.Loose && signal.Min < limits.Low)
	tooHigh := value > limits.High && !(limits.Loose && signal.Max > limits.High)

	const format = "%g %s is impossible, since it is %s %.6g %[2]s"
	switch {
	case tooLow:
		return fault.New("value", fmt.Sprintf(format, value, signal.Unit, "below", limits.Low), remedy)
	case tooHigh:
		return fault.New("value", fmt.Sprintf(format, value, signal.Unit, "above", limits.High), remedy)
	}
	return nil
}

// clockSlack is how far the browser's clock may be ahead of ours.
const clockSlack = time.Minute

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

// expectation is what a result should be like.
type expectation struct {
	datasets.Signal
	// source says where the likely values come from.
	source string
	// likely may be empty. A value need be near only one of them.
	likely []float64
	// halfWidth is that of the interval about each. It is zero if that is not known.
	halfWidth float64
}

// expectation takes the sensor's estimate at the sampling time, or else the last result.
// The estimate counts without its bias too, so that a slip in the bias does not put the
// right value in doubt.
func (s *Screen) expectation(signal datasets.Signal, sampled, now time.Time) expectation {
	e := expectation{Signal: signal}

	if m := s.sensors[signal.Name]; m != nil {
		values, _ := m.at(s.past(m, now), seconds(sampled)) // without one, the last result serves
		if estimate, known := values[signal.Name]; known && finite.Is(estimate) {
			e.source = "the estimate"
			e.likely = []float64{estimate, estimate - values[signal.Name+online.BiasSuffix]}
			if high, hasInterval := values[signal.Name+online.HighSuffix]; hasInterval {
				e.halfWidth = high - estimate
			}
			return e
		}
	}

	for _, r := range slices.Backward(s.results) {
		if r.Analyte == signal.Name {
			e.source = "the last result"
			e.likely = []float64{r.Value}
			break
		}
	}
	return e
}

const (
	// farWidths is how many half widths of the interval make a value far from the estimate.
	// That is about four standard deviations, which sound results seldom pass.
	farWidths = 2
	// rangeMargin is how far a value must be beyond the known range to be far from it, as a
	// share of that range. New results often pass the old extremes by a little.
	rangeMargin = 0.25
	// slipFactor is how many times too large or too small a value must be to look like a slipped
	// decimal point. It is half of ten, since the estimate has its own error.
	slipFactor = 5
	// leastHalfWidth, as a share of the range, keeps small differences near zero from counting as slips.
	leastHalfWidth = 0.05
)

// doubt says why a value is far-fetched, or returns "".
func (e expectation) doubt(value float64) string {
	width := e.Max - e.Min
	halfWidth := max(e.halfWidth, leastHalfWidth*width)
	isNear := func(likely float64) bool { return math.Abs(value-likely) <= farWidths*halfWidth }
	isNoSlip := func(likely float64) bool {
		ratio := value / likely
		return math.Abs(value-likely) <= halfWidth || ratio > 1.0/slipFactor && ratio < slipFactor
	}

	outside := max(e.Min-value, value-e.Max) > rangeMargin*width
	farOff := outside && !slices.ContainsFunc(e.likely, isNear)
	slipped := len(e.likely) > 0 && !slices.ContainsFunc(e.likely, isNoSlip)
	if !farOff && !slipped {
		return ""
	}

	var from []string
	if len(e.likely) > 0 {
		from = append(from, fmt.Sprintf("%s of %.4g", e.source, e.likely[0]))
	}
	if outside {
		from = append(from, fmt.Sprintf("the %.4g to %.4g that the models know", e.Min, e.Max))
	}
	typed := strings.TrimSpace(fmt.Sprintf("%g %s", value, e.Unit))
	return typed + " is far from " + strings.Join(from, ", and from ")
}
