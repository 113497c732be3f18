package plants_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/plants"
	"calcine/train/balance"
)

type given = map[string]float64

// open returns a plant with the given text as its parameter file.
func open(t *testing.T, kind, parameters string) *plants.Plant {
	t.Helper()
	p, err := plants.Open(kind, testenv.File(t, "mine.yaml", parameters))
	testenv.Must(t, err)
	return p
}

func values(t *testing.T, table *datasets.Table, name string) []float64 {
	t.Helper()
	columns, err := table.Select(name)
	testenv.Must(t, err)
	return columns[0].Values
}

// refusedInGo checks that an error is the caller's to fix, and how Go words it.
func refusedInGo(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, datasets.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an input error with %q", err, want)
	}
}

var shortTest = plants.StepTestOptions{
	Signals:    []string{"steps"},
	Validation: "steps",
	Duration:   4 * time.Hour,
	Hold:       20 * time.Minute,
}

func TestEveryKindOpens(t *testing.T) {
	if !slices.Contains(plants.Kinds(), "furnace") || !slices.IsSorted(plants.Kinds()) {
		t.Errorf("the kinds are %v", plants.Kinds())
	}
	for _, kind := range plants.Kinds() {
		_, err := plants.Open(kind, "")
		testenv.Must(t, err)
	}
}

func TestOpenRefusals(t *testing.T) {
	_, err := plants.Open("oven", "")
	refusedInGo(t, err, `plant: there is no plant "oven"`)

	_, err = plants.Open("furnace", filepath.Join(t.TempDir(), "absent.yaml"))
	refusedInGo(t, err, "absent.yaml: there is no such file")

	_, err = plants.Open("furnace", testenv.File(t, "bad.yaml", "firing:\n  leak_air: -1"))
	refusedInGo(t, err, "bad.yaml, line 2, key firing.leak_air")
}

func TestSteadyUsesTheFileAndTheOptions(t *testing.T) {
	kiln := open(t, "cement-kiln", "nominal: {feed: 2000}")
	o := plants.SimulateOptions{Set: given{"bzt": 1440}, All: true}
	rest, err := kiln.Steady(t.Context(), o)
	testenv.Must(t, err)

	testenv.Near(t, "feed", values(t, rest, "feed")[0], 2000, 0)
	testenv.Near(t, "the hidden twin of bzt", values(t, rest, "t_feed_sintering")[0], 1440, 0.01)

	o.Noise = true
	var readings []float64
	for _, o.Seed = range []uint64{1, 2} {
		noisy, err := kiln.Steady(t.Context(), o)
		testenv.Must(t, err)
		readings = append(readings, values(t, noisy, "bzt")[0])
	}
	if readings[0] == readings[1] {
		t.Errorf("two seeds give the readings %v", readings)
	}
}

func TestSimulateEndsAtTheSteadyState(t *testing.T) {
	kiln := open(t, "cement-kiln", "")
	inputs := &datasets.Table{Columns: []datasets.Column{{Name: "fuel", Values: []float64{4608, 4700, 4700}}}}
	set := given{"feed": 2100, "draught": 1898, "speed": 3.5}
	response, err := kiln.Simulate(t.Context(), inputs, plants.SimulateOptions{Set: set, DT: 12 * time.Hour})
	testenv.Must(t, err)

	set["fuel"] = 4700
	rest, err := kiln.Steady(t.Context(), plants.SimulateOptions{Set: set})
	testenv.Must(t, err)

	bzt := values(t, response, "bzt")
	testenv.Near(t, "bzt before the step acts", bzt[1], bzt[0], 1e-6)
	testenv.Near(t, "bzt half a day after it", bzt[2], values(t, rest, "bzt")[0], 0.1)

	_, err = kiln.Simulate(t.Context(), inputs, plants.SimulateOptions{})
	refusedInGo(t, err, `Set["feed"] = 2100`)
}

func TestTheCompletedDesignRepeatsTheTest(t *testing.T) {
	kiln := open(t, "cement-kiln", "")
	test, err := kiln.StepTest(t.Context(), plants.StepTestOptions{Duration: 4 * time.Hour, Noise: true, Seed: 7})
	testenv.Must(t, err)

	want := plants.StepTestOptions{
		Signals:    []string{"steps", "prbs", "ramps", "tour", "tour"},
		Validation: "tour",
		Duration:   4 * time.Hour,
		Hold:       3 * time.Hour,
		Every:      time.Minute,
		Amplitude:  1,
		Noise:      true,
		Seed:       7,
	}
	if !reflect.DeepEqual(test.Design, want) || test.Table.Rows() != 240 {
		t.Errorf("got %d rows of %+v", test.Table.Rows(), test.Design)
	}

	again, err := kiln.StepTest(t.Context(), test.Design)
	testenv.Must(t, err)
	if !reflect.DeepEqual(again, test) {
		t.Error("the completed design gives another test")
	}

	_, err = kiln.StepTest(t.Context(), plants.StepTestOptions{Duration: time.Hour})
	refusedInGo(t, err, "Duration: 1h gives 60 rows, and 6 records need 200; make it longer, or shorten Every")
}

func TestCalibrationRecoversAParameterAndReopens(t *testing.T) {
	test, err := open(t, "cement-kiln", "air_demand: 0.35").StepTest(t.Context(), shortTest)
	testenv.Must(t, err)

	o := plants.CalibrateOptions{
		Parameters: map[string]datasets.Range{"air_demand": {Min: new(0.3), Max: new(0.38)}},
		Outputs:    []string{"o2"},
		Holdout:    0.5,
	}
	c, err := open(t, "cement-kiln", "").Calibrate(t.Context(), test.Table, o)
	testenv.Must(t, err)
	testenv.Near(t, "air_demand", c.Parameters[0].After, 0.35, 1e-3)
	if got := c.Trace.Names(); !slices.Equal(got, []string{"o2", "o2_before", "o2_after"}) {
		t.Errorf("the trace has %v", got)
	}

	rest, err := open(t, "cement-kiln", string(c.File)).Steady(t.Context(), plants.SimulateOptions{})
	testenv.Must(t, err)
	testenv.Near(t, "o2 with the new file", values(t, rest, "o2")[0], values(t, test.Table, "o2")[0], 0.05)
}

func TestCalibrationDefaultsToTheUncertainParameters(t *testing.T) {
	kiln := open(t, "cement-kiln", "")
	short := shortTest
	short.Duration = 40 * time.Minute
	test, err := kiln.StepTest(t.Context(), short)
	testenv.Must(t, err)

	// The check of the data's size comes after the parameters have been chosen.
	_, err = kiln.Calibrate(t.Context(), test.Table, plants.CalibrateOptions{Outputs: []string{"o2"}})
	refusedInGo(t, err, "too few measurements for so many parameters")

	unknown := plants.CalibrateOptions{Parameters: map[string]datasets.Range{"air": {}}}
	_, err = kiln.Calibrate(t.Context(), test.Table, unknown)
	refusedInGo(t, err, `Parameters: there is no parameter "air"`)
}

func TestJSONOfACalibration(t *testing.T) {
	q := plants.Parameter{Key: "k", Before: 1, After: 2, Margin: 3, Min: 4, Max: 5, Determined: true, Note: "n"}
	text, err := json.Marshal(plants.Calibration{Parameters: []plants.Parameter{q}, File: []byte("x")})
	testenv.Must(t, err)
	origin, err := json.Marshal(datasets.Origin{})
	testenv.Must(t, err)

	want := `{"parameters":[{"key":"k","before":1,"after":2,"margin":3,"min":4,"max":5,` +
		`"determined":true,"note":"n"}],"scores":null,"origin":` + string(origin) + "}"
	if string(text) != want {
		t.Errorf("got  %s\nwant %s", text, want)
	}
}

func TestTheFurnaceLendsItsPhysics(t *testing.T) {
	furnace := open(t, "furnace", "")
	short := shortTest
	short.Duration = 2 * time.Hour
	test, err := furnace.StepTest(t.Context(), short)
	testenv.Must(t, err)

	physics, err := furnace.ForIdentify(2)
	testenv.Must(t, err)
	model, err := identify.FitTable(test.Table, identify.Options{Outputs: []string{"t_h4"}}, physics)
	testenv.Must(t, err)
	if len(model.Axes) != 3 || model.Axes[0].Points != 2 {
		t.Errorf("the table has the axes %+v", model.Axes)
	}

	o, err := furnace.ForBalance(t.Context())
	testenv.Must(t, err)
	o.Quantity = "mullite"
	measurements, err := test.Table.Select(o.Physics.Measurements()...)
	testenv.Must(t, err)
	sensor, err := balance.Fit(test.Table.With(measurements...), o)
	testenv.Must(t, err)

	var atRest []float64
	for _, c := range measurements {
		atRest = append(atRest, c.Values[0])
	}
	testenv.Near(t, "mullite at rest", sensor.Estimator()(atRest), values(t, test.Table, "mullite")[0], 0.01)
}

func TestAKilnLendsOnlyItsSteadyState(t *testing.T) {
	kiln := open(t, "cement-kiln", "")
	_, err := kiln.ForIdentify(5)
	refusedInGo(t, err, "points: this plant has no physics")
	_, err = kiln.ForBalance(t.Context())
	refusedInGo(t, err, "cement-kiln has no balance")

	rest, err := kiln.ForSOM()(given{"grade": math.Pi, "bzt": 1440})
	testenv.Must(t, err)
	testenv.Near(t, "bzt", rest["bzt"], 1440, 0.01)
}

func TestEveryMethodStopsWithItsContext(t *testing.T) {
	kiln := open(t, "cement-kiln", "")
	test, err := kiln.StepTest(t.Context(), shortTest)
	testenv.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()

	errs := map[string]error{}
	_, errs["Steady"] = kiln.Steady(ctx, plants.SimulateOptions{})
	_, errs["Simulate"] = kiln.Simulate(ctx, test.Table, plants.SimulateOptions{})
	_, errs["StepTest"] = kiln.StepTest(ctx, shortTest)
	_, errs["Calibrate"] = kiln.Calibrate(ctx, test.Table, plants.CalibrateOptions{})
	_, errs["ForBalance"] = open(t, "furnace", "").ForBalance(ctx)
	for method, err := range errs {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s gives %v", method, err)
		}
	}
}

func TestWhatOnlyGoCanGetWrong(t *testing.T) {
	kiln := open(t, "cement-kiln", "")
	fuel := func(times []float64, values ...float64) *datasets.Table {
		return &datasets.Table{Time: times, Columns: []datasets.Column{{Name: "fuel", Values: values}}}
	}

	for _, c := range []struct {
		table *datasets.Table
		dt    time.Duration
		want  string
	}{
		{fuel(nil), time.Minute, "there are no rows"},
		{fuel(nil, 4600, 4600), -time.Minute, "DT: this is negative"},
		{fuel([]float64{0}, 4600, 4600), 0, "fill the gaps with NaN"},
		{fuel([]float64{60, 0}, 4600, 4600, 4600), 0, "fill the gaps with NaN"},
		{fuel([]float64{0, math.NaN()}, 4600, 4600), 0, "row 2 of the data"},
	} {
		set := given{"feed": 2100, "draught": 1898, "speed": 3.5}
		_, err := kiln.Simulate(t.Context(), c.table, plants.SimulateOptions{Set: set, DT: c.dt})
		refusedInGo(t, err, c.want)
		_, err = kiln.Calibrate(t.Context(), c.table, plants.CalibrateOptions{DT: c.dt})
		refusedInGo(t, err, c.want)
	}

	for want, o := range map[string]plants.StepTestOptions{
		"Every: this is negative":    {Every: -time.Minute},
		"Hold: this is negative":     {Hold: -time.Minute},
		"Duration: this is negative": {Duration: -time.Hour},
	} {
		_, err := kiln.StepTest(t.Context(), o)
		refusedInGo(t, err, want)
	}
}
