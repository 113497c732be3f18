package control

import (
	"fmt"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Key names a key of the control settings as the place of an error. The project
// turns it into a line of its file.
func Key(key string) option.Option { return option.Key("control." + key) }

// Signals lists what a plant shows and takes.
type Signals struct{ Inputs, Instruments, Laboratory []string }

// check refuses one kind of mistake in the settings.
type check func(s *Settings, plant Signals) error

// Check refuses settings that do not suit a plant, and names the first mistake.
// What depends on a bundle's models is left to New.
func (s *Settings) Check(plant Signals) error {
	// Settings that others refer to come first, so that a slip is reported where it was made.
	checks := []check{
		checkInterval,
		checkInputs,
		checkInferred,
		checkLoops,
		checkSoftLimits,
		checkEconomics,
		checkEstimator,
		checkVariants,
	}
	for _, name := range Names() {
		if own := controllers[name].check; own != nil {
			checks = append(checks, own)
		}
	}

	for _, check := range checks {
		if err := check(s, plant); err != nil {
			return err
		}
	}
	return nil
}

func checkInterval(s *Settings, _ Signals) error {
	if s.Interval == 0 {
		return fault.New(Key("interval"), "closed-loop runs need an interval",
			"give the time between moves, such as 1m")
	}
	return nil
}

func checkInputs(s *Settings, plant Signals) error {
	if err := checkKnown("inputs", "input", keys(s.Inputs), plant.Inputs); err != nil {
		return err
	}

	for _, name := range keys(s.Inputs) {
		a := s.Inputs[name]
		if err := checkRange("inputs."+name, a.Min, a.Max); err != nil {
			return err
		}
		if a.Rate == 0 {
			return fault.New(Key("inputs."+name), "the rate is missing",
				"give the most that it may move in one interval")
		}
	}
	return nil
}

// checkRange refuses hard limits that leave no room to move.
func checkRange(key string, low, high float64) error {
	if low >= high {
		cause := fmt.Sprintf("max (%g) is not above min (%g)", high, low)
		return fault.New(Key(key), cause, "give min and a higher max")
	}
	return nil
}

func checkLoops(s *Settings, plant Signals) error {
	if len(s.Loops) == 0 {
		return fault.New(Key("loops"), "closed-loop runs need at least one loop",
			"name an instrument and the input that holds it, as in {temperature: fuel}")
	}
	if err := checkOneLoopPerInput("loops", s.Loops); err != nil {
		return err
	}

	return checkNames([]naming{
		{key: "loops", what: "instrument", names: keys(s.Loops), among: s.readable(plant)},
		{key: "loops", what: "input with limits", names: loopInputs(s.Loops), among: keys(s.Inputs)},
	})
}

func checkOneLoopPerInput(key string, loops map[string]string) error {
	moved := map[string]bool{}
	for _, output := range keys(loops) {
		input := loops[output]
		if moved[input] {
			return fault.New(Key(key+"."+output), input+" is moved by two loops", "give each loop its own input")
		}
		moved[input] = true
	}
	return nil
}

// loopInputs lists the inputs of some loops, in the order of their outputs.
func loopInputs(loops map[string]string) []string {
	var inputs []string
	for _, output := range keys(loops) {
		inputs = append(inputs, loops[output])
	}
	return inputs
}

func checkSoftLimits(s *Settings, plant Signals) error {
	err := checkNames([]naming{
		{key: "limits", what: "instrument", names: keys(s.Limits), among: s.readable(plant)},
		{key: "quality", what: "laboratory value", names: keys(s.Quality), among: plant.Laboratory},
	})
	if err != nil {
		return err
	}

	if err := checkRoom("limits", s.Limits); err != nil {
		return err
	}
	return checkRoom("quality", s.Quality)
}

// checkRoom refuses a soft limit that no value can meet.
func checkRoom(key string, limits map[string]Limit) error {
	for _, name := range keys(limits) {
		l := limits[name]
		place := Key(key + "." + name)
		if l.Min != nil && l.Max != nil && *l.Min > *l.Max {
			cause := fmt.Sprintf("min (%g) is above max (%g)", *l.Min, *l.Max)
			return fault.New(place, cause, "give min and a higher max")
		}
		if low, high := l.aim(); low > high {
			return fault.New(place, "no value can meet this limit with its margin", "widen it, or lower the margin")
		}
	}
	return nil
}

// readable lists the signals that a controller gets readings of.
func (s *Settings) readable(plant Signals) []string {
	return slices.Concat(plant.Instruments, keys(s.Inferred))
}

// naming is a key whose names must come from a list.
type naming struct {
	key   string
	what  string // the kind of thing named, for the message
	names []string
	among []string
}

func checkNames(namings []naming) error {
	for _, n := range namings {
		if err := checkKnown(n.key, n.what, n.names, n.among); err != nil {
			return err
		}
	}
	return nil
}

// checkKnown refuses the first of some names that is not among the choices.
func checkKnown(key, what string, names, among []string) error {
	for _, name := range names {
		if !slices.Contains(among, name) {
			return fault.Unknown(Key(key), what, name, among)
		}
	}
	return nil
}

// optional lists a name that may be left out.
func optional(name string) []string {
	if name == "" {
		return nil
	}
	return []string{name}
}
