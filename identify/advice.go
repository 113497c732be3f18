package identify

import (
	"fmt"
	"math"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

const (
	// A test aims at an interval of aimedMargin of the gain. That is well within trustedMargin, since
	// the next record's noise will not be this one's.
	aimedMargin = 0.1
	// It has from fewestSteps to mostSteps. Where more would be needed, they are made larger instead.
	fewestSteps = 4
	mostSteps   = 12
	// A step is from narrowestStep to widestStep times the range that the input has had. A smaller one
	// may stick in a valve, and the plant may not bear a larger.
	narrowestStep = 0.25
	widestStep    = 2
	// Each is held for holdPaces, so that a slow part has time to show.
	holdPaces = 6
	// Where the path is unknown, its pace is guessed to be one in rowsPerGuessedPace of the longest run.
	rowsPerGuessedPace = 40
)

// test words the experiment that would settle a path: which input, how far and how long.
func (g *grader) test(i int, v verdict) string {
	input := g.inputs[i]
	pace := g.pace(i)
	gain := g.effect(i)
	if v.grade == datasets.NotIdentifiable || g.branches[i].absent {
		pace = g.guessedPace()
		gain = 1 // as if the input explained all of the output
	}
	hold := math.Ceil(holdPaces * pace)
	if g.branches[i].integrating {
		hold = max(hold, float64(g.longest())/rampsPerRecord)
	}

	// The margin falls with the size of the steps, and with the root of their number.
	width := (input.Max - input.Min) / input.scale
	needed := deviationsFor95 * g.disturbanceOver(int(hold)) / (aimedMargin*gain + tiny)
	size := min(max(narrowestStep*width, needed/math.Sqrt(mostSteps)), widestStep*width)
	steps := min(max(fewestSteps, math.Ceil(math.Pow(needed/size, 2))), mostSteps)

	amount := strings.TrimSpace(rounded(size*input.scale, marginDigits) + " " + input.Unit)
	plan := fmt.Sprintf("up and down %.0f times in all, and hold each step for %s", steps, g.span(hold))
	switch {
	case g.doubling > 0:
		return fmt.Sprintf("identify the closed loop instead: with the set point of %s as the input, step it %s",
			g.output.Name, plan)
	case g.found.reactions[i].follows:
		return fmt.Sprintf("step %s by %s in manual, or the set point of %s by enough to move it as far, %s",
			input.Name, amount, g.output.Name, plan)
	}
	return fmt.Sprintf("step %s alone by %s, %s", input.Name, amount, plan)
}

// guessedPace is for a path that the record does not show.
func (g *grader) guessedPace() float64 { return max(1, float64(g.longest())/rowsPerGuessedPace) }

// disturbanceOver returns how much the mean of the free-run errors usually changes from one hold to the next.
func (g *grader) disturbanceOver(hold int) float64 {
	errors := g.packed(newSimulator(g.record, g.candidate).misses(), 0)
	hold = max(1, min(hold, len(errors)/fewestSteps))

	var means []float64
	for from := 0; from+hold <= len(errors); from += hold {
		means = append(means, floats.Sum(errors[from:from+hold])/float64(hold))
	}
	return math.Sqrt2 * stepDeviation(means)
}

// span words a number of rows as a time.
func (d describer) span(rows float64) string { return spanOf(rows, d.sampling, marginDigits) }

// spanOf words a number of rows as a time, to so many digits of its largest unit.
func spanOf(rows float64, s datasets.Sampling, digits int) string {
	length := rows * s.Period
	switch s.Unit {
	case "sample":
		return rounded(length, digits) + " rows"
	case "":
		return rounded(length, digits) + " time units"
	}

	for _, unit := range []struct {
		name   string
		length time.Duration
	}{{"days", 24 * time.Hour}, {"h", time.Hour}, {"min", time.Minute}} {
		if count := length / unit.length.Seconds(); count >= 2 {
			return rounded(count, digits) + " " + unit.name
		}
	}
	return rounded(length, digits) + " s"
}
