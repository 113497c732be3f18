package control

import (
	"math"

	"calcine/internal/fault"
)

// manual is a model of an operator, who looks at each loop only now and then. Where the
// reading of the last few minutes is outside a band, the input is moved in proportion
// to the error, by whole steps. Nothing else is moved.
type manual struct {
	Task
	sums, counts Values
	next         float64
	// owed is what is left of the last decision, which the rate limit spreads over some intervals.
	owed Values
}

// glance is the seconds of a trend that the operator averages by eye.
const glance = 300

func newManual(t Task) (Controller, error) {
	if t.Manual.Every == 0 || len(t.Manual.Loops) == 0 {
		return nil, fault.New(Key("manual"), "the operator's habits are not given", "give manual.every, and band, gain and step under manual.loops")
	}
	return &manual{Task: t, sums: Values{}, counts: Values{}, owed: Values{}, next: t.Manual.Every.Seconds()}, nil
}

func (c *manual) Step(o Observation) Move {
	m, looking := Move{Inputs: Values{}, Shown: Values{}}, o.Time >= c.next
	for output, habit := range c.Manual.Loops {
		input, setPoint := c.Loops[output], o.Plan(output, 0)
		if x := o.Readings[output]; o.Time > c.next-glance && !math.IsNaN(x) {
			c.sums[output], c.counts[output] = c.sums[output]+x, c.counts[output]+1
		}
		if e := setPoint - c.sums[output]/c.counts[output]; looking {
			if c.owed[input], c.sums[output], c.counts[output] = 0, 0, 0; math.Abs(e) > habit.Band {
				c.owed[input] = math.Copysign(habit.Step*max(1, math.Round(math.Abs(habit.Gain*e)/habit.Step)), habit.Gain*e)
			}
		}
		last := o.Inputs[input]
		m.Inputs[input], m.Shown[output+SetPointSuffix] = c.Inputs[input].Reach(last, last+c.owed[input]), setPoint
		c.owed[input] -= m.Inputs[input] - last
	}
	if looking {
		c.next += c.Manual.Every.Seconds()
	}
	return m
}
