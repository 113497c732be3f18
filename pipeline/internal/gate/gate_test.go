package gate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/internal/evaluate"
	"calcine/train"
)

const (
	rowsInADay = 4
	// lastTrained is the time of the last row of the first day.
	lastTrained = "1970-01-01T18:00:00Z"
)

// sensor estimates y as x plus an offset. It has learned from the first day, on x from 0 to 10.
func sensor(offset float64) *train.Sensor {
	return &train.Sensor{
		Card: datasets.Card{
			Inputs:  []datasets.Signal{{Name: "x", Max: 10}},
			Outputs: []datasets.Signal{{Name: "y", Max: 10}},
			Origin:  datasets.Origin{To: lastTrained},
			Scores:  []datasets.Score{{Output: "y", On: datasets.HeldOut, RMSE: 1, R2: 0.8, MeanRMSE: 3}},
		},
		Features: []train.Feature{{Scale: 1}},
		Mean:     offset,
		Scale:    1,
		Members:  []train.Member{{Weight: 1, Linear: []float64{1, 0}}},
		Envelope: train.Envelope{Whitening: [][]float64{{1}}},
		Interval: train.Interval{HalfWidth: 1},
	}
}

// twoDays has a day on which y equals x, and then some rows with the given values.
func twoDays(x, y float64, rows int) *datasets.Table {
	t := &datasets.Table{Clock: datasets.UTC, TimeUnit: "s"}
	for row := range rowsInADay + rows {
		t.Time = append(t.Time, float64(row*secondsPerDay/rowsInADay))
	}

	column := func(name string, value float64) datasets.Column {
		values := append(slices.Repeat([]float64{5}, rowsInADay), slices.Repeat([]float64{value}, rows)...)
		return datasets.Column{Name: name, Values: values}
	}
	t.Columns = []datasets.Column{column("x", x), column("y", y)}
	return t
}

// contender has one model, which is named m.
func contender(version int, m artifacts.Model) Contender {
	b := &artifacts.Bundle{Loaded: map[string]artifacts.Model{"m": m}}
	b.Version = version
	b.Models = map[string]artifacts.Entry{"m": {File: "m.json", Scores: m.Describe().Headline()}}
	b.Files = map[string]string{"m.json": fmt.Sprint("hash", version)}
	return Contender{Bundle: b}
}

// trial is the arguments of Judge. As newTrial makes it, it passes.
type trial struct {
	Settings
	fresh, promoted Contender
	table           *datasets.Table
}

func newTrial(fresh, promoted artifacts.Model) *trial {
	tr := &trial{fresh: contender(2, fresh), promoted: contender(1, promoted), table: twoDays(5, 5, rowsInADay)}
	tr.SetDefaults()
	return tr
}

func (tr *trial) judge(ctx context.Context) (*Verdict, error) {
	return Judge(ctx, tr.Settings, tr.fresh, tr.promoted, map[string]*datasets.Table{"m": tr.table})
}

// expect wants a trial to pass if failure is empty, and else to fail just the check that has it in its name.
func (tr *trial) expect(t *testing.T, failure string) *Verdict {
	t.Helper()
	v, err := tr.judge(t.Context())
	testenv.Must(t, err)

	failures := v.Failures()
	if failure == "" && (!v.Passed || len(failures) > 0) {
		t.Errorf("it was refused: %q", failures)
	}
	if failure != "" && (v.Passed || len(failures) != 1 || !strings.Contains(failures[0], failure)) {
		t.Errorf("passed is %v with %q, want a failure of %q", v.Passed, failures, failure)
	}
	return v
}

func noted(v *Verdict, part string) bool { return strings.Contains(strings.Join(v.Notes, "\n"), part) }

func TestNewDataIsScreened(t *testing.T) {
	for _, c := range []struct {
		name    string
		x, y    float64
		rows    int
		failure string
	}{
		{"results at the factor", 5, 15, 4, ""},
		{"results above it", 5, 15.1, 4, "the factor between"},
		{"results a third as large", 6, 2, 4, ""},
		{"results smaller still", 6, 1.9, 4, "the factor between"},
		{"results of zero", 5, 0, 4, "is 1e+09"},
		{"a large factor with a small error", 0.1, 2, 4, ""},
		{"a large factor with a gross error", 0.1, 2.2, 4, "the factor between"},
		{"one odd result", 5, 500, 1, ""},
		{"two odd results", 5, 500, 2, "from 1970-01-02"},
		{"an input three widths above", 40, 40, 4, ""},
		{"an input further above", 41, 41, 4, "the distance of x"},
		{"an input three widths below", -30, -30, 4, ""},
		{"an input further below", -31, -31, 4, "the distance of x"},
	} {
		t.Run(c.name, func(t *testing.T) {
			tr := newTrial(sensor(0), sensor(0))
			tr.table = twoDays(c.x, c.y, c.rows)

			v := tr.expect(t, c.failure)
			if noted(v, "bad data spoils both") == v.Passed {
				t.Errorf("the notes are %q", v.Notes)
			}
		})
	}
}

func TestThePromotedSensorScreensWhereItCan(t *testing.T) {
	spoilt := sensor(0)
	spoilt.Origin.To = "1970-01-02T18:00:00Z" // so it has no day left to screen
	otherInput := sensor(0)
	otherInput.Inputs[0].Name = "gone"

	tr := newTrial(spoilt, sensor(0))
	tr.table = twoDays(50, 50, rowsInADay)
	tr.expect(t, "the ranges of the promoted sensor")

	tr = newTrial(sensor(0), otherInput)
	tr.table = twoDays(50, 50, rowsInADay)
	tr.expect(t, "the ranges of the new sensor")

	tr.promoted = Contender{}
	tr.table.Columns = tr.table.Columns[:1]
	if v := tr.expect(t, ""); !noted(v, "could not be checked") || len(v.Checks) > 0 || v.Against != 0 {
		t.Errorf("without results, the verdict is %+v", v)
	}
}

func TestDriftIsNoted(t *testing.T) {
	for _, c := range []struct {
		drift train.Drift
		noted bool
	}{
		{train.Drift{Rows: 10, Offset: -0.51}, true},
		{train.Drift{Rows: 10, Offset: 0.5}, false},
		{train.Drift{Rows: 9, Offset: 5}, false},
	} {
		fresh := sensor(0)
		fresh.Drift = &c.drift
		if v := newTrial(fresh, sensor(0)).expect(t, ""); noted(v, "drifted") != c.noted {
			t.Errorf("%+v: the notes are %q", c.drift, v.Notes)
		}
	}
}

// A sensor's offset is its RMSE here.
func TestErrorsAreComparedWithAMargin(t *testing.T) {
	for _, c := range []struct {
		name     string
		now, was float64
		meanRMSE float64
		failure  string
	}{
		{"within the margin", 1.19, 1, 3, ""},
		{"beyond it", 1.21, 1, 3, "RMSE of y on the last 4 rows"},
		{"negligible beside the range", 0.019, 0, 3, ""},
		{"not negligible", 0.021, 0, 3, "RMSE of y"},
		{"both poor", 1.99, 1, 0.9, ""},
		{"both poor, and twice the error", 2.01, 1, 0.9, "RMSE of y"},
		{"only the new one poor", 1.21, 1, 1.05, "RMSE of y"},
	} {
		t.Run(c.name, func(t *testing.T) {
			fresh := sensor(c.now)
			fresh.Scores[0].MeanRMSE = c.meanRMSE
			newTrial(fresh, sensor(c.was)).expect(t, c.failure)
		})
	}
}

func TestAComparisonThatCannotBeMadeIsNoted(t *testing.T) {
	tr := newTrial(sensor(2), sensor(0))
	tr.table = twoDays(5, 5, 3)
	tr.expect(t, "on the last 3 rows")

	tr.table.Columns[0].Values[rowsInADay] = math.NaN()
	if v := tr.expect(t, ""); !noted(v, "was not compared") {
		t.Errorf("with two rows, the notes are %q", v.Notes)
	}

	tr = newTrial(sensor(2), sensor(0))
	tr.promoted.Loaded["m"].Describe().Origin.To = "1970-01-03T00:00:00Z"
	if v := tr.expect(t, ""); !noted(v, "was not compared") {
		t.Errorf("on rows that the promoted model learned from, the notes are %q", v.Notes)
	}
}

func TestAnUnchangedModelIsNotCompared(t *testing.T) {
	tr := newTrial(sensor(2), sensor(0))
	tr.promoted.Files = tr.fresh.Files
	tr.expect(t, "")
}

// loopRun has a profit of 100, a cost of 10, an RMS error of 2 and one violation.
func loopRun() *evaluate.Result {
	return &evaluate.Result{
		Scenario:     "feed",
		Controller:   "mpc",
		Throughput:   1,
		Profit:       100,
		OffSpecShare: 0.1,
		Violations:   1,
		SquaredError: map[string]float64{"a": 2, "b": 6},
		Watched:      map[string]datasets.Statistic{evaluate.CostName: {Mean: 10}},
	}
}

func TestLoopsAreComparedWithMargins(t *testing.T) {
	type run = *evaluate.Result
	cost := func(r run, mean float64) { r.Watched[evaluate.CostName] = datasets.Statistic{Mean: mean} }
	rms := func(r run, size float64) { r.SquaredError = map[string]float64{"a": size * size} }

	for _, c := range []struct {
		name    string
		change  func(run)
		failure string
	}{
		{"profit within", func(r run) { r.Profit = 99.1 }, ""},
		{"profit beyond", func(r run) { r.Profit = 98.9 }, "feed/mpc: profit"},
		{"profit not a number", func(r run) { r.Profit = math.NaN() }, "profit"},
		{"cost within", func(r run) { cost(r, 10.09) }, ""},
		{"cost beyond", func(r run) { cost(r, 10.11) }, "cost"},
		{"off specification within", func(r run) { r.OffSpecShare = 0.149 }, ""},
		{"off specification beyond", func(r run) { r.OffSpecShare = 0.151 }, "off specification"},
		{"error within", func(r run) { rms(r, 2.39) }, ""},
		{"error beyond", func(r run) { rms(r, 2.41) }, "RMS error"},
		{"one more failure", func(r run) { r.Failures = 1 }, "violations and solver failures"},
		{"error of an optimiser", func(r run) {
			rms(r, 9)
			r.Optimising = true
		}, ""},
		{"another controller", func(r run) {
			r.Controller = "pi"
			r.Profit = 0
		}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			tr := newTrial(sensor(0), sensor(0))
			tr.promoted.Results = []run{loopRun()}
			tr.fresh.Results = []run{loopRun()}
			c.change(tr.fresh.Results[0])
			tr.expect(t, c.failure)
		})
	}
}

func TestSeedsAreJudgedByTheirMean(t *testing.T) {
	tr := newTrial(sensor(0), sensor(0))
	tr.promoted.Results = []*evaluate.Result{loopRun()}
	tr.fresh.Results = []*evaluate.Result{loopRun(), loopRun()}

	tr.fresh.Results[0].Profit = 50
	tr.expect(t, "profit is 75, and must be at least 99 (v0001 has 100)")
	tr.fresh.Results[1].Profit = 150
	tr.expect(t, "")
}

func TestFloorsHoldWithoutAPromotedBundle(t *testing.T) {
	first := func() *trial {
		tr := newTrial(sensor(0), sensor(0))
		tr.promoted = Contender{}
		tr.fresh.Results = []*evaluate.Result{loopRun()}
		return tr
	}

	for failure, floors := range map[string]map[string]Floor{
		"":                   {"m": {MaxRMSE: new(1.0)}, "m/y": {MinR2: new(0.8)}},
		"held-out RMSE of y": {"m/y": {MaxRMSE: new(0.99)}},
		"held-out R² of y":   {"m": {MinR2: new(0.81)}},
	} {
		tr := first()
		tr.Floors = floors
		tr.expect(t, failure)
	}

	for failure, floors := range map[string]map[string]LoopFloor{
		"":                  {"feed": {MinProfit: new(100.0), MaxOffSpec: new(0.1), MaxRMSE: new(2.0)}},
		"profit":            {"feed/mpc": {MinProfit: new(100.1)}},
		"off specification": {"feed": {MaxOffSpec: new(0.09)}},
		"RMS error":         {"feed/mpc": {MaxRMSE: new(1.99)}},
	} {
		tr := first()
		tr.LoopFloors = floors
		tr.expect(t, failure)
	}
}

func TestAFloorThatAppliesToNothingIsRefused(t *testing.T) {
	tr := newTrial(sensor(0), sensor(0))
	tr.fresh.Results = []*evaluate.Result{loopRun()}

	tr.LoopFloors = map[string]LoopFloor{"feed/mcp": {}}
	_, err := tr.judge(t.Context())
	testenv.Refused(t, err, "gate.loop_floors.feed/mcp", "feed, feed/mpc")

	tr.Floors = map[string]Floor{"m/z": {}}
	_, err = tr.judge(t.Context())
	testenv.Refused(t, err, "gate.floors.m/z", "m, m/y")
}

// stalling is a model whose prediction ends the context, and then waits for the end of the test.
type stalling struct {
	*train.Sensor
	cancel func()
	until  <-chan struct{}
}

func (s stalling) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	s.cancel()
	<-s.until
	return s.Sensor.Predict(t, warmup)
}

func TestJudgeStopsInTheMiddleOfAPrediction(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	slow := stalling{Sensor: sensor(0), cancel: cancel, until: t.Context().Done()}

	v, err := newTrial(slow, sensor(0)).judge(ctx)
	if v != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %+v, %v", v, err)
	}
}
