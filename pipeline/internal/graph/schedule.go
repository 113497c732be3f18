package graph

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"calcine/internal/fault"
)

// The statuses of a stage. Package pipeline describes them.
const (
	Ran     = "ran"
	Cached  = "cached"
	Failed  = "failed"
	Stale   = "stale"
	Waiting = "waiting"
	Running = "running"
	// Working is told now and then by a stage that takes long, with its step as the reason.
	Working = "working"
)

// State is pipeline.Stage, which describes the fields.
type State struct {
	Name     string
	Status   string
	Reason   string
	Seconds  float64
	Warnings []string
}

// Fail returns the state and the error of a stage that has failed.
func Fail(name string, err error) (State, error) {
	return State{Name: name, Status: Failed, Reason: fault.Message(err)}, fmt.Errorf("stage %s: %w", name, err)
}

// Status tells what Run would do, and why. It changes nothing.
func (g *Graph) Status(ctx context.Context) ([]State, error) {
	g.loadHashes()

	var states []State
	upToDate := map[*Stage]bool{}
	for _, s := range g.Stages {
		if i := slices.IndexFunc(s.Needs, func(need *Stage) bool { return !upToDate[need] }); i >= 0 {
			states = append(states, State{Name: s.Name, Status: Waiting, Reason: "it follows " + s.Needs[i].Name})
			continue
		}

		reason, err := g.examine(ctx, s)
		if err != nil {
			return nil, g.Explain(s.Section, err)
		}
		if reason != "" {
			states = append(states, State{Name: s.Name, Status: Stale, Reason: reason})
			continue
		}

		upToDate[s] = true
		states = append(states, State{Name: s.Name, Status: Cached})
	}
	return states, nil
}

// Run carries out every stage that is out of date, independent ones side by side. A failure
// stops only the stages that need it. progress is told, one call at a time, when a stage
// starts and when it ends.
func (g *Graph) Run(ctx context.Context, progress func(State)) ([]State, error) {
	g.loadHashes()

	r := &run{
		Graph:    g,
		progress: progress,
		cores:    make(chan struct{}, runtime.GOMAXPROCS(0)),
		done:     map[*Stage]chan struct{}{},
	}
	for _, s := range g.Stages {
		r.done[s] = make(chan struct{})
	}

	states := make([]State, len(g.Stages))
	errs := make([]error, len(g.Stages))
	var all sync.WaitGroup
	for i, s := range g.Stages {
		all.Go(func() {
			defer close(r.done[s])
			states[i], errs[i] = r.inTurn(ctx, s)
		})
	}
	all.Wait()
	return states, errors.Join(errs...)
}

// run is what the stages of one Run share.
type run struct {
	*Graph
	// cores holds a token for each stage at work.
	cores chan struct{}
	done  map[*Stage]chan struct{}

	progress func(State)
	telling  sync.Mutex
}

func (r *run) tell(s State) {
	r.telling.Lock()
	defer r.telling.Unlock()
	r.progress(s)
}

// inTurn waits for the stages before and for a free core, and then updates a stage.
func (r *run) inTurn(ctx context.Context, s *Stage) (State, error) {
	for _, earlier := range s.Follows {
		<-r.done[earlier]
	}
	for _, need := range s.Needs {
		<-r.done[need]
	}

	someLeft := slices.ContainsFunc(s.Spares, (*Stage).Succeeded)
	for _, need := range s.Needs {
		spared := someLeft && !need.blocked && slices.Contains(s.Spares, need)
		if need.failure != "" && !s.Tolerant && !spared {
			s.blocked = true
			s.failure = "it needs " + need.Name
			return State{Name: s.Name, Status: Failed, Reason: s.failure}, nil
		}
	}

	r.cores <- struct{}{}
	state, err := r.update(ctx, s)
	<-r.cores

	if err != nil {
		err = r.Explain(s.Section, err)
		s.failure = r.Folder.Relative(fault.Message(err))
		state, err = Fail(s.Name, err)
	}
	r.tell(state)

	for _, f := range s.Faults() {
		err = errors.Join(err, fmt.Errorf("stage %s: %w", s.Name, f))
	}
	return state, err
}

// update runs a stage if it is out of date.
func (r *run) update(ctx context.Context, s *Stage) (State, error) {
	start := time.Now()
	reason, err := r.examine(ctx, s)
	if err != nil {
		return State{}, err
	}
	if reason == "" {
		return State{Name: s.Name, Status: Cached}, nil
	}
	if err := ctx.Err(); err != nil {
		return State{}, err
	}

	r.tell(State{Name: s.Name, Status: Running, Reason: reason})
	warnings, err := r.carryOut(withTeller(ctx, s.Name, r.tell), s)
	if err != nil {
		return State{}, err
	}
	seconds := time.Since(start).Seconds()
	return State{Name: s.Name, Status: Ran, Reason: reason, Seconds: seconds, Warnings: warnings}, nil
}
