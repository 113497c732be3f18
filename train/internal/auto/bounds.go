package auto

import (
	"math"
	"slices"

	"calcine/datasets"
)

// span is the stretch that a signal's ordinary values cover.
type span struct{ low, high float64 }

func (s span) width() float64 { return s.high - s.low }

func (s span) widened(room float64) span { return span{s.low - room, s.high + room} }

func (s span) asRange() datasets.Range { return datasets.Range{Min: &s.low, Max: &s.high} }

const (
	// tailShare is the share of values at each end that may be wild. A larger cluster is a way of running the plant.
	tailShare = 0.02
	// A value is wild if a gap of so many widths parts it from the rest.
	wildGap = 2
)

// ordinary returns the span of some values without those that lie far out alone. There must be at least one.
func ordinary(values []float64) span {
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	low := min(int(math.Ceil(tailShare*float64(len(sorted)))), (len(sorted)-1)/2)
	high := len(sorted) - 1 - low

	for grown := true; grown; {
		limit := wildGap * (sorted[high] - sorted[low])
		if limit == 0 {
			limit = math.Inf(1)
		}

		grown = false
		if low > 0 && sorted[low]-sorted[low-1] <= limit {
			low--
			grown = true
		}
		if high+1 < len(sorted) && sorted[high+1]-sorted[high] <= limit {
			high++
			grown = true
		}
	}
	return span{sorted[low], sorted[high]}
}

// codes are the numbers that instruments and databases write for "no value".
var codes = []float64{999, 9999, 99999, 999999, 9999999, 32767, 32768, 65535}

// hugeCode is beyond any measurement, and below the codes 1e30 and 3.4e38.
const hugeCode = 1e20

func isCode(x float64) bool {
	return math.Abs(x) >= hugeCode || slices.Contains(codes, math.Trunc(math.Abs(x)))
}

const (
	// validWidths is how far beyond its ordinary span a value is still believed. Real changes seldom go so far.
	validWidths = 5
	// leastWidth, as a share of its size, gives room to a signal that has hardly moved so far.
	leastWidth = 0.02
	// A code that has not been seen is ruled out if it is so many times the largest ordinary value.
	unseenCodeFactor = 3
	// Results are believed within resultFactor too: a new product is followed, and a slipped point is not.
	resultFactor = 5
)

// validRange returns the range outside which a signal's values are taken for missing, and false if it has none.
// A signal that is above zero may also grow or shrink by a factor.
func validRange(values []float64, factor float64) (datasets.Range, bool) {
	measured := slices.DeleteFunc(present(values), isCode)
	if len(measured) == 0 {
		return datasets.Range{}, false
	}

	usual := ordinary(measured)
	size := max(math.Abs(usual.low), math.Abs(usual.high))
	valid := usual.widened(validWidths * max(usual.width(), leastWidth*size))
	if usual.low > 0 {
		valid = span{min(valid.low, usual.low/factor), max(valid.high, usual.high*factor)}
	}

	ruleOut := func(code float64) {
		if code < usual.low-usual.width()/2 || code < 0 && usual.low >= 0 {
			valid.low = max(valid.low, code+1)
		}
		if code > usual.high+usual.width()/2 {
			valid.high = min(valid.high, code-1)
		}
	}
	for _, x := range values {
		if isCode(x) {
			ruleOut(x)
		}
	}
	for _, code := range codes {
		if code > unseenCodeFactor*size {
			ruleOut(code)
		}
		if code > unseenCodeFactor*-usual.low {
			ruleOut(-code)
		}
	}
	return valid.asRange(), true
}

const (
	// jumpFactor times the change that nine results in ten stay within is 13 deviations of normal changes.
	jumpFactor = 8
	// lastingRoom is by how much a jump may exceed the largest that the next result has borne out.
	lastingRoom = 1.5
)

// jumpLimit returns datasets.Source.Jump for some results: at least a factor times their usual change.
func jumpLimit(values []float64, factor float64) float64 {
	if len(values) < MinRows {
		return 0
	}

	changes := make([]float64, len(values)-1)
	for i := range changes {
		changes[i] = math.Abs(values[i+1] - values[i])
	}
	limit := factor * quantile(changes, mostShare)
	if limit == 0 {
		return 0 // the results mostly repeat, so any change would be a jump
	}

	// A step lasts: two results before it are far from two after it.
	for i := 2; i+1 < len(values); i++ {
		up := min(values[i], values[i+1]) - max(values[i-2], values[i-1])
		down := min(values[i-2], values[i-1]) - max(values[i], values[i+1])
		limit = max(limit, lastingRoom*max(up, down))
	}
	return limit
}

const (
	// fallFactor is jumpFactor for logarithms, and five deviations. A slipped point seldom gives 13.
	fallFactor = 3
	// A fall by less than leastFall is no slipped point. One by mostFall is missed too often to be worth a rule.
	leastFall = 4
	mostFall  = 8
)

// fallLimit returns datasets.Source.Fall for some results. It is zero if they come near zero by themselves.
func fallLimit(values []float64) float64 {
	var logs []float64
	for _, x := range values {
		if x > 0 {
			logs = append(logs, math.Log(x))
		}
	}
	if float64(len(logs)) < (1-tailShare)*float64(len(values)) {
		return 0
	}

	limit := jumpLimit(logs, fallFactor)
	if limit == 0 || limit > math.Log(mostFall) {
		return 0
	}
	return max(leastFall, math.Exp(limit))
}
