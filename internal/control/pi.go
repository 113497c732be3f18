package control

import "math"

// Loop is a PI controller in velocity form. It adds to the input as it really is,
// so it cannot wind up against a limit.
type Loop struct {
	Gain float64
	// Reset is the interval over the integral time.
	Reset float64
	error float64
}

// Change returns how far the input should move. A failed reading moves nothing.
func (l *Loop) Change(setPoint, reading float64) float64 {
	e := setPoint - reading
	if math.IsNaN(e) {
		return 0
	}
	change := l.Gain * (e - l.error + l.Reset*e)
	l.error = e
	return change
}

// pi holds each output at its set point with one input, and leaves other inputs alone.
type pi struct {
	Task
	loops map[string]*Loop
	// setPoints are those in force, which follow the wanted ones by a ramp.
	setPoints Values
}

func newPI(t Task) (Controller, error) { return t.pi() }

func (t *Task) pi() (*pi, error) {
	loops, err := t.tune()
	c := &pi{*t, loops, Values{}}
	for output := range t.Loops {
		c.setPoints[output] = t.Start[output]
	}
	return c, err
}

func (c *pi) Step(o Observation) Move {
	return c.follow(o, func(output string) float64 { return o.Plan(output, 0) }, nil)
}

// follow moves towards the wanted set points. feedforward adds to the inputs' moves.
func (c *pi) follow(o Observation, wanted func(output string) float64, feedforward Values) Move {
	m := Move{Inputs: Values{}, Shown: Values{}}
	for output, input := range c.Loops {
		setPoint := wanted(output)
		if ramp := c.PI.Ramp; ramp > 0 {
			setPoint = min(max(setPoint, c.setPoints[output]-ramp), c.setPoints[output]+ramp)
		}
		c.setPoints[output], m.Shown[output+SetPointSuffix] = setPoint, setPoint
		last := o.Inputs[input]
		m.Inputs[input] = c.Inputs[input].Reach(last, last+feedforward[input]+c.loops[output].Change(setPoint, o.Readings[output]))
	}
	return m
}

// The endings of the names in Move.Shown.
const (
	SetPointSuffix = "_sp"
	EstimateSuffix = "_estimate"
)
