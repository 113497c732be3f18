package plant

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/numeric/lsq"
)

// The search for the inputs that meet given outputs. It moves multiples of the nominal inputs.
const (
	// meetIterations bounds the work spent on an output that is out of reach.
	meetIterations = 30
	// meetStep, of the finite differences, is well above the error of a plant's own steady-state solver.
	meetStep = 1e-4
	// missScale shrinks a miss. lsq stops at residuals of 1e-10, which is then a miss of a millionth.
	missScale = 1e-4
	// metWithin, in the output's unit, is less than its instrument can show.
	metWithin = 0.01
)

// Steady is m.Steady, which gives up with the context's error once ctx ends.
func Steady(ctx context.Context, m Model, given map[string]float64) (Process, []float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	if slow, ok := m.(Cancellable); ok {
		return slow.SteadyContext(ctx, given)
	}
	return m.Steady(given)
}

// Settled returns the signals of a model at rest, by name.
func Settled(m Model, given map[string]float64) (map[string]float64, error) {
	return SettledContext(context.Background(), m, given)
}

// SettledContext is Settled, which gives up with the context's error once ctx ends.
func SettledContext(ctx context.Context, m Model, given map[string]float64) (map[string]float64, error) {
	_, v, err := Steady(ctx, m, given)
	if err != nil {
		return nil, err
	}

	signals := map[string]float64{}
	for i, s := range m.Spec().Signals {
		signals[s.Name] = v[i]
	}
	return signals, nil
}

// Hold is an output that a steady state must meet, and the input that is to meet it.
type Hold struct {
	// Input and Output are positions in the vector of signals.
	Input, Output int
	Target        float64
}

// Pose turns the argument of Steady into a vector of signals and the outputs to meet.
// controls names the input that each output may be given in place of.
func (s *Spec) Pose(given map[string]float64, controls map[string]string) (v []float64, holds []Hold, err error) {
	for _, signal := range s.Signals {
		v = append(v, signal.Nominal)
	}

	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := s.Index(name)
		input, controlled := controls[name]
		switch {
		case controlled:
			if other := s.settledBy(input, given, holds); other != "" {
				cause := other + " is given too, and one follows from the other"
				return nil, nil, fault.New(name, cause, "give only one of them")
			}
			holds = append(holds, Hold{Input: s.Index(input), Output: i, Target: given[name]})
		case i >= 0 && s.Signals[i].Settable():
			v[i] = given[name]
		default:
			choices := append(s.Names(Signal.Settable), slices.Sorted(maps.Keys(controls))...)
			return nil, nil, fault.Unknown("", "settable signal", name, choices)
		}
	}
	return v, holds, s.Accept(v)
}

// settledBy returns the given signal that already fixes an input, or "".
func (s *Spec) settledBy(input string, given map[string]float64, holds []Hold) string {
	if _, ok := given[input]; ok {
		return input
	}
	for _, h := range holds {
		if s.Signals[h.Input].Name == input {
			return s.Signals[h.Output].Name
		}
	}
	return ""
}

// Meet moves the inputs of holds in v until their outputs are met. rest must write
// the steady outputs for the inputs in v; its last call is at the answer.
func (s *Spec) Meet(v []float64, holds []Hold, rest func(v []float64) error) error {
	settle := func(factors []float64) error {
		for i, h := range holds {
			v[h.Input] = factors[i] * s.Signals[h.Input].Nominal
		}
		if err := s.Accept(v); err != nil {
			return err
		}
		return rest(v)
	}
	misses := func(r, factors []float64) {
		err := settle(factors)
		for i, h := range holds {
			r[i] = missScale * (v[h.Output] - h.Target)
			if err != nil {
				r[i] = math.NaN() // makes lsq reject the point
			}
		}
	}

	factors := slices.Repeat([]float64{1}, len(holds))
	if len(holds) > 0 {
		problem := lsq.Problem{Residuals: misses, Size: len(holds), Iterations: meetIterations, Step: meetStep}
		problem.Minimise(factors) // however it stops, Met judges the outcome
	}

	if err := settle(factors); err != nil {
		return err
	}
	return s.Met(v, holds)
}

// Met names a hold that a steady state misses.
func (s *Spec) Met(v []float64, holds []Hold) error {
	for _, h := range holds {
		if math.Abs(v[h.Output]-h.Target) < metWithin {
			continue
		}

		in := s.Signals[h.Input]
		out := s.Signals[h.Output]
		cause := fmt.Sprintf("%g %s is out of reach: %s at %.4g %s gives %.4g",
			h.Target, out.Unit, in.Name, v[h.Input], in.Unit, v[h.Output])
		return fault.New(out.Name, cause, "choose another value, or other inputs")
	}
	return nil
}
