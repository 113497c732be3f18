package steptest

import (
	"math/rand/v2"

	"calcine/datasets"
	"calcine/internal/plant"
)

// The streams of random numbers that one seed gives, so that noise does not change a tour.
const (
	noiseStream = 1
	tourStream  = 2
)

// Recording chooses what is written down.
type Recording struct {
	// Hidden adds the signals that only a simulation knows.
	Hidden bool
	// Noise adds the noise of instruments and laboratory, which follows Seed.
	Noise bool
	Seed  uint64
}

// recorder gathers the rows of a simulation.
type recorder struct {
	Recording
	spec  *plant.Spec
	table *datasets.Table
	kept  []int // the signal of each column
	rng   *rand.Rand
}

func newRecorder(spec *plant.Spec, o Recording) *recorder {
	r := &recorder{Recording: o, spec: spec, rng: rand.New(rand.NewPCG(o.Seed, noiseStream))}
	r.table = &datasets.Table{
		Name:     "the simulation",
		TimeName: "time",
		TimeUnit: "s",
		Origin:   datasets.Origin{Simulated: true},
	}

	for i, s := range spec.Signals {
		if o.Hidden || s.Usual() {
			r.kept = append(r.kept, i)
			r.table.Columns = append(r.table.Columns, datasets.Column{Name: s.Name, Unit: s.Unit})
		}
	}
	return r
}

func (r *recorder) add(time float64, truth []float64) {
	readings := truth
	if r.Noise {
		readings = make([]float64, len(truth))
		r.spec.Measure(readings, truth, r.rng)
	}

	r.table.Time = append(r.table.Time, time)
	for c, i := range r.kept {
		r.table.Columns[c].Values = append(r.table.Columns[c].Values, readings[i])
	}
}
