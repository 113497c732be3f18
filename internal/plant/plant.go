// Package plant is the interface that every mechanistic plant stands behind.
//
// A plant's signals travel in one vector, in the order of Spec.Signals. The
// caller writes the inputs and disturbances, and Step writes the rest.
package plant

import (
	"math/rand/v2"
	"slices"
)

// Role says who sets a signal and who can see it.
type Role int

// The roles of a signal.
const (
	Input       Role = iota // set by an operator or a controller, and measured
	Trim                    // an input that only some controllers use
	Disturbance             // set by the world, and not measured
	Instrument              // measured on line
	Laboratory              // known only from samples, late
	Hidden                  // known only to the simulation
)

// Signal describes one entry of the vector.
type Signal struct {
	Name, Unit string
	Role       Role
	Nominal    float64 // of an input or a disturbance
	Min, Max   float64 // what the model accepts for an input or a disturbance
	Noise      float64 // standard deviation of a reading
	// Assayed marks a disturbance that the laboratory measures.
	Assayed bool
	// Minor marks an instrument that is recorded only on request.
	Minor bool
}

// Settable tells whether the caller writes the signal.
func (s Signal) Settable() bool { return s.Role <= Disturbance }

// Online tells whether a historian records the signal.
func (s Signal) Online() bool { return s.Role == Input || s.Role == Instrument }

// Sampled tells whether the laboratory reports the signal.
func (s Signal) Sampled() bool { return s.Role == Laboratory || s.Assayed }

// Usual tells whether a simulation prints the signal without being asked.
func (s Signal) Usual() bool { return s.Role != Hidden && s.Role != Trim && !s.Minor }

// Range bounds a named signal.
type Range struct {
	Name     string
	Min, Max float64
}

// Spec describes a plant to the code that drives it.
type Spec struct {
	Period  float64 // seconds for each Step
	Signals []Signal
	// Region is where the plant is run, in signals that Steady accepts.
	Region []Range
	// Steps is the size of a step test's move for each input.
	Steps map[string]float64
}

// Index returns the position of a signal in the vector, or -1.
func (s *Spec) Index(name string) int {
	return slices.IndexFunc(s.Signals, func(g Signal) bool { return g.Name == name })
}

// Names lists the signals that keep accepts.
func (s *Spec) Names(keep func(Signal) bool) []string {
	var names []string
	for _, g := range s.Signals {
		if keep(g) {
			names = append(names, g.Name)
		}
	}
	return names
}

// Measure fills readings with the truth plus instrument and laboratory noise.
// It draws one number for every signal, so runs on the same seed meet the same
// noise whatever they read.
func (s *Spec) Measure(readings, truth []float64, rng *rand.Rand) {
	for i, g := range s.Signals {
		readings[i] = truth[i] + g.Noise*rng.NormFloat64()
	}
}

// Model is a plant with its parameters. It is safe for concurrent use.
type Model interface {
	Spec() *Spec
	// Steady returns a process at rest, and its signals. given holds inputs
	// and disturbances, which default to nominal, or in place of an input the
	// output that it controls.
	Steady(given map[string]float64) (Process, []float64, error)
}

// Process is one running simulation.
type Process interface {
	// Step holds the inputs and disturbances of v for one period, and writes
	// the other signals.
	Step(v []float64) error
}

// Structured is a Model that lends its physics to a Hammerstein-Wiener model.
type Structured interface{ Structure() Structure }

// Structure is that physics, and two boxes in its coordinates.
type Structure struct {
	Kind    string
	Physics Physics
	// Test is the range of a ratio test, and Table that of the steady-state table.
	Test, Table []Range
}

// Balanced is a Model that lends its heat balance to soft sensors.
type Balanced interface {
	Balance() (kind string, balance Balance)
}

// Balance is balance.Physics, which documents the methods.
type Balance interface {
	Measurements() []string
	Quantities() map[string]string
	Estimate(quantity string, measurements []float64) float64
}

// File is a parameter file. Name stands for it in errors.
type File struct {
	Name string
	Data []byte
}

// Physics is identify.Physics, which documents the methods.
type Physics interface {
	Signals() (inputs, states, outputs []string)
	Map(y, x, u []float64)
	Coordinates(c, u []float64)
	Inputs(u, c []float64)
}

// Settled returns the signals of a model at rest, by name.
func Settled(m Model, given map[string]float64) (map[string]float64, error) {
	_, v, err := m.Steady(given)
	if err != nil {
		return nil, err
	}
	signals := map[string]float64{}
	for i, s := range m.Spec().Signals {
		signals[s.Name] = v[i]
	}
	return signals, nil
}
