package control

import (
	"context"
	"math"

	"calcine/internal/fault"
	"calcine/internal/format/duration"
)

// ManualSettings describes an operator.
type ManualSettings struct {
	// Every is the time between looks at the loops.
	Every duration.Duration `json:"every"`
	Loops map[string]Habit  `json:"loops,omitempty"`
}

// Habit is how an operator runs one loop.
type Habit struct {
	// Band is the error that is left alone.
	Band float64 `json:"band" check:"nonnegative"`
	// Gain is the move per unit of error.
	Gain float64 `json:"gain"`
	// Step is the least move. Every move is a multiple of it.
	Step float64 `json:"step" check:"positive"`
}

func checkManual(s *Settings, _ Signals) error {
	outputs := keys(s.Manual.Loops)
	if err := checkKnown("manual.loops", "loop", outputs, keys(s.Loops)); err != nil {
		return err
	}

	for _, output := range outputs {
		if s.Manual.Loops[output].Step == 0 {
			return fault.New(Key("manual.loops."+output), "the step is missing",
				"give the least that the operator moves the input by")
		}
	}
	return nil
}

// answer returns the move for an error. An error of NaN, from a failed instrument, gets none.
func (h Habit) answer(e float64) float64 {
	if math.IsNaN(e) || math.Abs(e) <= h.Band {
		return 0
	}

	wanted := h.Gain * e
	steps := max(1, math.Round(math.Abs(wanted)/h.Step))
	return math.Copysign(h.Step*steps, wanted)
}

// glance is the seconds of a trend that the operator averages by eye.
const glance = 300

// manual is a model of an operator, who looks at each loop only now and then. Where the
// reading of the last few minutes is outside a band, the input is moved in proportion
// to the error, by whole steps. Nothing else is moved.
type manual struct {
	Task
	nextLook float64
	// sums and counts gather each output's readings within the glance.
	sums, counts Values
	// owed is what is left of the last decision, which the rate limit spreads over some intervals.
	owed Values
}

func newManual(_ context.Context, t Task) (Controller, error) {
	if t.Manual.Every == 0 {
		return nil, fault.New(Key("manual.every"), "the time between the operator's looks is missing",
			"give a length of time such as 30m")
	}
	if len(t.Manual.Loops) == 0 {
		return nil, fault.New(Key("manual.loops"), "the operator has no loop to look at",
			"give band, gain and step for each loop")
	}

	return &manual{Task: t, nextLook: t.Manual.Every.Seconds(), sums: Values{}, counts: Values{}, owed: Values{}}, nil
}

func (c *manual) Step(o Observation) Move {
	m := Move{Inputs: Values{}, Shown: Values{}}
	looking := o.Time >= c.nextLook

	for output, habit := range c.Manual.Loops {
		input := c.Loops[output]
		setPoint := o.Plan(output, 0)
		m.Shown[output+SetPointSuffix] = setPoint

		c.note(o, output)
		if looking {
			c.owed[input] = habit.answer(setPoint - c.takeMean(output))
		}

		last := o.Inputs[input]
		m.Inputs[input] = c.Inputs[input].Reach(last, last+c.owed[input])
		c.owed[input] -= m.Inputs[input] - last
	}

	if looking {
		c.nextLook += c.Manual.Every.Seconds()
	}
	return m
}

// note keeps a reading that the next look will take in.
func (c *manual) note(o Observation, output string) {
	reading := o.Readings[output]
	if o.Time > c.nextLook-glance && !math.IsNaN(reading) {
		c.sums[output] += reading
		c.counts[output]++
	}
}

// takeMean returns the mean of the readings noted, or NaN if there are none, and forgets them.
func (c *manual) takeMean(output string) float64 {
	mean := c.sums[output] / c.counts[output]
	c.sums[output] = 0
	c.counts[output] = 0
	return mean
}
