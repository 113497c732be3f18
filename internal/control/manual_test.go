package control

import (
	"math"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestOperatorMovesSeldomAndByWholeSteps(t *testing.T) {
	c := tuned(t, "manual", `
manual:
  every: 30m
  loops: {y1: {band: 0.3, gain: 0.5, step: 0.25}, y2: {band: 9, gain: 1, step: 1}}`)

	y1, _ := closeLoop(t, 300, five, func(k int, o Observation) Move {
		m := c.Step(o)
		move := m.Inputs["u1"] - o.Inputs["u1"]
		wholeSteps := math.Mod(move, 0.25) == 0
		betweenLooks := move != 0 && k%30 > 4
		if !wholeSteps || betweenLooks || m.Inputs["u2"] != 0 {
			t.Errorf("step %d: %v after %v", k, m.Inputs, o.Inputs)
		}
		return m
	})
	testenv.Near(t, "y1", y1, 5, 0.3)
}

func TestOperatorsAnswerByHand(t *testing.T) {
	habit := Habit{Band: 1, Gain: -2, Step: 5}
	for name, c := range map[string]struct{ e, want float64 }{
		"at the band":       {e: 1, want: 0},
		"at least one step": {e: 1.1, want: -5},
		"rounded to a step": {e: -7, want: 15},
		"no reading":        {e: math.NaN(), want: 0},
	} {
		testenv.Near(t, name, habit.answer(c.e), c.want, 0)
	}
}
