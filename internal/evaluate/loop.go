package evaluate

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"calcine/internal/control"
	"calcine/internal/fault"
	"calcine/internal/plant"
)

const (
	// wanderMemory is the seconds in which a straying disturbance forgets its past: slow
	// against the loops, and fast enough to change several times in a day's run.
	wanderMemory = 4 * 3600
	// violationTolerance is the relative cut of a move that counts as the solver's rounding.
	violationTolerance = 1e-6
)

// loop is one run. It stands between plant and controller, and hands over only
// what a plant shows.
type loop struct {
	Job
	settings   control.Settings
	laboratory Laboratory
	spec       *plant.Spec
	process    plant.Process
	controller control.Controller
	rng        *rand.Rand
	wander     plant.Wander

	// The plant's signals: at the start, as they are now, and as they were last measured.
	start, truth, noisy []float64

	faulty  control.Values   // what each failed or frozen instrument reads
	pending []control.Result // the samples that the laboratory has not reported yet
	moved   map[string]bool  // the inputs that the controller has set at some time
}

func (s *Setup) newLoop(ctx context.Context, job Job) (*loop, error) {
	m, err := s.Check(job.Scenario)
	if err != nil {
		return nil, err
	}
	process, truth, err := m.Steady(job.Scenario.Start)
	if err != nil {
		return nil, fault.At(job.Scenario.file.Place("start"), err)
	}

	l := &loop{
		Job:        job,
		settings:   s.settings(job.Scenario),
		laboratory: s.Laboratory,
		spec:       m.Spec(),
		process:    process,
		rng:        rand.New(rand.NewPCG(job.Seed, 0)),
		wander:     plant.NewWander(m.Spec(), job.Scenario.Wander, wanderMemory),
		start:      slices.Clone(truth),
		truth:      truth,
		noisy:      make([]float64, len(truth)),
		faulty:     control.Values{},
		moved:      map[string]bool{},
	}

	// Set points start as they are written, without the rounding of the search for a steady state.
	for output := range l.settings.Loops {
		if x, given := job.Scenario.Start[output]; given {
			l.start[l.spec.Index(output)] = x
		}
	}

	l.controller, err = control.New(ctx, job.Controller, l.task())
	if err != nil {
		return nil, err
	}
	return l, nil
}

// task returns what the controller is built from.
func (l *loop) task() control.Task {
	known := func(s plant.Signal) bool {
		return s.Online() || commanded(s) || l.settings.Inferred[s.Name] != nil
	}
	return control.Task{
		Settings: l.settings,
		Models:   offered(l.Bundle),
		Free:     l.Scenario.Free,
		Start:    l.values(l.start, known),
	}
}

// commanded tells whether a controller can set a signal.
func commanded(s plant.Signal) bool { return s.Role == plant.Input || s.Role == plant.Trim }

// values returns some of the plant's signals by name.
func (l *loop) values(signals []float64, keep func(plant.Signal) bool) control.Values {
	values := control.Values{}
	for i, s := range l.spec.Signals {
		if keep(s) {
			values[s.Name] = signals[i]
		}
	}
	return values
}

// planned returns what the scenario has for a signal at a time, as it can be known now.
func (l *loop) planned(name string, time, now float64) float64 {
	return l.Scenario.value(name, l.start[l.spec.Index(name)], time, now)
}

func (l *loop) run(ctx context.Context) (*Result, error) {
	scorer := newScorer(l)
	intervals := int(l.Scenario.Duration / l.settings.Interval)

	for k := 0; k <= intervals; k++ {
		now := float64(k) * l.settings.Interval.Seconds()
		o := l.observe(now)

		started := time.Now()
		move := l.controller.Step(o)
		took := time.Since(started)

		violated := l.act(move, now)
		scorer.add(o, move, violated, took)
		if err := l.advance(ctx); err != nil {
			return nil, err
		}
	}
	return scorer.finish(), nil
}

// advance runs the plant for one interval, which is at least one of its steps.
func (l *loop) advance(ctx context.Context) error {
	steps := int(math.Round(l.settings.Interval.Seconds() / l.spec.Period))
	for range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := l.process.Step(l.truth); err != nil {
			return fault.At("scenario "+l.Scenario.Name, err)
		}
	}
	return nil
}

func (l *loop) observe(now float64) control.Observation {
	l.spec.Measure(l.noisy, l.truth, l.rng)
	readings := l.values(l.noisy, plant.Signal.Online)
	l.updateFaults(readings, now)
	maps.Copy(readings, l.faulty)

	l.takeSamples(now)
	return control.Observation{
		Time:      now,
		Readings:  readings,
		Results:   l.reportSamples(now),
		Inputs:    l.values(l.truth, commanded),
		Plan:      func(name string, ahead float64) float64 { return l.planned(name, now+ahead, now) },
		Economics: l.Scenario.economics(l.settings.Economics, now),
	}
}

// updateFaults fails, freezes and restores instruments by the events of the last interval.
func (l *loop) updateFaults(readings control.Values, now float64) {
	before := now - l.settings.Interval.Seconds()
	for _, e := range l.Scenario.Events {
		if at := e.At.Seconds(); at <= before || at > now {
			continue
		}

		for _, name := range e.Fail {
			l.faulty[name] = math.NaN()
		}
		for _, name := range e.Freeze {
			l.faulty[name] = readings[name]
		}
		for _, name := range e.Restore {
			delete(l.faulty, name)
		}
	}
}

// takeSamples sends the laboratory a sample of each of its signals, if one is due.
func (l *loop) takeSamples(now float64) {
	every := l.laboratory.Every.Seconds()
	due := every > 0 && math.Mod(now, every) < l.settings.Interval.Seconds()
	if !due {
		return
	}

	for i, s := range l.spec.Signals {
		if s.Sampled() {
			l.pending = append(l.pending, control.Result{Name: s.Name, Sampled: now, Value: l.noisy[i]})
		}
	}
}

// reportSamples returns the results whose delay has passed, each only once.
func (l *loop) reportSamples(now float64) []control.Result {
	var reported []control.Result
	for len(l.pending) > 0 && l.pending[0].Sampled+l.laboratory.Delay.Seconds() <= now {
		reported = append(reported, l.pending[0])
		l.pending = l.pending[1:]
	}
	return reported
}

// act sets the inputs and disturbances for the next interval. It holds every move
// to the hard limits itself, whatever the controller's solver said, and tells
// whether it had to.
func (l *loop) act(move control.Move, now float64) (violated bool) {
	for name := range move.Inputs {
		l.moved[name] = true
	}
	offsets := l.wander.Step(l.settings.Interval.Seconds(), l.rng)

	for i, s := range l.spec.Signals {
		if !s.Settable() {
			continue
		}

		wanted, moving := move.Inputs[s.Name]
		switch {
		case moving:
			l.truth[i] = l.allowed(s.Name, l.truth[i], wanted)
			violated = violated || wasCut(wanted, l.truth[i])
		case l.takenOver(s.Name):
			// It stays where the controller last put it.
		default:
			planned := l.planned(s.Name, now, now) + offsets[i]
			l.truth[i] = min(max(planned, s.Min), s.Max)
		}
	}
	return violated
}

// allowed returns the nearest value to wanted within an input's hard limits. NaN is taken as no move.
func (l *loop) allowed(input string, last, wanted float64) float64 {
	if math.IsNaN(wanted) {
		wanted = last
	}
	if a, limited := l.settings.Inputs[input]; limited {
		return a.Reach(last, wanted)
	}
	return wanted
}

// wasCut tells whether a move was changed by more than rounding. One of NaN always was.
func wasCut(wanted, allowed float64) bool {
	kept := math.Abs(allowed-wanted) < violationTolerance*(1+math.Abs(allowed))
	return !kept
}

// takenOver tells whether an input is free, and the controller has moved it.
func (l *loop) takenOver(input string) bool {
	return l.moved[input] && slices.Contains(l.Scenario.Free, input)
}
