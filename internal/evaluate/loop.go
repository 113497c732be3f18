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

	truth, start, noisy []float64
	wander              plant.Wander
	frozen              control.Values // what a failed instrument reads
	pending             []control.Result
	card                *scorer
}

func (s *Setup) newLoop(job Job) (*loop, error) {
	m, err := s.Check(job.Scenario)
	if err != nil {
		return nil, err
	}
	l := &loop{Job: job, settings: s.settings(job.Scenario), laboratory: s.Laboratory, spec: m.Spec(), rng: rand.New(rand.NewPCG(job.Seed, 0)), frozen: control.Values{}}
	if l.process, l.truth, err = m.Steady(job.Scenario.Start); err != nil {
		return nil, fault.At(job.Scenario.file.Place("start"), err)
	}
	l.start, l.noisy = slices.Clone(l.truth), make([]float64, len(l.truth))
	for output := range l.settings.Loops {
		if x, given := job.Scenario.Start[output]; given {
			l.start[l.spec.Index(output)] = x // as written, without the solver's rounding
		}
	}
	l.wander = plant.NewWander(l.spec, job.Scenario.Wander, 4*3600)
	task := control.Task{Settings: l.settings, Models: offered(job.Bundle), Free: job.Scenario.Free, Start: l.values(l.start, plant.Signal.Online)}
	maps.Copy(task.Start, l.values(l.start, func(s plant.Signal) bool { return commanded(s) || l.settings.Inferred[s.Name] != nil }))
	l.controller, err = control.New(job.Controller, task)
	l.card = newScorer(l)
	return l, err
}

func commanded(s plant.Signal) bool { return s.Role == plant.Input || s.Role == plant.Trim }

func (l *loop) values(v []float64, keep func(plant.Signal) bool) control.Values {
	values := control.Values{}
	for i, s := range l.spec.Signals {
		if keep(s) {
			values[s.Name] = v[i]
		}
	}
	return values
}

func (l *loop) planned(name string, time, now float64) float64 {
	return l.Scenario.value(name, l.start[l.spec.Index(name)], time, now)
}

func (l *loop) run(ctx context.Context) (*Result, error) {
	interval := l.settings.Interval.Seconds()
	for k := range int(l.Scenario.Duration/l.settings.Interval) + 1 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		now := float64(k) * interval
		o := l.observe(now)
		started := time.Now()
		move := l.controller.Step(o)
		took := time.Since(started)
		violated := l.act(move, now)
		l.card.add(o, move, violated, took)
		for range int(math.Round(interval / l.spec.Period)) {
			if err := l.process.Step(l.truth); err != nil {
				return nil, fault.At("scenario "+l.Scenario.Name, err)
			}
		}
	}
	return l.card.result(), nil
}

func (l *loop) observe(now float64) control.Observation {
	interval := l.settings.Interval.Seconds()
	l.spec.Measure(l.noisy, l.truth, l.rng)
	o := control.Observation{Time: now, Readings: l.values(l.noisy, plant.Signal.Online), Inputs: l.values(l.truth, commanded),
		Economics: l.Scenario.economics(l.settings.Economics, now),
		Plan:      func(name string, ahead float64) float64 { return l.planned(name, now+ahead, now) }}
	for _, e := range l.Scenario.Events {
		if at := e.At.Seconds(); at <= now && at > now-interval {
			for _, name := range e.Fail {
				l.frozen[name] = math.NaN()
			}
			for _, name := range e.Freeze {
				l.frozen[name] = o.Readings[name]
			}
			for _, name := range e.Restore {
				delete(l.frozen, name)
			}
		}
	}
	maps.Copy(o.Readings, l.frozen)
	if every := l.laboratory.Every.Seconds(); every > 0 && math.Mod(now, every) < interval {
		for _, name := range l.spec.Names(plant.Signal.Sampled) {
			l.pending = append(l.pending, control.Result{Name: name, Sampled: now, Value: l.noisy[l.spec.Index(name)]})
		}
	}
	for len(l.pending) > 0 && l.pending[0].Sampled+l.laboratory.Delay.Seconds() <= now {
		o.Results, l.pending = append(o.Results, l.pending[0]), l.pending[1:]
	}
	return o
}

// act sets the inputs and disturbances for the next interval. It holds every move
// to the hard limits itself, whatever the controller's solver said, and tells
// whether it had to.
func (l *loop) act(move control.Move, now float64) (violated bool) {
	offsets := l.wander.Step(l.settings.Interval.Seconds(), l.rng)
	for i, s := range l.spec.Signals {
		if !s.Settable() {
			continue
		}
		wanted, moved := move.Inputs[s.Name]
		if !moved {
			// An input that a controller may move stays where it was last put.
			if !slices.Contains(l.Scenario.Free, s.Name) || !l.card.moved[s.Name] {
				l.truth[i] = min(max(l.planned(s.Name, now, now)+offsets[i], s.Min), s.Max)
			}
			continue
		}
		allowed := wanted
		if math.IsNaN(wanted) {
			allowed = l.truth[i]
		}
		if a, limited := l.settings.Inputs[s.Name]; limited {
			allowed = a.Reach(l.truth[i], allowed)
		}
		violated = violated || !(math.Abs(allowed-wanted) < 1e-6*(1+math.Abs(allowed)))
		l.truth[i] = allowed
	}
	return violated
}
