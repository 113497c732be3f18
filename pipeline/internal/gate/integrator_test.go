package gate

import (
	"testing"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
)

func TestTheGainOfAnIntegratorHasTheSignOfItsRise(t *testing.T) {
	for _, rise := range []float64{0.01, -0.01} {
		path := identify.Path{Integrating: true, Filter: identify.Filter{B: []float64{0, rise}, A: []float64{1}}}
		m := &identify.Model{
			Card: datasets.Card{
				Inputs:  []datasets.Signal{{Name: "x", Max: 10}},
				Outputs: []datasets.Signal{{Name: "y", Max: 10}},
			},
			Operating: []float64{2},
			Responses: []identify.Response{{Ramp: 1, Paths: []identify.Path{path}}},
		}

		g := gainOf(m, "x", "y")
		testenv.Near(t, "gain", g.value/rise, rampPeriods, 2)
		if !g.strong {
			t.Error("the path counts as weak")
		}
	}
}
