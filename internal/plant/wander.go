package plant

import (
	"math"
	"math/rand/v2"
)

// Wander makes disturbances stray about their set values, each as a first-order
// random process.
type Wander struct {
	sizes, offsets []float64
	memory         float64
}

// NewWander takes each disturbance's standard deviation, and the seconds over which it forgets.
func NewWander(spec *Spec, sizes map[string]float64, memory float64) Wander {
	w := Wander{offsets: make([]float64, len(spec.Signals)), memory: memory}
	for _, s := range spec.Signals {
		w.sizes = append(w.sizes, sizes[s.Name])
	}
	return w
}

// Step returns the offsets some seconds later, in the order of the plant's signals.
// The next call writes over them.
func (w *Wander) Step(seconds float64, rng *rand.Rand) []float64 {
	kept := math.Exp(-seconds / w.memory)
	fresh := math.Sqrt(1 - kept*kept) // makes up for the variance that is forgotten
	for i, size := range w.sizes {
		if size > 0 {
			w.offsets[i] = kept*w.offsets[i] + size*fresh*rng.NormFloat64()
		}
	}
	return w.offsets
}
