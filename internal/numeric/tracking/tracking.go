// Package tracking follows a level through noisy samples at uneven times, by a Kalman filter.
//
// The level is the sum of a quick and a slow part. Each wanders about zero, and
// forgets its past exponentially (an Ornstein-Uhlenbeck process).
package tracking

import "math"

// Model gives the variances of the two parts and of a sample's noise, and the time constants of the parts.
type Model struct {
	Quick, QuickTime float64
	Slow, SlowTime   float64
	Noise            float64
}

// Decay is the share of each part that is left after some time.
type Decay struct{ quick, slow float64 }

// Decay returns that over a time, which may be infinite.
func (m Model) Decay(time float64) Decay {
	return Decay{quick: math.Exp(-time / m.QuickTime), slow: math.Exp(-time / m.SlowTime)}
}

// State is the estimate of the two parts. The zero value knows nothing.
type State struct{ quick, slow float64 }

// After returns the level that is expected after a decay.
func (s State) After(d Decay) float64 { return d.quick*s.quick + d.slow*s.slow }

// Step is how a sample changes the state. It depends on the times alone, so it serves any number of signals.
type Step struct {
	decay       Decay
	quick, slow float64 // the gains
}

// Take returns the state after a sample.
func (s State) Take(step Step, sample float64) State {
	surprise := sample - s.After(step.decay)
	return State{
		quick: step.decay.quick*s.quick + step.quick*surprise,
		slow:  step.decay.slow*s.slow + step.slow*surprise,
	}
}

// Pass returns the state after a sample that has no value.
func (s State) Pass(step Step) State {
	return State{quick: step.decay.quick * s.quick, slow: step.decay.slow * s.slow}
}

// Doubt is the covariance of the error of a State.
type Doubt struct{ quick, both, slow float64 }

// Start returns the doubt before any sample.
func (m Model) Start() Doubt { return Doubt{quick: m.Quick, slow: m.Slow} }

func (m Model) age(p Doubt, d Decay) Doubt {
	return Doubt{
		quick: m.Quick + d.quick*d.quick*(p.quick-m.Quick),
		both:  d.quick * d.slow * p.both,
		slow:  m.Slow + d.slow*d.slow*(p.slow-m.Slow),
	}
}

// Variance returns that of a sample about the level expected after a decay.
func (m Model) Variance(p Doubt, d Decay) float64 {
	p = m.age(p, d)
	return p.quick + 2*p.both + p.slow + m.Noise
}

// Sample returns the step for a sample that is taken after a decay, and the doubt that is then left.
func (m Model) Sample(p Doubt, d Decay) (Step, Doubt) {
	variance := m.Variance(p, d)
	p = m.age(p, d)
	step := Step{decay: d, quick: (p.quick + p.both) / variance, slow: (p.both + p.slow) / variance}

	return step, Doubt{
		quick: p.quick - step.quick*step.quick*variance,
		both:  p.both - step.quick*step.slow*variance,
		slow:  p.slow - step.slow*step.slow*variance,
	}
}

// A run of large errors of one sign shows a step, which the model's gains would be slow to follow.
const (
	// Each error, in deviations and cut at errorLimit, goes into a running mean with the weight leanGain.
	// So one error never passes leanLimit, two of three deviations do, and normal noise does once in 10,000.
	errorLimit = 3
	leanGain   = 0.5
	leanLimit  = 2.2
)

// The scatter is a mean of squared errors. A shorter memory would follow a change of the noise
// sooner, and make intervals flutter.
const (
	scatterMemory = 0.93 // what is left of an error's weight after each later one
	scatterPrior  = 4    // the model's own variance counts as so many errors
	scatterLimit  = 25   // the most that one error counts
)

type scatter struct{ squares, weight float64 }

// add takes an error in deviations.
func (s *scatter) add(z float64) {
	s.squares = scatterMemory*s.squares + min(z*z, scatterLimit)
	s.weight = scatterMemory*s.weight + 1
}

func (s *scatter) mean() float64 { return (scatterPrior + s.squares) / (scatterPrior + s.weight) }

// Run is what some samples leave to know.
type Run struct {
	// Steps has one for each sample.
	Steps []Step
	Doubt Doubt
	// Scatter is the variance of the errors of the newest forecasts, as a multiple of what the model expects.
	Scatter float64
}

// Sample is a value of the level, with noise.
type Sample struct {
	Value float64
	// Hindsight is the part of Value that is due to a later correction. The forecast did not miss by that.
	Hindsight float64
	// Pending counts the samples just before it that were not known when it was taken.
	// If there are any, Since is the decay from the one before those.
	Pending int
	Since   Decay
}

// Follow takes samples, each after a decay. Where their level has made a step, it takes that up at once.
func (m Model) Follow(decays []Decay, samples []Sample) Run {
	run := Run{Steps: make([]Step, len(samples)), Doubt: m.Start(), Scatter: 1}
	var state State
	var lean float64
	var ofValues, ofForecasts scatter
	states := make([]State, len(samples))
	doubts := make([]Doubt, len(samples))

	for i, sample := range samples {
		x := sample.Value
		decay := decays[i]
		miss := x - state.After(decay)
		deviation := math.Sqrt(m.Variance(run.Doubt, decay))
		z := miss / deviation

		if sample.Pending == 0 {
			ofForecasts.add((miss - sample.Hindsight) / deviation)
		} else if known := i - 1 - sample.Pending; known >= 0 {
			forecast := states[known].After(sample.Since)
			ofForecasts.add((x - sample.Hindsight - forecast) / math.Sqrt(m.Variance(doubts[known], sample.Since)))
		}

		lean += leanGain * (min(max(z/math.Sqrt(max(ofValues.mean(), 1)), -errorLimit), errorLimit) - lean)
		if math.Abs(lean) > leanLimit || i == 0 && math.Abs(z) > errorLimit {
			decay.quick = 0 // what the quick part has taken of the step would fade
			miss = x - state.After(decay)
			run.Doubt.slow += miss * miss
			lean = 0
		}

		ofValues.add(z)
		run.Scatter = ofForecasts.mean()

		run.Steps[i], run.Doubt = m.Sample(run.Doubt, decay)
		state = state.Take(run.Steps[i], x)
		states[i] = state
		doubts[i] = run.Doubt
	}
	return run
}
