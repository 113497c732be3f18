package campaign

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"testing"
	"time"
	_ "time/tzdata"

	"calcine/datasets"
	"calcine/internal/dev/planttest"
	"calcine/internal/dev/testenv"
)

// exports returns the truth of ten days, and the rows of each of its files.
func exports(t *testing.T) (*datasets.Table, map[string][][]string) {
	t.Helper()
	truth := tankCampaign(t, 10, 1)
	files, err := Files(planttest.New().Spec(), tankRecipe, truth, 1)
	testenv.Must(t, err)

	rows := map[string][][]string{}
	for path, data := range files {
		rows[path], err = csv.NewReader(bytes.NewReader(data)).ReadAll()
		testenv.Must(t, err)
	}
	return truth, rows
}

func TestHistorianHasTheTruthAndItsFaults(t *testing.T) {
	truth, files := exports(t)
	first := files["exports/historian/simulated-week-01.csv"]
	second := files["exports/historian/simulated-week-02.csv"]
	if len(first) != 1+7*24*60 || len(second) != 1+3*24*60 || first[0][3] != "TEMPERATURE (°C)" {
		t.Fatalf("the weeks have %d and %d lines, under %v", len(first), len(second), first[0])
	}

	rows := append(first[1:], second[1:]...)
	frozenAt := len(rows) * 3 / 5
	faults := map[string]float64{}
	for row, cells := range rows {
		cell := cells[3]
		reading, err := strconv.ParseFloat(cell, 64)
		miss := reading - truth.Columns[planttest.Temperature].Values[row]
		switch {
		case row > frozenAt && row < frozenAt+7*60:
			if cell != rows[frozenAt][3] {
				t.Fatalf("the frozen instrument moves in row %d", row)
			}
		case err != nil:
			faults[cell]++
		case miss > 20:
			testenv.Near(t, "a spike", miss, 40, 0.5)
		default:
			testenv.Near(t, "a reading's error", miss, 0, 0.5)
		}
	}

	testenv.Near(t, "time-outs", faults["I/O Timeout"], 90, 0)
	testenv.Near(t, "bad inputs", faults["Bad Input"], 14, 10)
}

func TestLaboratoryHasTheTruthLate(t *testing.T) {
	truth, files := exports(t)
	parse := func(text string) time.Time {
		at, err := time.Parse(laboratoryLayout, text) // London is on UTC in these days
		testenv.Must(t, err)
		return at
	}

	statuses := map[string]int{}
	for _, cells := range files["exports/lims/simulated-results.csv"][1:] {
		sampled := parse(cells[1])
		result := cells[4]
		status := cells[6]
		statuses[status]++

		row := int(sampled.Sub(firstDay).Minutes())
		if truth.Columns[planttest.Flow].Values[row] == 0 {
			t.Errorf("%v was taken during the shutdown", cells)
		}
		if status == "Pending" && cells[2]+result != "" {
			t.Errorf("%v is pending, and has a result", cells)
		}
		if status != "Final" {
			continue
		}

		testenv.Near(t, "hours to the report", parse(cells[2]).Sub(sampled).Hours(), 6.5, 4.5)
		purity := truth.Columns[planttest.Purity].Values[row]
		if result == "<6.5" && purity < 6.55 {
			statuses["censored"]++
			continue
		}
		reading, err := strconv.ParseFloat(result, 64)
		testenv.Must(t, err)
		testenv.Near(t, "a result", reading, max(purity, 6.5), 0.05)
	}

	for _, status := range []string{"Final", "Pending", "Cancelled", "Rejected", "censored"} {
		if statuses[status] == 0 {
			t.Errorf("no result is %s among %v", status, statuses)
		}
	}
}

func TestNamesMapEveryTagAndAnalyte(t *testing.T) {
	e := exporter{Recipe: tankRecipe, spec: planttest.New().Spec()}
	const want = "name_in_file,name\nHEAT,heat\nFLOW,flow\nTEMPERATURE,temperature\nGRADE,grade\nPurity,purity\n"
	if got := string(e.names()); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestDecimalsFollowTheNoise(t *testing.T) {
	for noise, want := range map[float64]int{0: 3, 0.01: 3, 0.15: 2, 0.5: 1, 5: 0, 500: 0} {
		if got := decimals(noise); got != want {
			t.Errorf("a noise of %g gives %d decimals, want %d", noise, got, want)
		}
	}
}
