package store

import (
	"math"
	"slices"
	"testing"

	"calcine/datasets/internal/cell"
)

// tens returns readings at the times 0, 10, 20 and so on.
func tens(values ...float64) series {
	var s series
	for i, x := range values {
		s = append(s, reading{Time: int64(10 * i), Value: x})
	}
	return s
}

// restless returns values that never repeat the one before.
func restless(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i % 2)
	}
	return values
}

func marked(marks []bool) (indices []int) {
	for i, mark := range marks {
		if mark {
			indices = append(indices, i)
		}
	}
	return indices
}

func TestMeanByHand(t *testing.T) {
	s := tens(0, 10, math.NaN(), 4)

	for _, c := range []struct {
		name             string
		from, to, maxGap int64
		fill             Fill
		want             string // mean and coverage
	}{
		{"held", 5, 15, 10, Hold, "[5 1]"},
		{"on a line", 0, 10, 10, Linear, "[5 1]"},
		{"held before a bad sample", 10, 20, 10, Linear, "[10 1]"},
		{"over a bad sample", 15, 35, 10, Hold, "[7 0.5]"},
		{"no line over a gap", 0, 10, 4, Linear, "[0 0.4]"},
		{"after the end", 40, 50, 10, Hold, "[NaN 0]"},
	} {
		mean, coverage := s.mean(c.from, c.to, c.fill, c.maxGap)
		prints(t, c.name, []float64{mean, coverage}, c.want)
	}
}

func TestOnlyAnEvenTagHasAShortGap(t *testing.T) {
	even := tens(restless(10)...)
	prints(t, "even", even.usualGap(), "50")

	compressed := slices.Clone(even)
	compressed[len(compressed)-1].Time += 5

	if even[1:].usualGap() != cell.Day || compressed.usualGap() != cell.Day {
		t.Error("a short or uneven series is taken for an even one")
	}
}

func TestFrozenNeedsLengthAndATagThatMoves(t *testing.T) {
	stuck := []float64{7, 7, 7, 7, 7}
	sensor := tens(append(stuck, restless(10)...)...)

	prints(t, "long enough", marked(sensor.frozen(40)), "[1 2 3 4]")
	prints(t, "too short", marked(sensor.frozen(41)), "[]")
	prints(t, "too few readings", marked(sensor[1:].frozen(10)), "[]")
	prints(t, "too few changes", marked(sensor[:len(sensor)-1].frozen(40)), "[]")
}

func TestSpikesAreShortAndStepsAreKept(t *testing.T) {
	for length, want := range map[int]string{1: "[50]", 3: "[50 51 52]", 4: "[]", 50: "[]"} {
		values := restless(100)
		for i := range length {
			values[50+i] += 100
		}
		prints(t, "spikes", marked(tens(values...).spikes(10)), want)
	}
}

func TestJoinMergesOnlyLikePeriodsThatMeet(t *testing.T) {
	got := join([]Period{
		period(31, 40, "a", Frozen),
		period(10, 30, "a", Frozen),
		period(12, 15, "a", Frozen),
		period(0, 10, "a", Frozen),
		period(5, 35, "a", Spike),
		period(6, 35, "b", Frozen),
	})

	want := []Period{
		period(0, 30, "a", Frozen),
		period(5, 35, "a", Spike),
		period(6, 35, "b", Frozen),
		period(31, 40, "a", Frozen),
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestTimesRoundAlikeBeforeAndAfter1970(t *testing.T) {
	prints(t, "down", []int64{floor(-11, 10), floor(-10, 10), floor(19, 10)}, "[-20 -10 10]")
	prints(t, "up", []int64{ceiling(-11, 10), ceiling(10, 10), ceiling(11, 10)}, "[-10 10 20]")
}
