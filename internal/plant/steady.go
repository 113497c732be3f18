package plant

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/numeric/lsq"
)

// Hold is an output that a steady state must meet, and the input that is to meet it.
type Hold struct {
	Input, Output int
	Target        float64
}

// Pose turns the argument of Steady into a vector of signals and the outputs to meet.
// controls names the input that each output may be given in place of.
func (s *Spec) Pose(given map[string]float64, controls map[string]string) (v []float64, holds []Hold, err error) {
	for _, g := range s.Signals {
		v = append(v, g.Nominal)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := s.Index(name)
		if input, ok := controls[name]; ok {
			if _, both := given[input]; both || slices.ContainsFunc(holds, func(h Hold) bool { return h.Input == s.Index(input) }) {
				return nil, nil, fault.New(name, input+" is settled already, and one follows from the other", "give only one of them")
			}
			holds = append(holds, Hold{s.Index(input), i, given[name]})
		} else if i >= 0 && s.Signals[i].Settable() {
			v[i] = given[name]
		} else {
			return nil, nil, fault.Unknown("", "settable signal", name, append(s.Names(Signal.Settable), slices.Sorted(maps.Keys(controls))...))
		}
	}
	return v, holds, s.Accept(v)
}

// Accept refuses inputs and disturbances that the model has no meaning for.
func (s *Spec) Accept(v []float64) error {
	for i := range s.Signals {
		if g := &s.Signals[i]; g.Settable() && !(v[i] >= g.Min && v[i] <= g.Max) {
			return fault.New(g.Name, fmt.Sprintf("%g %s is outside what the model covers", v[i], g.Unit), fmt.Sprintf("keep it from %.4g to %.4g %s", g.Min, g.Max, g.Unit))
		}
	}
	return nil
}

// Meet moves the inputs of holds in v until their outputs are met. rest must write
// the steady outputs for the inputs in v; its last call is at the answer.
func (s *Spec) Meet(v []float64, holds []Hold, rest func(v []float64) error) error {
	at := func(p []float64) error {
		for i, h := range holds {
			v[h.Input] = p[i] * s.Signals[h.Input].Nominal
		}
		if err := s.Accept(v); err != nil {
			return err
		}
		return rest(v)
	}
	p := slices.Repeat([]float64{1}, len(holds))
	if len(holds) > 0 {
		(&lsq.Problem{Size: len(holds), Iterations: 30, Step: 1e-4, Residuals: func(r, p []float64) {
			err := at(p)
			for i, h := range holds {
				if r[i] = 1e-4 * (v[h.Output] - h.Target); err != nil { // so that the search ends within a millionth
					r[i] = math.NaN()
				}
			}
		}}).Minimise(p)
	}
	if err := at(p); err != nil {
		return err
	}
	return s.Met(v, holds)
}

// Met names a hold that a steady state misses.
func (s *Spec) Met(v []float64, holds []Hold) error {
	for _, h := range holds {
		if in, out := s.Signals[h.Input], s.Signals[h.Output]; !(math.Abs(v[h.Output]-h.Target) < 0.01) {
			return fault.New(out.Name, fmt.Sprintf("%g %s is out of reach: %s at %.4g %s gives %.4g", h.Target, out.Unit, in.Name, v[h.Input], in.Unit, v[h.Output]), "choose another value, or other inputs")
		}
	}
	return nil
}
