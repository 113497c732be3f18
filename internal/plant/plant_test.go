package plant_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"calcine/internal/dev/planttest"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
)

type given = map[string]float64

func TestWhoSetsAndSeesEachRole(t *testing.T) {
	spec := plant.Spec{Signals: []plant.Signal{
		{Name: "input", Role: plant.Input},
		{Name: "trim", Role: plant.Trim},
		{Name: "disturbance", Role: plant.Disturbance},
		{Name: "assayed", Role: plant.Disturbance, Assayed: true},
		{Name: "instrument", Role: plant.Instrument},
		{Name: "minor", Role: plant.Instrument, Minor: true},
		{Name: "laboratory", Role: plant.Laboratory},
		{Name: "hidden", Role: plant.Hidden},
	}}
	for _, c := range []struct {
		keep func(plant.Signal) bool
		want []string
	}{
		{plant.Signal.Settable, []string{"input", "trim", "disturbance", "assayed"}},
		{plant.Signal.Online, []string{"input", "instrument", "minor"}},
		{plant.Signal.Sampled, []string{"assayed", "laboratory"}},
		{plant.Signal.Usual, []string{"input", "disturbance", "assayed", "instrument", "laboratory"}},
	} {
		if got := spec.Names(c.keep); !slices.Equal(got, c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
}

func TestAcceptTakesTheLimitsAndNothingBeyond(t *testing.T) {
	spec := planttest.New().Spec()
	v := make([]float64, len(spec.Signals))
	v[planttest.Temperature] = math.NaN() // outputs are not checked

	for _, heat := range []float64{0, 200} {
		v[planttest.Heat] = heat
		testenv.Must(t, spec.Accept(v))
	}
	for _, heat := range []float64{-0.001, 200.001, math.NaN(), math.Inf(1)} {
		v[planttest.Heat] = heat
		testenv.Refused(t, spec.Accept(v), "heat", "from 0 to 200 kW")
	}
}

func TestSteadyStatesOfTheTank(t *testing.T) {
	for _, c := range []struct {
		given             given
		heat, temperature float64
	}{
		{nil, 50, 80},
		{given{"heat": 60, "draught": 5}, 60, 95},
		{given{"temperature": 100}, 60, 100},
		{given{"temperature": 100, "flow": 30}, 65, 100},
	} {
		rest, err := plant.Settled(planttest.New(), c.given)
		testenv.Must(t, err)
		testenv.Near(t, "heat", rest["heat"], c.heat, 1e-5)
		testenv.Near(t, "temperature", rest["temperature"], c.temperature, 1e-5)
	}
}

func TestSteadyRefusals(t *testing.T) {
	for want, g := range map[string]given{
		"heat is given too":                              {"temperature": 90, "heat": 50},
		"500 °C is out of reach":                         {"temperature": 500},
		"outside what the model covers":                  {"flow": 101},
		"choose from heat, flow, draught, temperature":   {"purity": 8},
		`no settable signal "heath" (nearest: "heat")`:   {"heath": 1},
		"NaN °C is out of reach: heat at 50 kW gives 80": {"temperature": math.NaN()},
	} {
		_, err := plant.Settled(planttest.New(), g)
		testenv.Refused(t, err, want)
	}

	bothByHeat := map[string]string{"temperature": "heat", "purity": "heat"}
	_, _, err := planttest.New().Spec().Pose(given{"temperature": 90, "purity": 9}, bothByHeat)
	testenv.Refused(t, err, "temperature: purity is given too")
}

func TestClockGoesToTheNearestStep(t *testing.T) {
	for seconds, steps := range map[float64]float64{0: 0, 10: 0, 11: 1, 29: 1, 31: 2, 600: 30} {
		tank := planttest.New()
		process, v, err := tank.Steady(nil)
		testenv.Must(t, err)

		v[planttest.Heat] += 5
		clock := plant.NewClock(tank.Spec(), process)
		testenv.Must(t, clock.Advance(t.Context(), v, seconds/2))
		testenv.Must(t, clock.Advance(t.Context(), v, seconds))

		want := 90 - 10*math.Exp(-steps*planttest.Period/tank.Lag)
		testenv.Near(t, "temperature", v[planttest.Temperature], want, 1e-9)
	}
}

func TestSteadyDoesNotStartOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := plant.SettledContext(ctx, planttest.New(), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestMeasureAddsEachSignalsNoise(t *testing.T) {
	spec := planttest.New().Spec()
	truth := []float64{50, 20, 0, 80, 8, 0}
	readings := make([]float64, len(truth))
	rng := rand.New(rand.NewPCG(1, 1))

	series := make([][]float64, len(truth))
	for range 4000 {
		spec.Measure(readings, truth, rng)
		for i, x := range readings {
			series[i] = append(series[i], x)
		}
	}

	for i, s := range spec.Signals {
		mean, deviation := stat.MeanStdDev(series[i], nil)
		testenv.Near(t, "the mean of "+s.Name, mean, truth[i], 0.1*s.Noise)
		testenv.Near(t, "the deviation of "+s.Name, deviation, s.Noise, 0.05*s.Noise)
	}
}

func TestWanderHasItsSizeAndMemory(t *testing.T) {
	wander := plant.NewWander(planttest.New().Spec(), given{"draught": 2}, 600)
	rng := rand.New(rand.NewPCG(1, 1))

	var draught []float64
	for range 20_000 {
		offsets := wander.Step(300, rng)
		draught = append(draught, offsets[planttest.Draught])
		if offsets[planttest.Heat] != 0 {
			t.Fatal("a signal without a size strays")
		}
	}

	testenv.Near(t, "deviation", stat.StdDev(draught, nil), 2, 0.06)
	correlation := stat.Correlation(draught[1:], draught[:len(draught)-1], nil)
	testenv.Near(t, "correlation after half of the memory", correlation, math.Exp(-0.5), 0.02)
}

func TestLaterFilesOverrideEarlierOnes(t *testing.T) {
	first := plant.File{Name: "first.yaml", Data: []byte("gain: 3\nlag: 50")}
	second := plant.File{Name: "second.yaml", Data: []byte("gain: 4")}
	m, err := planttest.Load(first, second)
	testenv.Must(t, err)

	want := planttest.Tank{Gain: 4, Trim: 1, Lag: 50, Unused: 5}
	if got := *m.(*planttest.Tank); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}

	first.Data = []byte("lag: -1")
	_, err = planttest.Load(first, second)
	testenv.Refused(t, err, "first.yaml, line 1, key lag")
}

func TestCheckOfNoiseAndRegion(t *testing.T) {
	file, err := yamlfile.Decode("my.yaml", nil, &struct{}{})
	testenv.Must(t, err)
	spec := *planttest.New().Spec()

	testenv.Must(t, spec.Check(file, given{"heat": 1, "temperature": 1, "purity": 1}))
	testenv.Refused(t, spec.Check(file, given{"rise": 1}), "key noise.rise")

	spec.Region = []plant.Range{{Name: "flow", Min: 10, Max: 10}}
	testenv.Refused(t, spec.Check(file, nil), "key region.flow", "min is not below max")
}
