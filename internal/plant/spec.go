package plant

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"calcine/internal/fault"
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

// NewInput returns an input that the model accepts from low to high.
func NewInput(name, unit string, nominal, low, high float64) Signal {
	return Signal{Name: name, Unit: unit, Role: Input, Nominal: nominal, Min: low, Max: high}
}

// NewDisturbance returns a disturbance that the model accepts from low to high.
func NewDisturbance(name, unit string, nominal, low, high float64) Signal {
	return Signal{Name: name, Unit: unit, Role: Disturbance, Nominal: nominal, Min: low, Max: high}
}

// WithNoise returns the signal with a standard deviation for its readings.
func (s Signal) WithNoise(deviation float64) Signal {
	s.Noise = deviation
	return s
}

// Settable tells whether the caller writes the signal.
func (s Signal) Settable() bool { return s.Role <= Disturbance }

// Online tells whether a historian records the signal.
func (s Signal) Online() bool { return s.Role == Input || s.Role == Instrument }

// Sampled tells whether the laboratory reports the signal.
func (s Signal) Sampled() bool { return s.Role == Laboratory || s.Assayed }

// Usual tells whether a simulation prints the signal without being asked.
func (s Signal) Usual() bool { return s.Role != Hidden && s.Role != Trim && !s.Minor }

// Covers tells whether the model accepts x for an input or a disturbance. It never accepts NaN.
func (s *Signal) Covers(x float64) bool { return x >= s.Min && x <= s.Max }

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
	return slices.IndexFunc(s.Signals, func(signal Signal) bool { return signal.Name == name })
}

// Names lists the signals that keep accepts.
func (s *Spec) Names(keep func(Signal) bool) []string {
	var names []string
	for _, signal := range s.Signals {
		if keep(signal) {
			names = append(names, signal.Name)
		}
	}
	return names
}

// Measure fills readings with the truth plus instrument and laboratory noise.
// It draws one number for every signal, so runs on the same seed meet the same
// noise whatever they read.
func (s *Spec) Measure(readings, truth []float64, rng *rand.Rand) {
	for i, signal := range s.Signals {
		readings[i] = truth[i] + signal.Noise*rng.NormFloat64()
	}
}

// Accept refuses inputs and disturbances that the model has no meaning for.
func (s *Spec) Accept(v []float64) error {
	for i := range s.Signals {
		signal := &s.Signals[i]
		if signal.Settable() && !signal.Covers(v[i]) {
			return fault.New(signal.Name,
				fmt.Sprintf("%g %s is outside what the model covers", v[i], signal.Unit),
				fmt.Sprintf("keep it from %.4g to %.4g %s", signal.Min, signal.Max, signal.Unit))
		}
	}
	return nil
}
