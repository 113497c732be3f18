package datasets_test

import (
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

var (
	gapped = []float64{0, 2, 4, 6, 20, 22} // four steps in five are usual
	uneven = []float64{0, 2, 4, 6, 20, 40} // three in five
)

func timed(times []float64, unit string) *datasets.Table {
	table := tableOf(times, column("feed", make([]float64, 6)...))
	table.TimeUnit = unit
	return table
}

func TestRuns(t *testing.T) {
	const split, whole = "[{0 4} {4 6}]", "[{0 6}]"
	calendar := timed(gapped, "")
	calendar.Clock = datasets.UTC

	for _, c := range []struct {
		name    string
		table   *datasets.Table
		dt      time.Duration
		period  string
		counted float64
		runs    string
	}{
		{"no time", timed(nil, ""), 0, "1 sample", 0, whole},
		{"no time, declared", timed(nil, ""), time.Minute, "60 s", 0, whole},
		{"unknown unit", timed(gapped, ""), 0, "2 time units", 0, split},
		{"unknown unit, declared", timed(gapped, ""), time.Minute, "60 s", 2, split},
		{"minutes", timed(gapped, "min"), 0, "120 s", 0, split},
		{"minutes, declared within 5 %", timed(gapped, "min"), 125 * time.Second, "125 s", 0, split},
		{"calendar", calendar, 0, "2 s", 0, split},
		{"jitter", timed([]float64{0, 11, 20, 29, 40, 50}, "s"), 0, "10 s", 0, whole},
		{"uneven, declared", timed(uneven, ""), time.Second, "1 s", 0, "[{0 4} {4 5} {5 6}]"},
		{"stamps without seconds", timed([]float64{0, 0, 0, 1, 1, 1}, "min"), 20 * time.Second, "20 s", 0, whole},
	} {
		t.Run(c.name, func(t *testing.T) {
			sampling, runs, err := c.table.Runs(c.dt)
			testenv.Must(t, err)

			prints(t, "the period", sampling, c.period)
			prints(t, "the list of runs", runs, c.runs)
			testenv.Near(t, "the counted step", sampling.Counted, c.counted, 0)
		})
	}
}

func TestRunsRefusals(t *testing.T) {
	_, _, err := timed(uneven, "s").Runs(0)
	testenv.Refused(t, err, "not evenly spaced", "--dt")

	_, _, err = timed(make([]float64, 6), "s").Runs(0)
	testenv.Refused(t, err, "not evenly spaced")

	_, _, err = timed([]float64{0, 1, 3, 4, 7, 9}, "s").Runs(time.Minute)
	testenv.Refused(t, err, "closer together than the 1m0s given", "time=none")

	_, _, err = timed(gapped, "min").Runs(127 * time.Second)
	testenv.Refused(t, err, "120 s apart, not the 2m7s given", "leave out --dt")
}

func TestSpacedKeepsTheGaps(t *testing.T) {
	prints(t, "regular time", timed(gapped, "").Spaced(time.Minute).Time, "[0 60 120 180 600 660]")
	prints(t, "uneven time", timed(uneven, "").Spaced(time.Minute).Time, "[0 60 120 180 600 1200]")
	prints(t, "absent time", timed(nil, "").Spaced(time.Second).Time, "[0 1 2 3 4 5]")
	prints(t, "undeclared time", timed(gapped, "").Spaced(0).Time, "[0 2 4 6 20 22]")
}

func TestCuttingRuns(t *testing.T) {
	runs := []datasets.Run{{From: 0, To: 4}, {From: 4, To: 8}}
	columns := []datasets.Column{
		column("a", nan, 1, 1, 1, 1, 1, 1, 1),
		column("b", 1, 1, 1, 1, 1, nan, nan, 1),
	}

	prints(t, "the complete part", datasets.Complete(runs, columns), "[{1 4} {4 5} {7 8}]")
	prints(t, "the part before row 6", datasets.Before(runs, 6), "[{0 4} {4 6}]")
	prints(t, "the part before row 4", datasets.Before(runs, 4), "[{0 4}]")
}

func TestTrainingRows(t *testing.T) {
	for holdout, want := range map[float64]int{0: 10, 0.25: 7, 0.9: 1} {
		if got, err := datasets.TrainingRows(10, holdout); got != want {
			t.Errorf("holding out %g leaves %d rows, want %d; %v", holdout, got, want, err)
		}
	}

	for _, holdout := range []float64{-0.1, 1, nan} {
		_, err := datasets.TrainingRows(10, holdout)
		testenv.Refused(t, err, "--holdout")
	}
}
