package campaign

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/dev/planttest"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
)

var tankRecipe = Recipe{
	Products: []Product{
		{Code: 1, Ranges: []plant.Range{{Name: "flow", Min: 20, Max: 30}, {Name: "temperature", Min: 60, Max: 70}}},
		{Code: 2, Ranges: []plant.Range{{Name: "flow", Min: 10, Max: 15}, {Name: "temperature", Min: 90, Max: 100}}},
	},
	Loops: []Loop{{
		Output:   "temperature",
		Input:    "heat",
		Loop:     control.Loop{Gain: 0.2, Reset: 0.5},
		Actuator: control.Actuator{Max: 150, Rate: 5},
	}},
	Throughput:  "flow",
	Lots:        []plant.Range{{Name: "draught", Min: -9, Max: 9}},
	Wander:      map[string]float64{"draught": 2},
	Tag:         strings.ToUpper,
	Analyte:     map[string]string{"purity": "Purity"},
	Limits:      map[string]float64{"purity": 6.5},
	Frozen:      "temperature",
	SampleEvery: hour / 2,
}

func tankCampaign(t *testing.T, days int, seed uint64) *datasets.Table {
	t.Helper()
	truth, err := Simulate(t.Context(), planttest.New(), tankRecipe, days, seed)
	testenv.Must(t, err)
	return truth
}

func TestOperatorsHoldTheirProductsSetPoints(t *testing.T) {
	running, err := Start(planttest.New(), tankRecipe, 1)
	testenv.Must(t, err)

	const minutes = 10 * 24 * 60
	squares := 0.0
	inRange := make([]float64, len(tankRecipe.Products))
	for range minutes {
		row, err := running.Minute()
		testenv.Must(t, err)
		setPoint := running.SetPoint("temperature")
		squares += math.Pow(row[planttest.Temperature]-setPoint, 2)

		product := int(row[len(row)-1]) - 1
		if r := tankRecipe.Products[product].Ranges[1]; setPoint >= r.Min && setPoint <= r.Max {
			inRange[product]++
		}
	}

	// Without control, the wander of the draught alone would be 2 K.
	testenv.Near(t, "the RMS control error", math.Sqrt(squares/minutes), 0, 1.5)
	// Only the ramps between products are in neither range.
	testenv.Near(t, "the share of time in range", (inRange[0]+inRange[1])/minutes, 1, 0.03)
	testenv.Near(t, "the first product's share", inRange[0]/minutes, 2.0/3, 0.15)
}

func TestTheShutdown(t *testing.T) {
	truth := tankCampaign(t, 5, 1)
	if truth.Rows() != 5*24*60 || !truth.Origin.Simulated || truth.TimeText(0) != "2025-03-03T00:00:00Z" {
		t.Fatalf("there are %d rows from %s, of the origin %+v", truth.Rows(), truth.TimeText(0), truth.Origin)
	}

	const stop = (2*24 + 7) * 60
	for row := range truth.Rows() {
		noHeat := truth.Columns[planttest.Heat].Values[row] == 0
		noFlow := truth.Columns[planttest.Flow].Values[row] == 0
		if noHeat != (row >= stop && row < stop+9*60) || noFlow != (row >= stop && row <= stop+12*60) {
			t.Fatalf("%d minutes after the stop: no heat is %v, no flow is %v", row-stop, noHeat, noFlow)
		}
	}
}

func TestACampaignFollowsItsSeed(t *testing.T) {
	first := tankCampaign(t, 1, 1)
	if !reflect.DeepEqual(first, tankCampaign(t, 1, 1)) {
		t.Error("the same seed gives another campaign")
	}
	if reflect.DeepEqual(first, tankCampaign(t, 1, 2)) {
		t.Error("another seed gives the same campaign")
	}
}

func TestSimulateStopsWithinItsMinute(t *testing.T) {
	ctx, wire := planttest.NewTripwire(t.Context(), 100)
	truth, err := Simulate(ctx, wire.Watch(planttest.New()), tankRecipe, 30, 1)
	if truth != nil || !errors.Is(err, context.Canceled) || wire.Overrun() >= minute/planttest.Period {
		t.Errorf("%d more steps, and %v", wire.Overrun(), err)
	}
}
