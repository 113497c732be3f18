package datasets_test

import (
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func experiment(name, unit string, times []float64, columns ...datasets.Column) *datasets.Table {
	origin := datasets.Origin{Files: []datasets.File{{Name: name, SHA256: name}}}
	return &datasets.Table{Name: name, Time: times, TimeUnit: unit, Columns: columns, Origin: origin}
}

func TestJoinMatchesColumnsAndUnits(t *testing.T) {
	one := experiment("one", "s", []float64{0, 60},
		datasets.Column{Name: "feed", Unit: "kg/h", Values: []float64{1, 2}})
	two := experiment("two", "min", []float64{0, 1},
		column("gas", 5, 6), datasets.Column{Name: "FEED", Unit: "t/h", Values: []float64{3, 4}})

	joined, warnings, err := datasets.Join(one, two)
	testenv.Must(t, err)
	prints(t, "the time", joined.Time, "[0 60 0 60]")
	testenv.Near(t, "the last feed", joined.Columns[0].Values[3], 4000, 1e-9)
	prints(t, "gas", joined.Columns[1].Values, "[NaN NaN 5 6]")
	prints(t, "the warnings", warnings, "[one has no column gas]")
	prints(t, "the origin", joined.Origin.Files, "[{one one} {two two}]")
}

func TestJoinCountsRowsWithoutTime(t *testing.T) {
	joined, _, err := datasets.Join(experiment("one", "", nil, column("y", 1, 2)),
		experiment("two", "", nil, column("y", 3)))
	testenv.Must(t, err)
	prints(t, "the time", joined.Time, "[0 1 0]")

	sampling, _, err := joined.Pick([]int{0, 1}).Runs(0)
	testenv.Must(t, err)
	prints(t, "the sampling", sampling, "1 sample")
}

func TestJoinTakesOverlappingExportsOnce(t *testing.T) {
	one := experiment("one", "s", []float64{0, 1, 2}, column("y", 5, 6, 7))
	two := experiment("two", "s", []float64{1, 2, 3}, column("y", 6, 7, 8))
	one.Clock, two.Clock = datasets.UTC, datasets.UTC

	joined, _, err := datasets.Join(one, two)
	testenv.Must(t, err)
	prints(t, "one record", joined.Columns[0].Values, "[5 6 7 8]")

	two.Columns[0].Values[1] = 0
	joined, _, err = datasets.Join(one, two)
	testenv.Must(t, err)
	prints(t, "two records", joined.Columns[0].Values, "[5 6 7 6 0 8]")
}

func TestJoinRefusals(t *testing.T) {
	y := column("y", 1, 2)
	one := experiment("one", "s", []float64{0, 60}, y)
	for want, two := range map[string]*datasets.Table{
		"30 apart, and those of one 60 s": experiment("two", "s", []float64{0, 30}, y),
		"not of the same kind":            experiment("two", "", nil, y),
		"holds the same as one":           one,
	} {
		_, _, err := datasets.Join(one, two)
		testenv.Refused(t, err, want)
	}
}
