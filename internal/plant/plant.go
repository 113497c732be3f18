// Package plant is the interface that every mechanistic plant stands behind.
//
// A plant's signals travel in one vector, in the order of Spec.Signals. The
// caller writes the inputs and disturbances, and Step writes the rest.
package plant

import "context"

// Model is a plant with its parameters. It is safe for concurrent use.
type Model interface {
	// Spec describes the plant. The caller must not change it.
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

// Cancellable is a Model whose search for a steady state can take seconds.
type Cancellable interface {
	// SteadyContext is Steady, which gives up with the context's error once ctx ends.
	SteadyContext(ctx context.Context, given map[string]float64) (Process, []float64, error)
}

// Structured is a Model that lends its physics to a Hammerstein-Wiener model.
type Structured interface{ Structure() Structure }

// Structure is that physics, and two boxes in its coordinates.
type Structure struct {
	// Kind names the physics in a model file.
	Kind    string
	Physics Physics
	// Test is the range of a ratio test, and Table that of the steady-state table.
	Test, Table []Range
}

// Physics is identify.Physics, which documents the methods.
type Physics interface {
	Signals() (inputs, states, outputs []string)
	Map(y, x, u []float64)
	Coordinates(c, u []float64)
	Inputs(u, c []float64)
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
