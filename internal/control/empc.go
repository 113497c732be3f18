package control

import "context"

func checkEMPC(s *Settings, plant Signals) error { return s.EMPC.check("empc", s, plant) }

func newEMPC(ctx context.Context, t Task) (Controller, error) { return t.empc(ctx) }

// empc is Gomez Fuentes (2019), 8.48: profit alone, within the limits.
func (t *Task) empc(ctx context.Context) (*predictive, error) {
	c := &predictive{Task: *t, PredictiveSettings: t.EMPC, economic: true}
	return c.prepare(ctx, "empc")
}

// setPointEMPC is the form of Gomez Fuentes (2016), equation 98, in which the
// optimiser hands set points to the temperature loops. The thesis inverts the
// model's direct response to choose temperatures in place of gas flows, which gives
// the same plan; the loops then follow its temperatures, with its moves as feedforward.
type setPointEMPC struct {
	*predictive
	loops *pi
	// wanted holds the outputs that the last plan had for this moment.
	wanted Values
}

func newSetPointEMPC(ctx context.Context, t Task) (Controller, error) {
	c, err := t.empc(ctx)
	if err != nil {
		return nil, err
	}

	loops, err := c.pi(ctx)
	if err != nil {
		return nil, err
	}
	return &setPointEMPC{predictive: c, loops: loops, wanted: t.Start}, nil
}

func (c *setPointEMPC) Step(o Observation) Move {
	plan := c.predictive.Step(o)
	if plan.Failed {
		return plan
	}

	feedforward := Values{}
	for input, planned := range plan.Inputs {
		feedforward[input] = planned - o.Inputs[input]
	}
	followed := c.loops.follow(o, c.wanted, feedforward)

	c.wanted = Values{}
	for output, input := range c.Loops {
		c.wanted[output] = c.prediction(output)
		plan.Inputs[input] = followed.Inputs[input]
		plan.Shown[output+SetPointSuffix] = c.wanted[output]
	}
	return plan
}
