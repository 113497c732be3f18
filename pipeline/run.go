package pipeline

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"calcine/artifacts"
	"calcine/internal/durable"
)

// The statuses of a stage: after a run, and as Status sees it.
const (
	Ran    = "ran"
	Cached = "cached"
	Failed = "failed"

	// Stale will run. Waiting will if the output of a stage before it changes.
	Stale   = "stale"
	Waiting = "waiting"
	// Running is seen only by a Progress function.
	Running = "running"
)

// Stage tells how one stage stands.
type Stage struct {
	Name   string `json:"name"`
	Status string `json:"status"`
	// Reason says why it ran or would run, or why it failed.
	Reason   string   `json:"reason,omitempty"`
	Seconds  float64  `json:"seconds,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Outcome is what a run leaves.
type Outcome struct {
	Stages []Stage `json:"stages"`
	// Bundle is the manifest of the bundle that the run made or found up to date.
	Bundle     *artifacts.Manifest `json:"bundle,omitempty"`
	Evaluation *Evaluation         `json:"evaluation,omitempty"`
	// Report is the path of the report.
	Report string `json:"report,omitempty"`
}

// RunOptions steers Run.
type RunOptions struct {
	// PackageOnly stops once the bundle is written.
	PackageOnly bool
	// Progress, if set, is told when a stage starts and when it ends, one call at a time.
	Progress func(Stage)
}

// Status tells what Run would do, and why. It changes nothing.
func (p *Project) Status() ([]Stage, error) {
	plan, err := p.plan()
	if err != nil {
		return nil, err
	}
	var stages []Stage
	current := map[*stage]bool{}
	for _, s := range plan.stages {
		state := Stage{Name: s.name, Status: Cached}
		if i := slices.IndexFunc(s.needs, func(need *stage) bool { return !current[need] }); i >= 0 {
			state.Status, state.Reason = Waiting, "it follows "+s.needs[i].name
		} else if state.Reason, err = p.examine(s); err != nil {
			return nil, p.explain(s.section, err)
		} else if state.Reason != "" {
			state.Status = Stale
		}
		stages, current[s] = append(stages, state), state.Status == Cached
	}
	return stages, nil
}

// Run carries out every stage that is out of date, independent ones side by side.
// A failure stops only the stages that follow from it. The Outcome is there
// whenever a stage was looked at, even beside an error.
func (p *Project) Run(ctx context.Context, o RunOptions) (*Outcome, error) {
	plan, err := p.plan()
	if err != nil {
		return nil, err
	}
	unlock, err := durable.Lock(p.path(stateDir))
	if err != nil {
		return nil, err
	}
	defer unlock()
	for _, dir := range []string{stateDir, workDir, reportsDir, artifactsDir} {
		durable.Sweep(p.path(dir))
	}
	if o.PackageOnly {
		if plan.bundle == nil {
			return nil, p.file.Fault("", "there is no model to package", "add a section such as sensors")
		}
		plan.stages = plan.stages[:slices.Index(plan.stages, plan.bundle)+1]
	}
	outcome := &Outcome{Stages: make([]Stage, len(plan.stages))}
	if err := p.schedule(ctx, plan.stages, outcome.Stages, o.Progress); err != nil {
		return outcome, err
	}
	return outcome, p.conclude(plan, outcome)
}

func (p *Project) schedule(ctx context.Context, stages []*stage, states []Stage, progress func(Stage)) error {
	var mutex sync.Mutex
	tell := func(s Stage) {
		if mutex.Lock(); progress != nil {
			progress(s)
		}
		mutex.Unlock()
	}
	errs, slots := make([]error, len(stages)), make(chan struct{}, runtime.GOMAXPROCS(0))
	done := map[*stage]chan struct{}{}
	for _, s := range stages {
		done[s] = make(chan struct{})
	}
	var wg sync.WaitGroup
	for i, s := range stages {
		wg.Go(func() {
			defer close(done[s])
			for _, earlier := range s.follows {
				<-done[earlier]
			}
			for _, need := range s.needs {
				if <-done[need]; states[slices.Index(stages, need)].Status == Failed {
					states[i] = Stage{Name: s.name, Status: Failed, Reason: "it needs " + need.name}
					return
				}
			}
			slots <- struct{}{}
			states[i], errs[i] = p.update(ctx, s, tell)
			<-slots
			tell(states[i])
		})
	}
	wg.Wait()
	return errors.Join(errs...)
}

// update brings one stage up to date.
func (p *Project) update(ctx context.Context, s *stage, tell func(Stage)) (Stage, error) {
	start := time.Now()
	reason, err := p.examine(s)
	if err == nil && reason == "" {
		return Stage{Name: s.name, Status: Cached}, nil
	}
	if err = errors.Join(err, ctx.Err()); err == nil {
		tell(Stage{Name: s.name, Status: Running, Reason: reason})
		err = p.carryOut(ctx, s)
	}
	if err != nil {
		err = p.explain(s.section, err)
		return Stage{Name: s.name, Status: Failed, Reason: err.Error()}, fmt.Errorf("stage %s: %w", s.name, err)
	}
	return Stage{s.name, Ran, reason, time.Since(start).Seconds(), s.warnings}, nil
}

// conclude reads what the stages left, whether they ran now or earlier.
func (p *Project) conclude(plan *plan, outcome *Outcome) (err error) {
	if plan.bundle != nil {
		if outcome.Bundle, err = p.Registry().Manifest(packaged(plan.bundle)); err != nil {
			return err
		}
	}
	if slices.Contains(plan.stages, plan.evaluating) {
		outcome.Evaluation = &Evaluation{}
		err = p.readJSON(evaluationFile, outcome.Evaluation)
	}
	if slices.Contains(plan.stages, plan.report) {
		outcome.Report = p.path(plan.report.outputs()[0])
	}
	return err
}
