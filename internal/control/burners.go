package control

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
)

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

type burners struct {
	*pi
	scheme scheme
	flows  []float64
	each   []Loop // by thermocouple
	high   bool
}

func burnerScheme(s scheme) func(Task) (Controller, error) {
	return func(t Task) (Controller, error) {
		b := t.Burners
		if t.Loops[b.Loop] == "" || len(b.Trims) < 2 || len(b.Trims) != len(b.Thermocouples) || b.Scale == 0 || b.Min >= b.Max {
			return nil, fault.New(Key("burners"), "the burners are not described", "give their loop, as many trims as thermocouples, scale, min, max and turnover")
		}
		for _, name := range slices.Concat(b.Trims, b.Thermocouples) {
			if _, known := t.Start[name]; !known {
				return nil, fault.Unknown(Key("burners"), "signal", name, keys(t.Start))
			}
		}
		loops, err := t.pi()
		if err != nil {
			return nil, err
		}
		n := len(b.Trims)
		// Each burner takes its part of the hearth's loop, so that together they act as it does.
		each := *loops.loops[b.Loop]
		each.Gain /= float64(n) * b.Scale
		return &burners{pi: loops, scheme: s, flows: slices.Repeat([]float64{t.Start[t.Loops[b.Loop]] / float64(n) / b.Scale}, n), each: slices.Repeat([]Loop{each}, n)}, nil
	}
}

func (c *burners) Step(o Observation) Move {
	m, b, n := c.pi.Step(o), &c.Burners, float64(len(c.flows))
	input, readings := c.Loops[b.Loop], vector(b.Thermocouples, o.Readings)
	if c.scheme == mean {
		readings = slices.Repeat([]float64{floats.Sum(readings) / n}, len(readings))
	}
	// A band about the turnover keeps the wiring from chattering.
	if level := floats.Sum(c.flows) / n; level > 1.01*b.Turnover || level < 0.99*b.Turnover {
		c.high = level > b.Turnover
	}
	total := c.Inputs[input]
	limits := Actuator{b.Min, b.Max, total.Rate / n / b.Scale}
	for i, reading := range readings {
		burner := i
		if c.scheme == switching && c.high {
			burner = (i + 1) % len(c.flows)
		}
		c.flows[burner] = limits.Reach(c.flows[burner], c.flows[burner]+c.each[i].Change(c.setPoints[b.Loop], reading))
	}
	m.Inputs[input] = total.Reach(o.Inputs[input], b.Scale*floats.Sum(c.flows))
	floats.AddConst((m.Inputs[input]/b.Scale-floats.Sum(c.flows))/n, c.flows)
	for i, name := range b.Trims {
		m.Inputs[name] = c.flows[i] - floats.Sum(c.flows)/n
	}
	return m
}
