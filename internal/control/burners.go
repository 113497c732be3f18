package control

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
)

// BurnerSettings describes a ring of burners that together make one loop's input.
type BurnerSettings struct {
	Loop string `json:"loop"`
	// Trims names, for each burner, the input that holds its flow less the mean flow.
	Trims []string `json:"trims"`
	// Thermocouples names each burner's own. A burner is aimed at the one before its own.
	Thermocouples []string `json:"thermocouples"`
	// Scale is the loop's input for one unit of a burner's flow.
	Scale float64 `json:"scale" check:"positive"`
	// Min and Max bound each burner's flow.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
	// Turnover is the mean flow above which a burner acts on the thermocouple that it is aimed at.
	Turnover float64 `json:"turnover"`
}

// check refuses a ring that is not fully described, or that the plant does not have.
func (b *BurnerSettings) check(t *Task) error {
	switch {
	case b.Loop == "":
		return fault.New(Key("burners"), "the burners are not described",
			"give their loop, trims, thermocouples, scale, min, max and turnover")
	case len(b.Trims) < 2:
		return fault.New(Key("burners.trims"), "a ring needs at least two burners", "list the trim of each burner")
	case len(b.Trims) != len(b.Thermocouples):
		cause := fmt.Sprintf("the list has %d names for %d burners", len(b.Thermocouples), len(b.Trims))
		return fault.New(Key("burners.thermocouples"), cause, "list one thermocouple for each trim")
	case b.Scale == 0:
		return fault.New(Key("burners.scale"), "the scale is missing",
			"give the loop's input for one unit of a burner's flow")
	}
	if err := checkRange("burners", b.Min, b.Max); err != nil {
		return err
	}

	return checkNames([]naming{
		{key: "burners.loop", what: "loop", names: []string{b.Loop}, among: keys(t.Loops)},
		{key: "burners.trims", what: "signal", names: b.Trims, among: keys(t.Start)},
		{key: "burners.thermocouples", what: "signal", names: b.Thermocouples, among: keys(t.Start)},
	})
}

// scheme is a way to run a ring of burners (Gomez Fuentes 2016, 10.2).
type scheme int

const (
	// separate gives each burner a loop on its own thermocouple.
	separate scheme = iota
	// mean moves all burners alike, on the mean of the thermocouples.
	mean
	// switching is separate below the turnover; above it, each burner holds the
	// thermocouple that it is aimed at.
	switching
)

// turnoverBand is the share by which the flow must pass the turnover before the pairing
// switches. Without it, noise would switch the pairing back and forth.
const turnoverBand = 0.01

// burners is the PI loops, with one loop's input shared out among a ring of burners.
type burners struct {
	*pi
	scheme        scheme
	flows         []float64
	each          []Loop // by thermocouple
	aboveTurnover bool
}

func (s scheme) build(ctx context.Context, t Task) (Controller, error) {
	ring := t.Burners
	if err := ring.check(&t); err != nil {
		return nil, err
	}
	loops, err := t.pi(ctx)
	if err != nil {
		return nil, err
	}

	// Each burner takes its part of the hearth's loop, so that together they act as it does.
	n := len(ring.Trims)
	each := *loops.loops[ring.Loop]
	each.Gain /= float64(n) * ring.Scale
	flow := t.Start[t.Loops[ring.Loop]] / float64(n) / ring.Scale

	return &burners{
		pi:     loops,
		scheme: s,
		flows:  slices.Repeat([]float64{flow}, n),
		each:   slices.Repeat([]Loop{each}, n),
	}, nil
}

func (c *burners) Step(o Observation) Move {
	m := c.pi.Step(o)
	c.watchTurnover()
	c.moveFlows(o)

	// The ring as a whole keeps to the limits of the loop's input. All burners share what is cut off.
	ring := &c.Burners
	input := c.Loops[ring.Loop]
	total := floats.Sum(c.flows)
	m.Inputs[input] = c.Inputs[input].Reach(o.Inputs[input], ring.Scale*total)
	correction := m.Inputs[input]/ring.Scale - total
	floats.AddConst(correction/float64(len(c.flows)), c.flows)

	for i, name := range ring.Trims {
		m.Inputs[name] = c.flows[i] - average(c.flows)
	}
	return m
}

func (c *burners) watchTurnover() {
	flow := average(c.flows)
	turnover := c.Burners.Turnover
	if flow > (1+turnoverBand)*turnover || flow < (1-turnoverBand)*turnover {
		c.aboveTurnover = flow > turnover
	}
}

// moveFlows lets each thermocouple's loop move the burner that it is paired with.
func (c *burners) moveFlows(o Observation) {
	ring := &c.Burners
	n := len(c.flows)
	readings := vector(ring.Thermocouples, o.Readings)
	if c.scheme == mean {
		readings = slices.Repeat([]float64{average(readings)}, n)
	}

	ringRate := c.Inputs[c.Loops[ring.Loop]].Rate
	limits := Actuator{Min: ring.Min, Max: ring.Max, Rate: ringRate / float64(n) / ring.Scale}
	for i, reading := range readings {
		burner := i
		if c.scheme == switching && c.aboveTurnover {
			burner = (i + 1) % n
		}
		change := c.each[i].Change(c.setPoints[ring.Loop], reading)
		c.flows[burner] = limits.Reach(c.flows[burner], c.flows[burner]+change)
	}
}

func average(values []float64) float64 { return floats.Sum(values) / float64(len(values)) }
