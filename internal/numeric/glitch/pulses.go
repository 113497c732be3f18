package glitch

import (
	"math"
	"slices"
)

// In this file a pulse is what looks like a spike in an input. It is a true one if an output follows it.

const (
	// answerRows is how long after a pulse its answer is looked for.
	answerRows = 60
	// answerDeviations is how far the mean answer must stand out of an output's usual changes.
	// It is high since the largest of many lags is judged, and a step may fall there by chance.
	answerDeviations = 5
)

// Pulses is Spikes for an input, whose smallest change may be a pulse itself.
func Pulses(input []float64) []Stretch { return known(input).spikes(0) }

// Answers tells whether an output moves after the pulses of an input, more than it does by chance.
func Answers(output, input []float64, pulses []Stretch) bool {
	level := quantile(known(input).values, 0.5)
	for lag := 1; lag <= answerRows; lag++ {
		var sum, count float64
		for _, p := range pulses {
			before := p.From - 1
			if before < 0 || before+lag >= len(output) {
				continue
			}
			if change := output[before+lag] - output[before]; !math.IsNaN(change) {
				sum += change * math.Copysign(1, input[p.From]-level)
				count++
			}
		}

		if math.Abs(sum) > answerDeviations*usualChange(output, lag)*math.Sqrt(count) {
			return true
		}
	}
	return false
}

// usualChange returns the root mean square of a signal's changes over so many rows.
func usualChange(signal []float64, lag int) float64 {
	var squares, count float64
	for row := lag; row < len(signal); row++ {
		if change := signal[row] - signal[row-lag]; !math.IsNaN(change) {
			squares += change * change
			count++
		}
	}
	return math.Sqrt(squares / count)
}

// WithoutEchoes drops those spikes of an output that repeat most pulses of an input at one lag, as
// a fast process does. One such pair may be chance. So may wild readings of both in the same row.
func WithoutEchoes(spikes []Stretch, input []float64, pulses []Stretch) []Stretch {
	pulsed := map[int]bool{}
	for _, p := range pulses {
		pulsed[p.From] = true
	}

	first := 0
	if len(Wild(input, pulses)) > 0 {
		first = 1
	}
	for lag := first; lag <= answerRows; lag++ {
		others := slices.DeleteFunc(slices.Clone(spikes), func(s Stretch) bool { return pulsed[s.From-lag] })
		if echoes := len(spikes) - len(others); echoes > 1 && 2*echoes > len(pulses) {
			return others
		}
	}
	return spikes
}
