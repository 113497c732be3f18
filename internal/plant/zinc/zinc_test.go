package zinc

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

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
	if _, faster := start(t, "", map[string]float64{"speed": 0.63}); faster[sZone] >= 1099 || tail[sZone] >= 1099 {
		t.Errorf("the zone has %g °C with faster solids, and %g with less coal", faster[sZone], tail[sZone])
	}
}

func TestHeatIsConserved(t *testing.T) {
	p, v := start(t, "", nil)
	held := func() float64 {
		n := p.Cells
		return 1000 * p.cell * (p.Capacity.Gas*floats.Sum(p.state[:n]) + p.Capacity.Solid*floats.Sum(p.state[n:2*n]) + p.Capacity.Wall*floats.Sum(p.state[2*n:]))
	}
	rng, before := rand.New(rand.NewPCG(1, 1)), held()-p.entered
	for range 300 {
		v[sCoal], v[sSpeed], v[sFeedTemperature] = 9*rng.Float64(), rng.Float64(), 100*rng.Float64()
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
			v[sCoal], w[sCoal], v[sSpeed], w[sSpeed] = 6.2, 6.2, 0.57, 0.57
		}
		testenv.Must(t, coarse.Step(v))
		testenv.Must(t, fine.Step(w))
		worst = max(worst, floats.Distance(v, w, math.Inf(1)))
	}
	if t.Logf("four times as many cells change no temperature by over %.2f K", worst); worst > 1 {
		t.Error("that is too much")
	}
}
