// Package control holds the controllers. They see a plant only as its operators
// do: through noisy instruments, and laboratory results that come late.
//
// A controller is a file of its own and one line in registry.go. If it has settings,
// their type and their check stand in that file, and Settings gets a field for them.
package control

import (
	"maps"
	"slices"

	"calcine/datasets"
	"calcine/train/som"
)

// Values are signals by name.
type Values = map[string]float64

// Result is a laboratory result, at the moment that it is reported.
type Result struct {
	Name string
	// Sampled is the time at which the sample was taken.
	Sampled float64
	Value   float64
}

// Observation is what a controller knows at one moment. Times are in seconds.
type Observation struct {
	Time float64
	// Readings holds the instruments; one that has failed is NaN.
	Readings Values
	// Results holds those that were reported since the last move.
	Results []Result
	// Inputs holds what each input has been since the last move.
	Inputs Values
	// Plan tells a set point, or an input that the controller may not move, some
	// seconds ahead. Only a controller with preview may ask for more than zero.
	Plan func(name string, ahead float64) float64
	// Economics holds the prices of the moment.
	Economics Economics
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

// Move is a controller's answer.
type Move struct {
	// Inputs holds the new value of each input that the controller moves.
	Inputs Values
	// Shown holds set points and estimates for the trace.
	Shown Values
	// Failed says that the solver gave no answer, and the inputs are a safe fallback.
	Failed bool
	// Unmet names the soft limits that the controller sees no way to meet.
	Unmet []string
}

// The endings of the names in Move.Shown.
const (
	SetPointSuffix = "_sp"
	EstimateSuffix = "_estimate"
)

// Controller decides one move at a time.
type Controller interface{ Step(Observation) Move }

// Models is what a bundle offers.
type Models struct {
	Dynamic map[string]datasets.Dynamic
	Maps    map[string]*som.Map
	// Sensors holds one soft sensor for each signal that is estimated.
	Sensors map[string]Sensor
	// Named holds every soft sensor, by its name in the bundle.
	Named map[string]Sensor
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

// moves tells whether an input belongs to the controller.
func (t *Task) moves(input string) bool {
	for _, moved := range t.Loops {
		if moved == input {
			return true
		}
	}
	return slices.Contains(t.Free, input)
}

// keys returns a map's keys in order, so that sums and messages are the same on every run.
func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// vector returns values in the order of names.
func vector(names []string, values Values) []float64 {
	v := make([]float64, len(names))
	for i, name := range names {
		v[i] = values[name]
	}
	return v
}

// unit returns a vector of zeros with a one at i.
func unit(size, i int) []float64 {
	v := make([]float64, size)
	v[i] = 1
	return v
}

// clamp returns the nearest value to x from low to high. If the two cross, high wins.
func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// towards returns the nearest value to wanted that is at most a step away from the present one.
func towards(present, wanted, step float64) float64 { return clamp(wanted, present-step, present+step) }
