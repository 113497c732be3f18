package zinc

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
)

func start(t *testing.T, parameters string, given map[string]float64) (*process, []float64) {
	m, err := Load(plant.File{Data: []byte(parameters)})
	testenv.Must(t, err)
	p, v, err := m.Steady(given)
	testenv.Must(t, err)
	return p.(*process), v
}

func TestCoalRatesOfThePaperAndGains(t *testing.T) {
	_, zone := start(t, "", map[string]float64{"t_zone": 1100})
	_, tail := start(t, "", map[string]float64{"t_tail": 670})
	testenv.Near(t, "coal for 1100 °C in the zone", zone[sCoal], 5.896, 0.01)
	testenv.Near(t, "coal for 670 °C at the tail", tail[sCoal], 5.572, 0.01)

	_, faster := start(t, "", map[string]float64{"speed": 0.63})
	if faster[sZone] >= 1099 || tail[sZone] >= 1099 {
		t.Errorf("the zone has %g °C with faster solids, and %g with less coal", faster[sZone], tail[sZone])
	}
}

func TestHeatIsConserved(t *testing.T) {
	p, v := start(t, "", nil)
	held := func() float64 {
		heat := p.Capacity.Gas * floats.Sum(p.profile(p.state, gas))
		heat += p.Capacity.Solid * floats.Sum(p.profile(p.state, solid))
		heat += p.Capacity.Wall * floats.Sum(p.profile(p.state, wall))
		return 1000 * p.cell * heat
	}
	before := held() - p.entered

	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		v[sCoal] = 9 * rng.Float64()
		v[sSpeed] = rng.Float64()
		v[sFeedTemperature] = 100 * rng.Float64()
		testenv.Must(t, p.Step(v))
	}

	testenv.Near(t, "heat held less heat entered", (held()-p.entered)/before, 1, 1e-12)
	testenv.Near(t, "the flame's shares", floats.Sum(p.flame), 1, 1e-3)
}

func TestGridIsFineEnough(t *testing.T) {
	coarse, v := start(t, "", nil)
	fine, w := start(t, "cells: 560", nil)
	worst := 0.0
	for k := range 240 {
		if k == 1 {
			for _, signals := range [][]float64{v, w} {
				signals[sCoal] = 6.2
				signals[sSpeed] = 0.57
			}
		}
		testenv.Must(t, coarse.Step(v))
		testenv.Must(t, fine.Step(w))
		worst = max(worst, floats.Distance(v, w, math.Inf(1)))
	}

	t.Logf("four times as many cells change no temperature by over %.2f K", worst)
	if worst > 1 {
		t.Error("that is too much")
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"cells: 9":           "10 to 2000",
		"cells: 2001":        "10 to 2000",
		"length: 1001":       "over 1000 m",
		"length: 44":         "ends before its zone",
		"noise: {t_tial: 1}": `nearest: "t_tail"`,
	} {
		_, err := Load(plant.File{Name: "my.yaml", Data: []byte(text)})
		testenv.Refused(t, err, "my.yaml", want)
	}
}

func TestSteadyStopsWithItsContext(t *testing.T) {
	m, err := Load()
	testenv.Must(t, err)
	for _, given := range []map[string]float64{nil, {"t_zone": 1150}} {
		_, _, err := m.(*model).SteadyContext(canceltest.At(t, 10), given)
		if !errors.Is(err, context.Canceled) {
			t.Errorf("with %v: got %v", given, err)
		}
	}
}
