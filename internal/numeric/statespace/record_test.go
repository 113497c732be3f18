package statespace

import (
	"context"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/timegrid"
)

// squareWave returns a table in which y is a lag's response to u, beside a flat input and one that moves once.
func squareWave(rows int) *datasets.Table {
	var times, u, y, once []float64
	m := newLag(0.5)
	x := []float64{0}
	for row := range rows {
		times = append(times, float64(row))
		u = append(u, float64(row/5%2*8))
		y = append(y, x[0])
		once = append(once, float64(min(row/12, 1)))
		m.Step(x, u[row:])
	}

	return &datasets.Table{Time: times, TimeUnit: "s", Columns: []datasets.Column{
		{Name: "u", Values: u},
		{Name: "y", Values: y},
		{Name: "once", Values: once},
		{Name: "flat", Values: make([]float64, rows)},
	}}
}

func TestNewRecordScreensTheSignals(t *testing.T) {
	table := squareWave(100)
	for row := range timegrid.BridgedRows + 1 {
		table.Columns[0].Values[3+row] = nan
		table.Columns[0].Values[40+row] = nan
	}

	r, err := NewRecord(table, Selection{Inputs: []string{"u", "flat", "once"}, Outputs: []string{"y"}, Holdout: 0.25})
	testenv.Must(t, err)

	if names := datasets.SignalNames(r.Card.Inputs); !slices.Equal(names, []string{"u", "once"}) {
		t.Errorf("the inputs are %v", names)
	}
	if want := []datasets.Run{{From: 0, To: 3}, {From: 14, To: 40}, {From: 51, To: 100}}; !slices.Equal(r.Runs, want) {
		t.Errorf("the runs are %v", r.Runs)
	}
	if want := []datasets.Run{{From: 14, To: 40}, {From: 51, To: 75}}; !slices.Equal(r.Training, want) {
		t.Errorf("the training runs are %v", r.Training)
	}

	starts := []string{
		"input flat is flat", "input once excites poorly", "gaps cut the training rows into 3 runs",
		"training rows that lack an input, or lie in runs of under 5, are not used: 25",
	}
	if !slices.EqualFunc(r.Card.Notes, starts, strings.HasPrefix) {
		t.Errorf("the notes are %q", r.Card.Notes)
	}
}

func TestNewRecordRefusals(t *testing.T) {
	_, err := NewRecord(squareWave(MinRows), Selection{Inputs: []string{"u"}, Outputs: []string{"y"}})
	testenv.Must(t, err)

	for _, c := range []struct {
		rows          int
		input, output string
		want          []string
	}{
		{MinRows - 1, "u", "y", []string{"only 19 training rows", "--holdout"}},
		{50, "u", "flat", []string{"flat is flat"}},
		{50, "flat", "y", []string{"every input is flat"}},
		{50, "y", "y", []string{"named twice"}},
	} {
		_, err := NewRecord(squareWave(c.rows), Selection{Inputs: []string{c.input}, Outputs: []string{c.output}})
		testenv.Refused(t, err, c.want...)
	}
}

func longRecord(t *testing.T) *Record {
	r, err := NewRecord(squareWave(3*RowsPerPoll), uToY)
	testenv.Must(t, err)
	return r
}

func TestTheTrueModelScoresNoError(t *testing.T) {
	r := longRecord(t)
	var card datasets.Card
	testenv.Must(t, r.Score(t.Context(), newLag(0.5), &card, "true"))

	if len(card.Scores) != 2 {
		t.Fatalf("the scores are %+v", card.Scores)
	}
	for _, s := range card.Scores {
		if s.RMSE != 0 || s.Method != "true" || s.Horizon != "free run" {
			t.Errorf("a score is %+v", s)
		}
	}
}

// A pole of 1.002 grows threefold within the training rows, so only the replays show it.
func TestUnboundedModelsAreRefused(t *testing.T) {
	r := longRecord(t)
	for _, pole := range []float64{1.002, -1.5, nan} {
		err := r.Score(t.Context(), newLag(pole), &datasets.Card{}, "")
		testenv.Refused(t, err, "stays bounded")
	}
}

func TestScoreStopsWithItsContext(t *testing.T) {
	r := longRecord(t)
	canceltest.Sweep(t, 10, func(ctx context.Context) error {
		var card datasets.Card
		err := r.Score(ctx, newLag(0.5), &card, "")
		if err != nil && len(card.Scores) > 0 {
			t.Errorf("a cancelled run left the scores %+v", card.Scores)
		}
		return err
	})
}
