package plant

import "context"

// Clock steps a process to times that need not be multiples of its period.
type Clock struct {
	process Process
	period  float64
	steps   float64
}

// NewClock starts a clock at zero.
func NewClock(spec *Spec, process Process) *Clock {
	return &Clock{process: process, period: spec.Period}
}

// Advance holds the inputs and disturbances of v until the step that is nearest to a
// time, in seconds. It gives up with the context's error once ctx ends.
func (c *Clock) Advance(ctx context.Context, v []float64, seconds float64) error {
	for (c.steps+0.5)*c.period < seconds {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := c.process.Step(v); err != nil {
			return err
		}
		c.steps++
	}
	return ctx.Err()
}
