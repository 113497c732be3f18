package control

import (
	"testing"

	"calcine/internal/dev/testenv"
)

// The ring's three burners each start at a flow of 1, and the first thermocouple reads 0.3 too low.
// Its loop has a third of the gain, and so asks for 0.1 more.
func TestEachSchemeAnswersOneColdThermocouple(t *testing.T) {
	const ring = `
pi: {gains: {y1: {gain: 1}, y2: {gain: 1}}}
burners: {loop: y1, trims: [b1, b2, b3], thermocouples: [t1, t2, t3], scale: 1, max: 9}`

	for _, c := range []struct {
		name, controller string
		turnover         float64
		flows            []float64
	}{
		{name: "separate", controller: "burner-pi", turnover: 0.5, flows: []float64{1.1, 1, 1}},
		{name: "mean", controller: "burner-mean", flows: []float64{3.1 / 3, 3.1 / 3, 3.1 / 3}},
		{name: "below the turnover", controller: "burner-switching", turnover: 2, flows: []float64{1.1, 1, 1}},
		{name: "within its band", controller: "burner-switching", turnover: 0.995, flows: []float64{1.1, 1, 1}},
		{name: "above it", controller: "burner-switching", turnover: 0.98, flows: []float64{1, 1.1, 1}},
	} {
		task := pairTask(t, ring)
		task.Burners.Turnover = c.turnover
		task.Start = Values{"u1": 3, "b1": 0, "b2": 0, "b3": 0, "t1": 0, "t2": 0, "t3": 0}

		o := Observation{Readings: Values{"t1": -0.3}, Inputs: task.Start, Plan: planOf(nil)}
		m := build(t, c.controller, task).Step(o)

		testenv.Near(t, c.name+": total", m.Inputs["u1"], 3.1, 1e-12)
		for i, trim := range task.Burners.Trims {
			testenv.Near(t, c.name+": "+trim, m.Inputs["u1"]/3+m.Inputs[trim], c.flows[i], 1e-12)
		}
	}
}
