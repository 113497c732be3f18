package tally

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

// atTimes sums up usable samples over their own period.
func atTimes(times ...float64) Summary {
	var t Tally
	for _, time := range times {
		t.Add(time, 1, true)
	}
	return t.Summary("", "", "", "", t.Last-t.First)
}

func TestSummaryByHand(t *testing.T) {
	var sum Tally
	sum.Add(100, 4, true)
	sum.Add(110, 999, false)
	sum.Add(120, 2, true)
	sum.Add(130, 3, true)
	sum.Add(200, 7, true)
	s := sum.Summary("feed", "kg/min", "start", "end", 100)

	if s.Name != "feed" || s.Unit != "kg/min" || s.From != "start" || s.To != "end" {
		t.Errorf("the labels are lost: %+v", s)
	}
	for what, pair := range map[string][2]float64{
		"first":       {sum.First, 100},
		"last":        {sum.Last, 200},
		"samples":     {float64(s.Samples), 5},
		"bad share":   {s.BadShare, 0.2},
		"min":         {*s.Min, 2},
		"mean":        {*s.Mean, 4},
		"max":         {*s.Max, 7},
		"step":        {s.Step, 10},
		"gaps":        {float64(s.Gaps), 1},
		"longest gap": {s.LongestGap, 70},
		"coverage":    {s.Coverage, 0.2}, // neither the gap nor the step after the bad sample
	} {
		testenv.Near(t, what, pair[0], pair[1], 1e-12)
	}
}

func TestGapIsLongerThanFiveSteps(t *testing.T) {
	if s := atTimes(0, 1, 2, 3, 8); s.Gaps != 0 || s.Coverage != 1 {
		t.Errorf("five steps: %+v", s)
	}
	if s := atTimes(0, 1, 2, 3, 8.5); s.Gaps != 1 || s.LongestGap != 5.5 {
		t.Errorf("five and a half steps: %+v", s)
	}
}

func TestRepeatedTimeIsNotAStep(t *testing.T) {
	testenv.Near(t, "step", atTimes(0, 0, 0, 0, 2).Step, 2, 0)
}

func TestOneBadSample(t *testing.T) {
	var sum Tally
	sum.Add(5, math.NaN(), false)
	s := sum.Summary("", "", "", "", 0)
	if want := (Summary{Samples: 1, BadShare: 1}); s != want {
		t.Errorf("got %+v, want %+v", s, want)
	}
}

func TestStepIsWithinAClassOfTheMedian(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		steps := make([]float64, 51)
		times := []float64{0}
		for i := range steps {
			steps[i] = math.Exp(2 * rng.NormFloat64())
			times = append(times, times[i]+steps[i])
		}

		slices.Sort(steps)
		ratio := atTimes(times...).Step / steps[len(steps)/2]
		testenv.Near(t, "doublings from the median", math.Log2(ratio), 0, 1.0/classesPerDoubling)
	}
}
