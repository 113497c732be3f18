package datasets_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

var nan = math.NaN()

// noon is 2024-03-14 12:00:00, in seconds since 1970.
const noon = 1710417600

func column(name string, values ...float64) datasets.Column {
	return datasets.Column{Name: name, Values: values}
}

func tableOf(times []float64, columns ...datasets.Column) *datasets.Table {
	return &datasets.Table{Name: "week.csv", Time: times, TimeName: "time", Columns: columns}
}

// prints compares by the printed form, in which NaN equals NaN.
func prints(t *testing.T, what string, got any, want string) {
	t.Helper()
	if text := fmt.Sprint(got); text != want {
		t.Errorf("%s is %s, want %s", what, text, want)
	}
}

func TestCaseIsIgnoredOnlyWhereOneColumnFits(t *testing.T) {
	table := tableOf(nil, column("Feed", 1), column("gas", 2), column("GAS", 3))

	for name, want := range map[string]float64{"Feed": 1, "feed": 1, "gas": 2, "GAS": 3} {
		columns, err := table.Select(name)
		testenv.Must(t, err)
		testenv.Near(t, name, columns[0].Values[0], want, 0)
	}
	if table.Has("Gas") {
		t.Error("Gas was taken for one of two columns")
	}
}

func TestNamesLeaveOutTheReportDelay(t *testing.T) {
	table := tableOf(nil, column("Feed"), column("gas"), column(datasets.ReportDelay))

	prints(t, "the list", table.Names(), "[Feed gas]")
	prints(t, "the list without feed", table.Names("feed", "absent"), "[gas]")
}

func TestSelectRefusals(t *testing.T) {
	table := tableOf([]float64{10, 20}, column("feed", 1, 1e100), column("short", 1), column("huge", 1, -1e101))
	_, err := table.Select("feed")
	testenv.Must(t, err)

	for _, c := range []struct {
		names []string
		want  string
	}{
		{[]string{"fead"}, `nearest: "feed"`},
		{[]string{"time"}, "--column time=none"},
		{[]string{"feed", "FEED"}, "named twice"},
		{[]string{"short"}, "has 1 rows, and the first column has 2"},
		{[]string{"huge"}, `row 2 of the data (20): column "huge" holds -1e+101`},
	} {
		_, err := table.Select(c.names...)
		testenv.Refused(t, err, "week.csv", c.want)
	}

	_, err = tableOf([]float64{1, 2, 3}, column("feed", 1, 2)).Select("feed")
	testenv.Refused(t, err, "there are 3 times")
}

func TestSortingIsStableAndCanBeUndone(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var times, rows []float64
	for row := range 200 {
		times = append(times, float64(rng.IntN(20)))
		rows = append(rows, float64(row))
	}

	sorted, back := tableOf(times, column("row", rows...)).Sorted()
	order := sorted.Columns[0].Values
	for i := 1; i < len(order); i++ {
		step := sorted.Time[i] - sorted.Time[i-1]
		if step < 0 || step == 0 && order[i] < order[i-1] {
			t.Fatalf("row %d is out of order", i)
		}
	}

	again := sorted.Pick(back)
	prints(t, "the time", again.Time, fmt.Sprint(times))
	prints(t, "the column", again.Columns[0].Values, fmt.Sprint(rows))
}

func TestTimesAsText(t *testing.T) {
	for clock, want := range map[datasets.Clock]string{
		datasets.Elapsed:   "1710417600.5",
		datasets.UTC:       "2024-03-14T12:00:00.5Z",
		datasets.WallClock: "2024-03-14T12:00:00.5",
	} {
		table := tableOf([]float64{noon, noon + 0.5, noon + 1})
		table.Clock = clock

		prints(t, "the time", table.TimeText(1), want)
		prints(t, "the count up to it", table.RowsUpTo(want), "2")
		prints(t, "the count up to a word", table.RowsUpTo("yesterday"), "0")
	}

	untimed := &datasets.Table{Columns: []datasets.Column{column("feed", 1, 2)}}
	prints(t, "the time of a table without any", untimed.TimeText(1), "1")
	prints(t, "the place", untimed.Place(1), "row 2 of the data")
}

func TestRangeIncludesItsEnds(t *testing.T) {
	for _, c := range []struct {
		datasets.Range
		text, excluded string
	}{
		{datasets.Range{}, "any value", "[]"},
		{datasets.Range{Min: new(1.0)}, "at least 1", "[0]"},
		{datasets.Range{Max: new(2.0)}, "at most 2", "[3]"},
		{datasets.Range{Min: new(1.0), Max: new(2.0)}, "1 to 2", "[0 3]"},
	} {
		var excluded []float64
		for _, x := range []float64{0, 1, 2, 3, nan} {
			if c.Excludes(x) {
				excluded = append(excluded, x)
			}
		}
		prints(t, "the range", c.Range, c.text)
		prints(t, "outside "+c.text, excluded, c.excluded)
	}
}

func TestProfileOfAnUnsortedTable(t *testing.T) {
	// Three steps of 10 and a gap of 70. Two of the short steps start at a usable value.
	table := tableOf([]float64{100, 0, 10, 20, 30}, column("feed", 6, 1, nan, 2, 3))

	p := table.Profile()[0]
	prints(t, "the period", []string{p.From, p.To}, "[0 100]")
	prints(t, "step, gaps and longest gap", []any{p.Step, p.Gaps, p.LongestGap}, "[10 1 70]")
	prints(t, "min, mean and max", []float64{*p.Min, *p.Mean, *p.Max}, "[1 3 6]")
	testenv.Near(t, "the bad share", p.BadShare, 0.2, 1e-12)
	testenv.Near(t, "the coverage", p.Coverage, 0.2, 1e-12)
}
