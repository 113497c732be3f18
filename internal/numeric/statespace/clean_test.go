package statespace

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

var uToY = Selection{Inputs: []string{"u"}, Outputs: []string{"y"}, Holdout: 0.25}

// lagged returns 600 rows, a minute apart, of an input and the noisy answer of a lag.
func lagged(pole float64, input func(row int) float64) (t *datasets.Table, u, y []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	t = &datasets.Table{TimeUnit: "min"}
	x := input(0)
	for row := range 600 {
		t.Time = append(t.Time, float64(row))
		u = append(u, input(row))
		y = append(y, x+0.01*rng.NormFloat64())
		x = pole*x + (1-pole)*u[row]
	}

	t.Columns = []datasets.Column{{Name: "u", Values: u}, {Name: "y", Values: y}}
	return t, u, y
}

func steps(row int) float64 { return 50 + float64(row/40%3) }

func noted(t *testing.T, r *Record, starts ...string) {
	t.Helper()
	if !slices.EqualFunc(r.Card.Notes, starts, strings.HasPrefix) {
		t.Errorf("the notes are %q, want %q", r.Card.Notes, starts)
	}
}

func TestFalseReadingsAreSetAsideAndNamed(t *testing.T) {
	table, u, y := lagged(0.9, steps)
	u[100], y[100] = 0, 0
	u[210] = -9999
	y[230] = 70
	for row := 301; row < 340; row++ {
		y[row] = y[300]
	}

	r, err := NewRecord(table, uToY)
	testenv.Must(t, err)
	noted(t, r, "spikes in y are set aside: 0 at 100, 70 at 230", "y is frozen, and set aside, in 39 rows",
		"spikes in u are set aside: 0 at 100, -9999 at 210", "if what is set aside", "short gaps in input u")

	if got := r.Inputs[0].Values[210]; got != steps(210) || u[210] != -9999 {
		t.Errorf("the record has %g, and the given table %g", got, u[210])
	}
	if len(r.Runs) != 1 || r.Card.Outputs[0].Max > 53 || r.Card.Inputs[0].Min != 50 {
		t.Errorf("the runs are %v, and the signals %v and %v", r.Runs, r.Card.Inputs, r.Card.Outputs)
	}

	asIs := uToY
	asIs.AsIs = true
	r, err = NewRecord(table, asIs)
	testenv.Must(t, err)
	nearAll(t, "y as it is", r.Outputs[0].Values, y, 0)
}

func TestAHungLoggerCutsTheRecord(t *testing.T) {
	table, u, y := lagged(0.9, steps)
	for row := 301; row < 340; row++ {
		u[row], y[row] = u[300], y[300]
	}

	r, err := NewRecord(table, uToY)
	testenv.Must(t, err)
	if want := []datasets.Run{{From: 0, To: 301}, {From: 340, To: 600}}; !slices.Equal(r.Runs, want) {
		t.Errorf("the runs are %v", r.Runs)
	}
}

func TestTruePulsesAreKept(t *testing.T) {
	pulses := func(row int) float64 { return 50 + 10*float64(row%80/79) }
	noisyPulses := func(row int) float64 { return pulses(row) + 0.01*math.Sin(float64(row*row)) }
	trip := func(row int) float64 {
		if row/2 == 100 {
			return 0
		}
		return steps(row)
	}

	for _, pole := range []float64{0, 0.9} {
		for name, input := range map[string]func(int) float64{"pulses": pulses, "noisy": noisyPulses, "trip": trip} {
			if pole == 0 && name == "trip" {
				continue // a single wild pair cannot be told from a fault
			}
			table, u, y := lagged(pole, input)
			r, err := NewRecord(table, uToY)
			testenv.Must(t, err)

			if !slices.Equal(r.Inputs[0].Values, u) || !slices.Equal(r.Outputs[0].Values, y) {
				t.Errorf("pole %g, %s: %q", pole, name, r.Card.Notes)
			}
		}
	}
}

func TestAbsentRowsKeepTheirPlace(t *testing.T) {
	whole, u, _ := lagged(0.9, func(row int) float64 { return float64(row) })
	rng := rand.New(rand.NewPCG(1, 2))
	kept := []int{0}
	for row := 1; row < whole.Rows(); row++ {
		if rng.Float64() > 0.45 || row%8 == 7 {
			kept = append(kept, row)
		}
	}

	for _, dt := range []time.Duration{0, time.Minute} {
		s := uToY
		s.DT = dt
		r, err := NewRecord(whole.Pick(kept), s)
		testenv.Must(t, err)

		nearAll(t, "the ramp", r.Inputs[0].Values, u, 1e-9)
		testenv.Near(t, "the period", r.Sampling.Period, 60, 1e-9)
		if training := len(kept) * 3 / 4; r.Card.Origin.Rows != training || r.Split != kept[training] {
			t.Errorf("%d rows train, up to row %d", r.Card.Origin.Rows, r.Split)
		}
	}
}

func TestATimeThatStartsAgainGivesExperiments(t *testing.T) {
	table, _, y := lagged(0.9, steps)
	for row := range table.Time {
		table.Time[row] = float64(row % 200)
	}
	y[450] = 0

	r, err := NewRecord(table, uToY)
	testenv.Must(t, err)
	want := []datasets.Run{{From: 0, To: 200}, {From: 200, To: 400}, {From: 400, To: 600}}
	if !slices.Equal(r.Runs, want) {
		t.Errorf("the runs are %v", r.Runs)
	}
	noted(t, r, "spikes in y are set aside: 0 at 50 in experiment 3", "if what", "the time starts again", "gaps cut")

	// Two halves in the wrong order are one experiment.
	for row := range table.Time {
		table.Time[row] = float64((row + 300) % 600)
	}
	r, err = NewRecord(table, uToY)
	testenv.Must(t, err)
	if len(r.Runs) != 1 {
		t.Errorf("the runs are %v", r.Runs)
	}
}

func TestAnInputOfTheLastExperimentIsLearned(t *testing.T) {
	table, u, _ := lagged(0.9, func(row int) float64 { return float64(row / 450 * (row / 20 % 2)) })
	for row := range table.Time {
		table.Time[row] = float64(row % 150)
	}

	r, err := NewRecord(table, uToY)
	testenv.Must(t, err)
	nearAll(t, "the last training run", r.Inputs[0].Values[r.Training[3].From:r.Split], u[450:562], 0)

	var card datasets.Card
	testenv.Must(t, r.Score(t.Context(), newLag(0.9), &card, ""))
	if held := card.Headline()[0]; held.On != datasets.HeldOut || held.Rows != 4*38 || held.RMSE > 0.012 {
		t.Errorf("the true model scores %+v", held)
	}
}
