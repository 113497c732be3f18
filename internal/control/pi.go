package control

import (
	"context"
	"math"

	"calcine/internal/format/duration"
)

// PISettings tunes the loops.
type PISettings struct {
	// Model names the dynamic model that loops without Gains are tuned on.
	Model string `json:"model"`
	// Tuning is "optimal" (the default) or "ziegler-nichols".
	Tuning string `json:"tuning,omitempty"`
	// Gains overrides the tuning of a loop.
	Gains map[string]Gains `json:"gains,omitempty"`
	// Ramp is the most that a set point moves in one interval; zero lets it step.
	Ramp float64 `json:"ramp,omitempty" check:"nonnegative"`
}

// Gains are those of one loop. An Integral time of zero means no integral action.
type Gains struct {
	Gain     float64           `json:"gain"`
	Integral duration.Duration `json:"integral_time"`
}

func checkPI(s *Settings, _ Signals) error {
	tunings := []string{optimalTuning, zieglerNichols}
	return checkNames([]naming{
		{key: "pi.tuning", what: "tuning", names: optional(s.PI.Tuning), among: tunings},
		{key: "pi.gains", what: "loop", names: keys(s.PI.Gains), among: s.Controlled()},
	})
}

// Loop is a PI controller in velocity form. It adds to the input as it really is,
// so it cannot wind up against a limit.
type Loop struct {
	Gain float64
	// Reset is the interval over the integral time.
	Reset float64

	lastError float64
}

// Change returns how far the input should move. A failed reading moves nothing.
func (l *Loop) Change(setPoint, reading float64) float64 {
	e := setPoint - reading
	if math.IsNaN(e) {
		return 0
	}

	change := l.Gain * (e - l.lastError + l.Reset*e)
	l.lastError = e
	return change
}

// pi holds each output at its set point with one input, and leaves other inputs alone.
type pi struct {
	Task
	loops map[string]*Loop
	// setPoints are those in force, which follow the wanted ones by a ramp.
	setPoints Values
}

func newPI(ctx context.Context, t Task) (Controller, error) { return t.pi(ctx) }

func (t *Task) pi(ctx context.Context) (*pi, error) {
	loops, err := t.tune(ctx)
	if err != nil {
		return nil, err
	}

	c := &pi{Task: *t, loops: loops, setPoints: Values{}}
	for output := range t.Loops {
		c.setPoints[output] = t.Start[output]
	}
	return c, nil
}

func (c *pi) Step(o Observation) Move { return c.follow(o, c.plannedSetPoints(o), nil) }

// plannedSetPoints returns the set point of each loop, as the plan has it now.
func (c *pi) plannedSetPoints(o Observation) Values {
	setPoints := Values{}
	for output := range c.Loops {
		setPoints[output] = o.Plan(output, 0)
	}
	return setPoints
}

// follow moves towards the wanted set points. feedforward adds to the inputs' moves.
func (c *pi) follow(o Observation, wanted, feedforward Values) Move {
	m := Move{Inputs: Values{}, Shown: Values{}}
	for output, input := range c.Loops {
		setPoint := wanted[output]
		if c.PI.Ramp > 0 {
			setPoint = towards(c.setPoints[output], setPoint, c.PI.Ramp)
		}
		c.setPoints[output] = setPoint
		m.Shown[output+SetPointSuffix] = setPoint

		last := o.Inputs[input]
		change := c.loops[output].Change(setPoint, o.Readings[output])
		m.Inputs[input] = c.Inputs[input].Reach(last, last+feedforward[input]+change)
	}
	return m
}
