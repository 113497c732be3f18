// Package control holds the controllers. They see a plant only as its operators
// do: through noisy instruments, and laboratory results that come late.
package control

import (
	"cmp"
	"maps"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/train/som"
)

// Values are signals by name.
type Values = map[string]float64

// Result is a laboratory result, at the moment that it is reported.
type Result struct {
	Name           string
	Sampled, Value float64
}

// Observation is what a controller knows at one moment. Times are in seconds.
type Observation struct {
	Time float64
	// Readings holds the instruments; one that has failed is NaN.
	Readings Values
	Results  []Result
	// Inputs holds what each input has been since the last move.
	Inputs Values
	// Plan tells a set point, or an input that the controller may not move, some
	// seconds ahead. Only a controller with preview may ask for more than zero.
	Plan      func(name string, ahead float64) float64
	Economics Economics
}

// Move is a controller's answer.
type Move struct {
	Inputs Values
	// Shown holds set points and estimates for the trace.
	Shown Values
	// Failed says that the solver gave no answer, and the inputs are a safe fallback.
	Failed bool
	// Unmet names the soft limits that the controller sees no way to meet.
	Unmet []string
}

// Controller decides one move at a time.
type Controller interface{ Step(Observation) Move }

// Sensor is a soft sensor as a controller needs it.
type Sensor struct {
	Inputs []string
	Output string
	// NewEstimator returns a function of the inputs that one goroutine may use.
	NewEstimator func() func(inputs []float64) float64
	Window       datasets.Window
	BiasGain     float64
}

// Models is what a bundle offers.
type Models struct {
	Dynamic map[string]datasets.Dynamic
	Maps    map[string]*som.Map
	// Sensors is by the signal that each estimates, and Named by their names in the bundle.
	Sensors, Named map[string]Sensor
}

// Task is all that a controller is built from.
type Task struct {
	Settings
	Models Models
	// Free lists the inputs that may be moved besides those of the loops.
	Free []string
	// Start holds the inputs and the instruments as the run begins.
	Start Values
}

var controllers = map[string]func(Task) (Controller, error){
	"pi":               newPI,
	"mpc":              newMPC,
	"nmpc":             newNMPC,
	"empc":             newEMPC,
	"empc-setpoints":   newSetPointEMPC,
	"rto-mpc":          newRTO,
	"manual":           newManual,
	"strategy":         newStrategy,
	"burner-pi":        burnerScheme(separate),
	"burner-mean":      burnerScheme(mean),
	"burner-switching": burnerScheme(switching),
}

// Names lists the controllers.
func Names() []string { return slices.Sorted(maps.Keys(controllers)) }

// Names lists the controllers, with the variants that the settings add.
func (s *Settings) Names() []string { return append(Names(), keys(s.Variants)...) }

// New returns a controller that is ready for its first Step.
func New(name string, t Task) (Controller, error) {
	variant, varied := t.Variants[name]
	build, ok := controllers[cmp.Or(variant.Of, name)]
	if !ok {
		return nil, fault.Unknown("--controller", "controller", name, t.Names())
	}
	if len(variant.Loops) > 0 {
		t.Loops = variant.Loops
	}
	c, err := build(t)
	if varied {
		c = &aimed{c, variant.SetPoints}
	}
	if err != nil || len(t.Inferred) == 0 {
		return c, err
	}
	outer, err := t.inferring()
	if err == nil {
		outer.Controller = c
	}
	return outer, err
}

// aimed is a controller with set points of its own.
type aimed struct {
	Controller
	setPoints Values
}

func (c *aimed) Step(o Observation) Move {
	return c.Controller.Step(o.aiming(c.setPoints, keys(c.setPoints)))
}

// aiming returns the observation with other set points for some outputs.
func (o Observation) aiming(setPoints Values, outputs []string) Observation {
	plan := o.Plan
	o.Plan = func(name string, ahead float64) float64 {
		if slices.Contains(outputs, name) {
			return setPoints[name]
		}
		return plan(name, ahead)
	}
	return o
}

func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
