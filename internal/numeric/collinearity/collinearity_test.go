package collinearity

import (
	"context"
	"math"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/canceltest"
)

func TestConstant(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		name   string
		values []float64
		want   bool
	}{
		{"no values", nil, true},
		{"all missing", []float64{nan, nan}, true},
		{"zeros", []float64{0, 0}, true},
		{"one value around a gap", []float64{-3, nan, -3}, true},
		{"rounding", []float64{1000, 1000 + 1e-10}, true},
		{"more than rounding", []float64{1000, 1000 + 1e-8}, false},
		{"two values around a gap", []float64{1, nan, 2}, false},
		{"small values", []float64{1e-20, 2e-20}, false},
		{"opposite signs", []float64{-1, 1}, false},
	} {
		if got := Constant(c.values); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}

// These have the mean 0 and the same length, and are at right angles to each other.
var (
	fast = []float64{1, -1, 1, -1, 1, -1, 1, -1}
	mid  = []float64{1, 1, -1, -1, 1, 1, -1, -1}
	slow = []float64{1, 1, 1, 1, -1, -1, -1, -1}
)

// mix returns a + share·b.
func mix(a []float64, share float64, b []float64) []float64 {
	sum := slices.Clone(a)
	for i := range sum {
		sum[i] += share * b[i]
	}
	return sum
}

func named(values ...[]float64) []datasets.Column {
	var columns []datasets.Column
	for i, v := range values {
		columns = append(columns, datasets.Column{Name: string(rune('a' + i)), Values: v})
	}
	return columns
}

// Beside fast, the column fast + s·mid has the inflation 1 + 1/s², and a condition number of about 2/s.
func TestCollinear(t *testing.T) {
	const note = "collinear signals, whose separate effects are uncertain: "
	twin := mix(fast, 0.001, mid)
	for _, c := range []struct {
		name    string
		columns []datasets.Column
		rows    int
		want    string
	}{
		{"one column", named(fast), 8, ""},
		{"unrelated", named(fast, mid, slow), 8, ""},
		{"inflation 978", named(fast, mix(fast, 0.032, mid)), 8, ""},
		{"inflation 1042", named(fast, mix(fast, 0.031, mid)), 8, note + "a, b (condition number 65)"},
		{"twins and a bystander", named(fast, slow, twin), 8, note + "a, c (condition number 2e3)"},
		{
			"a sum of two others",
			named(fast, mid, mix(mix(fast, 1, mid), 0.01, slow)), 8,
			note + "a, b, c (condition number 2.8e2)",
		},
		{"just enough rows", named(fast, twin), 4, note + "a, b (condition number 2e3)"},
		{"too few rows", named(fast, twin), 3, ""},
		{"a constant column", named(fast, twin, make([]float64, 8)), 8, ""},
	} {
		if got := Collinear(c.columns, c.rows); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestIncompleteAndLaterRowsDoNotCount(t *testing.T) {
	twin := mix(fast, 0.001, mid)
	a := slices.Concat([]float64{50, math.NaN()}, fast, []float64{90})
	b := slices.Concat([]float64{math.NaN(), 70}, twin, []float64{-90})

	want := Collinear(named(fast, twin), 8)
	if got := Collinear(named(a, b), 10); got != want || got == "" {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := Collinear(named(a, b), 11); got == want {
		t.Error("the last row changed nothing when it was included")
	}
}

func TestCollinearStopsWhenCancelled(t *testing.T) {
	canceltest.Sweep(t, 3, func(ctx context.Context) error {
		_, err := CollinearContext(ctx, named(fast, mid), 8)
		return err
	})
}
