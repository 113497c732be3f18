package steptest

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/planttest"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
	"calcine/internal/plant/furnace"
)

const (
	second = duration.Duration(time.Second)
	minute = duration.Duration(time.Minute)
	hour   = duration.Duration(time.Hour)
)

var onlySteps = []string{identify.Steps}

func runOnTank(t *testing.T, d Design, seed uint64) *datasets.Table {
	t.Helper()
	table, err := Run(t.Context(), planttest.New(), d, seed)
	testenv.Must(t, err)
	return table
}

func TestDefaultDesign(t *testing.T) {
	got, err := Design{}.Complete(planttest.New())
	testenv.Must(t, err)

	want := Design{
		Signals:    []string{"steps", "prbs", "ramps", "tour", "tour"},
		Validation: "tour",
		Duration:   224 * hour,
		Hold:       3 * hour,
		Every:      minute,
		Amplitude:  1,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestDesignsOnBothSidesOfEachLimit(t *testing.T) {
	for _, c := range []struct {
		design  Design
		refusal string
	}{
		{Design{Signals: []string{"ratios"}}, `--signals: there is no test signal "ratios"`},
		{Design{Validation: "step"}, `--validation: there is no test signal "step"`},
		{Design{Amplitude: -1}, "--amplitude"},
		{Design{Amplitude: math.NaN()}, "--amplitude"},
		{Design{Every: 40 * second}, ""},
		{Design{Every: 30 * second}, "--every: 30s is not a multiple"},
		{Design{Signals: onlySteps, Duration: 40 * minute, Hold: minute}, ""},
		{Design{Signals: onlySteps, Duration: 39 * minute, Hold: minute}, "39 rows, and 2 records need 40"},
		{Design{Duration: 2_000_000 * minute}, ""},
		{Design{Duration: 2_000_001 * minute}, "over two million"},
		{Design{Duration: 10 * hour, Hold: 10 * hour}, ""},
		{Design{Duration: 10 * hour, Hold: 11 * hour}, "shorten --hold"},
	} {
		_, err := c.design.Complete(planttest.New())
		if c.refusal == "" {
			testenv.Must(t, err)
		} else {
			testenv.Refused(t, err, c.refusal)
		}
	}
}

func TestRecordsStartAtRestAfterAGap(t *testing.T) {
	d := Design{Signals: []string{"steps", "prbs"}, Validation: "ramps", Duration: 8 * hour, Hold: 20 * minute}
	table := runOnTank(t, d, 1)
	temperatures := values(t, table, "temperature")

	var starts []int
	for row := 1; row < table.Rows(); row++ {
		if step := table.Time[row] - table.Time[row-1]; step != 60 {
			starts = append(starts, row)
			testenv.Near(t, "the gap", step, 21*60, 0)
			testenv.Near(t, "the first temperature", temperatures[row], 80, 1e-9)
		}
	}
	if table.Rows() != 480 || !slices.Equal(starts, []int{180, 360}) {
		t.Errorf("there are %d rows, and later records start at %v", table.Rows(), starts)
	}
}

func TestAmplitudeScalesTheMoves(t *testing.T) {
	d := Design{Signals: []string{"prbs"}, Validation: "prbs", Duration: 8 * hour, Hold: 20 * minute, Amplitude: 1.5}
	heat := values(t, runOnTank(t, d, 1), "heat")
	testenv.Near(t, "the least heat", floats.Min(heat), 47, 1e-12)
	testenv.Near(t, "the most heat", floats.Max(heat), 53, 1e-12)
}

func TestTourComesNearEveryCornerAndStaysInside(t *testing.T) {
	d := Design{Signals: []string{Tour}, Duration: 16 * hour, Hold: hour, Amplitude: 1e-6}
	table := runOnTank(t, d, 1)
	temperatures := values(t, table, "temperature")

	type corner struct{ fast, hot bool }
	visited := map[corner]int{}
	for row, flow := range values(t, table, "flow") {
		testenv.Near(t, "flow", flow, 20, 10.001)
		testenv.Near(t, "temperature", temperatures[row], 80, 20.001)
		if math.Abs(flow-20) > 4 && math.Abs(temperatures[row]-80) > 8 {
			visited[corner{fast: flow > 20, hot: temperatures[row] > 80}]++
		}
	}
	if len(visited) != 4 {
		t.Errorf("the rows near each corner are %v", visited)
	}
}

func TestATestFollowsItsSeed(t *testing.T) {
	d := Design{Duration: 8 * hour, Hold: 20 * minute, Noise: true}
	first := runOnTank(t, d, 1)
	if !reflect.DeepEqual(first, runOnTank(t, d, 1)) {
		t.Error("the same seed gives another test")
	}
	if slices.Equal(values(t, first, "heat"), values(t, runOnTank(t, d, 2), "heat")) {
		t.Error("another seed gives the same moves")
	}
}

func TestSweepSpansTheFurnacesRatioTest(t *testing.T) {
	m, err := furnace.Load()
	testenv.Must(t, err)
	table, err := Run(t.Context(), m, Design{Signals: []string{"sweep"}, Duration: 3 * hour, Hold: minute}, 1)
	testenv.Must(t, err)

	feed := values(t, table, "feed")
	testenv.Near(t, "the least feed", floats.Min(feed), 90, 1e-9)
	testenv.Near(t, "the most feed", floats.Max(feed), 110, 1e-9)

	gasH4 := values(t, table, "gas_h4")
	for row, gasH6 := range values(t, table, "gas_h6") {
		gas := gasH4[row] + gasH6
		testenv.Near(t, "gas per feed", gas/feed[row], 3.12, 0.06001)
		testenv.Near(t, "hearth 4's share", gasH4[row]/gas, 0.62, 0.03001)
	}
}

func TestRunStopsWithItsContext(t *testing.T) {
	for _, step := range []int{1, 20_000} {
		ctx, wire := planttest.NewTripwire(t.Context(), step)
		table, err := Run(ctx, wire.Watch(planttest.New()), Design{}, 1)
		// Each record that is running may finish its step.
		if table != nil || !errors.Is(err, context.Canceled) || wire.Overrun() > runtime.GOMAXPROCS(0) {
			t.Errorf("cancelled at step %d: %d more steps, and %v", step, wire.Overrun(), err)
		}
	}
}
