package control

import (
	"strings"

	"calcine/internal/fault"
)

// Variant is a controller with loops or set points of its own.
type Variant struct {
	// Of names the controller that it varies.
	Of string `json:"of"`
	// Loops, if given, replaces Settings.Loops.
	Loops map[string]string `json:"loops,omitempty"`
	// SetPoints replaces those of any scenario.
	SetPoints Values `json:"set_points,omitempty"`
}

// variantLetters are those of a variant's name, which becomes part of a trace's file name.
const variantLetters = "abcdefghijklmnopqrstuvwxyz0123456789-_"

// loops returns the variant's own loops, or else the usual ones.
func (v Variant) loops(s *Settings) map[string]string {
	if len(v.Loops) > 0 {
		return v.Loops
	}
	return s.Loops
}

func checkVariants(s *Settings, plant Signals) error {
	for _, name := range keys(s.Variants) {
		if err := checkVariant(s, plant, name); err != nil {
			return err
		}
	}
	return nil
}

func checkVariant(s *Settings, plant Signals, name string) error {
	key := "variants." + name
	if strings.Trim(name, variantLetters) != "" {
		return fault.New(Key(key), "this cannot name a controller", "use small letters, digits, - and _")
	}

	v := s.Variants[name]
	loops := v.loops(s)
	if err := checkOneLoopPerInput(key+".loops", loops); err != nil {
		return err
	}

	return checkNames([]naming{
		{key: key + ".of", what: "controller", names: []string{v.Of}, among: Names()},
		{key: key + ".loops", what: "instrument", names: keys(loops), among: s.readable(plant)},
		{key: key + ".loops", what: "input with limits", names: loopInputs(loops), among: keys(s.Inputs)},
		{key: key + ".set_points", what: "loop", names: keys(v.SetPoints), among: keys(loops)},
	})
}

// aimed is a controller with set points of its own.
type aimed struct {
	Controller
	setPoints Values
}

func (c *aimed) Step(o Observation) Move {
	return c.Controller.Step(o.aiming(c.setPoints, keys(c.setPoints)))
}
