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
	"calcine/identify"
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
			Scores:  []datasets.Score{{Output: "y", On: datasets.HeldOut, Horizon: "static", RMSE: 0.5, R2: 0.8, MeanRMSE: 3}},
		},
		Features: []train.Feature{{Scale: 1}},
		Mean:     offset,
		Scale:    1,
		Members:  []train.Member{{Weight: 1, Linear: []float64{1, 0}}},
		Envelope: train.Envelope{Whitening: [][]float64{{1}}},
		Interval: train.Interval{HalfWidth: 0.98},
	}
}

// twoDays has a day on which y equals x, and then some rows with the given values.
func twoDays(x, y float64, rows int) *datasets.Table {
	t := &datasets.Table{Clock: datasets.UTC, TimeUnit: "s"}
	for row := range rowsInADay + rows {
		t.Time = append(t.Time, float64(row*86400/rowsInADay))
	}

	column := func(name string, value float64) datasets.Column {
		values := append(slices.Repeat([]float64{5}, rowsInADay), slices.Repeat([]float64{value}, rows)...)
		return datasets.Column{Name: name, Values: values}
	}
	t.Columns = []datasets.Column{column("x", x), column("y", y)}
	return t
}

// contender has one model, which is named m.
func contender(version int, m artifacts.Model) Contender { return named(version, "m", m) }

func named(version int, name string, m artifacts.Model) Contender {
	b := &artifacts.Bundle{Loaded: map[string]artifacts.Model{name: m}}
	b.Version = version
	b.Models = map[string]artifacts.Entry{name: {File: "m.json", Scores: m.Describe().Headline()}}
	b.Files = map[string]string{"m.json": fmt.Sprint("hash", version)}
	return Contender{Bundle: b}
}

// hearing is the arguments of Judge. As newHearing makes it, it passes.
type hearing struct {
	Settings
	fresh, promoted Contender
	table           *datasets.Table
	crossed         *Crossed
}

func newHearing(fresh, promoted artifacts.Model) *hearing {
	tr := &hearing{fresh: contender(2, fresh), promoted: contender(1, promoted), table: twoDays(5, 5, rowsInADay)}
	tr.SetDefaults()
	return tr
}

func (tr *hearing) judge(ctx context.Context) (*Verdict, error) {
	c := Case{Fresh: tr.fresh, Promoted: tr.promoted, Crossed: tr.crossed, Data: map[string]Data{}}
	for name := range tr.fresh.Loaded {
		c.Data[name] = Data{Table: tr.table}
	}
	return Judge(ctx, tr.Settings, c)
}

// expect wants a trial to pass if failure is empty, and else to fail just the check that has it in its name.
func (tr *hearing) expect(t *testing.T, failure string) *Verdict {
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

func TestGrossFaultsNeedNoHistory(t *testing.T) {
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
		{"a large factor with a small error", 0.1, 2.05, 4, ""},
		{"a large factor with a gross error", 0.1, 2.2, 4, "the factor between"},
		{"one odd result", 5, 500, 1, ""},
		{"two odd results", 5, 500, 2, ""},
		{"three odd results", 5, 500, 3, "from 1970-01-02"},
		{"an input three widths above", 40, 40, 4, ""},
		{"an input further above", 41, 41, 4, "distance from their ranges"},
		{"an input three widths below", -30, -30, 4, ""},
		{"an input further below", -31, -31, 4, "distance from their ranges"},
	} {
		t.Run(c.name, func(t *testing.T) {
			tr := newHearing(sensor(0), sensor(0))
			tr.table = twoDays(c.x, c.y, c.rows)

			v := tr.expect(t, c.failure)
			if noted(v, "bad data spoils both") == v.Passed {
				t.Errorf("the notes are %q", v.Notes)
			}
		})
	}
}

// A sensor's offset is its RMSE here.
func TestErrorsAreComparedWithAMargin(t *testing.T) {
	for _, c := range []struct {
		name             string
		now, was         float64
		meanNow, meanWas float64
		failure          string
	}{
		{"within the margin", 1.19, 1, 3, 3, ""},
		{"beyond it", 1.21, 1, 3, 3, "RMSE of y on the last 4 rows"},
		{"negligible beside the range", 0.019, 0, 3, 3, ""},
		{"not negligible", 0.021, 0, 3, 3, "RMSE of y"},
		{"both unfit", 1.99, 1, 0.5, 0.5, ""},
		{"both unfit, and twice the error", 2.01, 1, 0.5, 0.5, "RMSE of y"},
		{"only the new one unfit", 1.21, 1, 0.5, 3, "RMSE of y"},
	} {
		t.Run(c.name, func(t *testing.T) {
			fresh, old := sensor(c.now), sensor(c.was)
			fresh.Scores[0].MeanRMSE = c.meanNow
			old.Scores[0].MeanRMSE = c.meanWas
			newHearing(fresh, old).expect(t, c.failure)
		})
	}
}

// The new sensor is exact at x = 0, and the promoted one is out by 0.5 everywhere.
func TestALossOnFewRowsMayBeChance(t *testing.T) {
	const rows = 36
	for _, c := range []struct {
		name    string
		badRows int
		rmse    float64
		failure string
	}{
		{"a small loss on every row", rows, 0.65, "RMSE of y"},
		{"the same loss from two rows", 2, 0.65, ""},
		{"a large loss from two rows", 2, 0.85, "RMSE of y"},
		{"a huge loss from one row", 1, 50, "RMSE of y"},
	} {
		t.Run(c.name, func(t *testing.T) {
			fresh := sensor(0)
			fresh.Members[0].Linear[0] += c.rmse * math.Sqrt(rows/float64(c.badRows))

			tr := newHearing(fresh, sensor(0.5))
			tr.table = twoDays(0, 0, rows)
			for _, column := range tr.table.Columns {
				copy(column.Values[rowsInADay:], slices.Repeat([]float64{1}, c.badRows))
			}
			tr.expect(t, c.failure)
		})
	}
}

func TestNothingToCompareOnIsNeverAPass(t *testing.T) {
	otherInput := sensor(0)
	otherInput.Inputs[0].Name = "gone"
	v := newHearing(sensor(0), otherInput).expect(t, "the number of rows on which")
	if !noted(v, "was not checked") {
		t.Errorf("the notes are %q", v.Notes)
	}
}

func TestModelsAreMatchedByWhatTheyEstimate(t *testing.T) {
	tr := newHearing(sensor(0), sensor(0))
	tr.fresh = named(2, "renamed", sensor(0))
	tr.expect(t, "")

	tr.fresh = named(2, "renamed", sensor(1))
	tr.expect(t, "renamed: RMSE of y")

	other := sensor(0)
	other.Outputs[0].Name = "z"
	tr.fresh = contender(2, other)
	tr.expect(t, "the number of models that give y")
}

func TestModelsThatLearnedEveryRowAreComparedOnTheNewest(t *testing.T) {
	refitted := func(offset float64) *train.Sensor {
		s := sensor(offset)
		s.Origin.To = "1970-01-03T00:00:00Z"
		return s
	}
	// The promoted one is held to its held-out error of 0.5, not to its perfect fit of these rows.
	newHearing(refitted(0.59), refitted(0)).expect(t, "")
	newHearing(refitted(0.61), refitted(0)).expect(t, "on the last 8 rows")

	// New settings must also hold up on held-out rows, where overfitting shows.
	overfitted, old := refitted(0), refitted(0)
	overfitted.Scores[0].RMSE = 1
	overfitted.Scores[0].Rows = 100
	old.Scores[0].Rows = 100
	tr := newHearing(overfitted, old)
	tr.expect(t, "under its new settings")
}

func TestAnUnfitModelIsAWarning(t *testing.T) {
	unfit := sensor(0)
	unfit.Scores[0].LastValueRMSE = 0.4

	v := newHearing(unfit, sensor(0)).expect(t, "")
	if len(v.Warnings) != 1 || !strings.Contains(v.Warnings[0], "m is not fit") || len(Unfit(v.Models)) != 1 {
		t.Errorf("%q, with %v", v.Warnings, v.Models)
	}
	if v := newHearing(sensor(0), unfit).expect(t, ""); len(v.Warnings) > 0 {
		t.Errorf("%q", v.Warnings)
	}
}

func TestAGainMustKeepItsSignAndRoughlyItsSize(t *testing.T) {
	lag := func(gain float64) *identify.Model {
		path := identify.Path{Filter: identify.Filter{B: []float64{0, gain / 2}, A: []float64{1, -0.5}}}
		return &identify.Model{
			Card:      datasets.Card{Inputs: sensor(0).Inputs, Outputs: sensor(0).Outputs},
			Sampling:  datasets.Sampling{Period: 1, Unit: "s"},
			Operating: []float64{5},
			Responses: []identify.Response{{Level: 5, Paths: []identify.Path{path}}},
		}
	}
	newHearing(lag(0.5), lag(1)).expect(t, "")
	newHearing(lag(-0.5), lag(1)).expect(t, "the gain from x to y is -0.5")
	newHearing(lag(1), lag(-1)).expect(t, "the gain from x to y is 1")
	newHearing(lag(-0.05), lag(0.05)).expect(t, "") // too weak to have a sign

	newHearing(lag(10), lag(1)).expect(t, "has changed by a factor that is 10")
	newHearing(lag(0.2), lag(1)).expect(t, "has changed by a factor that is 5")
	if v := newHearing(lag(0.05), lag(1)).expect(t, ""); !noted(v, "by a factor of 20") {
		t.Errorf("a path that has all but gone: %q", v.Warnings)
	}
	if v := newHearing(lag(0.05), lag(0.005)).expect(t, ""); len(v.Warnings) > 0 {
		t.Errorf("a weak path: %q", v.Warnings)
	}
}

func TestANewControllerMustHoldThePromotedStandIn(t *testing.T) {
	for squares, failure := range map[float64]string{20: "", 30: "RMS error on the stand-in of v0001"} {
		strayed := loopRun()
		strayed.SquaredError = map[string]float64{"a": squares}

		tr := newHearing(sensor(0), sensor(0))
		tr.fresh.Results = []*evaluate.Result{loopRun()}
		tr.crossed = &Crossed{Fresh: []*evaluate.Result{strayed}, Promoted: []*evaluate.Result{loopRun()}}
		tr.expect(t, failure)
	}
}

func TestAnUnchangedModelIsNotCompared(t *testing.T) {
	tr := newHearing(sensor(2), sensor(0))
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
			tr := newHearing(sensor(0), sensor(0))
			tr.promoted.Results = []run{loopRun()}
			tr.fresh.Results = []run{loopRun()}
			c.change(tr.fresh.Results[0])
			tr.expect(t, c.failure)
		})
	}
}

func TestSeedsAreJudgedByTheirMean(t *testing.T) {
	tr := newHearing(sensor(0), sensor(0))
	tr.promoted.Results = []*evaluate.Result{loopRun()}
	tr.fresh.Results = []*evaluate.Result{loopRun(), loopRun()}

	tr.fresh.Results[0].Profit = 50
	tr.expect(t, "profit is 75, and must be at least 99 (v0001 has 100)")
	tr.fresh.Results[1].Profit = 150
	tr.expect(t, "")
}

func TestFloorsHoldWithoutAPromotedBundle(t *testing.T) {
	first := func() *hearing {
		tr := newHearing(sensor(0), sensor(0))
		tr.promoted = Contender{}
		tr.fresh.Results = []*evaluate.Result{loopRun()}
		return tr
	}

	for failure, floors := range map[string]map[string]Floor{
		"":                   {"m": {MaxRMSE: new(1.0)}, "m/y": {MinR2: new(0.8)}},
		"held-out RMSE of y": {"m/y": {MaxRMSE: new(0.49)}},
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
	tr := newHearing(sensor(0), sensor(0))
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

	v, err := newHearing(slow, slow).judge(ctx)
	if v != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %+v, %v", v, err)
	}
}
