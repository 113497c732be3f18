package pipeline

import (
	"cmp"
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
	Verdict    *Verdict            `json:"verdict,omitempty"`
	// Promoted is the version in service after the run.
	Promoted int `json:"promoted,omitempty"`
	// Warnings name stale data, and files that were left for the next run.
	Warnings []string `json:"warnings,omitempty"`
	// Report is the path of the report.
	Report string `json:"report,omitempty"`
}

// RunOptions steers Run.
type RunOptions struct {
	// PackageOnly stops once the bundle is written.
	PackageOnly bool
	// Progress, if set, is told when a stage starts and when it ends, one call at a time.
	Progress func(Stage)
	// Metrics, if set, is the path of a Prometheus textfile to write at the end.
	Metrics string
	// Now is the time that the age of data is judged by; zero is the present.
	Now time.Time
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

// Run fetches what is new, and carries out every stage that is out of date, independent
// ones side by side. A failure stops only the stages that follow from it. The Outcome is
// there whenever a stage was looked at, even beside an error, which may be ErrRefused.
func (p *Project) Run(ctx context.Context, o RunOptions) (*Outcome, error) {
	started := time.Now()
	if o.Now.IsZero() {
		o.Now = started
	}
	if o.Progress == nil {
		o.Progress = func(Stage) {}
	}
	if plan, err := p.plan(); err != nil {
		return nil, err
	} else if o.PackageOnly && plan.bundle == nil {
		return nil, p.file.Fault("", "there is no model to package", "add a section such as sensors")
	}
	unlock, err := durable.Lock(p.path(stateDir))
	if err != nil {
		return nil, err
	}
	defer unlock()
	for _, dir := range []string{stateDir, workDir, reportsDir, "fetched"} {
		durable.Sweep(p.path(dir))
	}
	outcome := &Outcome{}
	err = p.run(ctx, o, outcome)
	return outcome, cmp.Or(err, p.remember(o.Now, time.Since(started), outcome, err, o.Metrics))
}

func (p *Project) run(ctx context.Context, o RunOptions, outcome *Outcome) error {
	fetches, errs := p.fetch(ctx, o.Progress)
	plan, err := p.plan() // again, for the files that have come since
	if outcome.Stages = fetches; err != nil {
		return err
	}
	if plan.now, plan.mishaps = o.Now, slices.DeleteFunc(slices.Clone(fetches), func(s Stage) bool { return s.Status != Failed }); o.PackageOnly {
		plan.stages = plan.stages[:slices.Index(plan.stages, plan.bundle)+1]
	}
	states := make([]Stage, len(plan.stages))
	errs = append(errs, p.schedule(ctx, plan.stages, states, o.Progress))
	outcome.Stages, outcome.Warnings = append(fetches, states...), plan.alerts()
	if err := errors.Join(append(errs, p.conclude(plan, outcome))...); err != nil {
		return err
	}
	if err := durable.WriteJSON(p.path(hashesFile), p.hashes.now); err != nil || outcome.Verdict == nil {
		return err
	}
	return refusal(outcome.Verdict, outcome.Promoted)
}

// alerts returns the warnings of the run as a whole.
func (p *plan) alerts() []string { return slices.Concat(p.warnings, p.stale(p.now)) }

func (p *Project) schedule(ctx context.Context, stages []*stage, states []Stage, progress func(Stage)) error {
	var mutex sync.Mutex
	tell := func(s Stage) {
		mutex.Lock()
		defer mutex.Unlock()
		progress(s)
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
				if <-done[need]; need.failure != "" && !s.tolerant {
					s.failure = "it needs " + need.name
					states[i] = Stage{Name: s.name, Status: Failed, Reason: s.failure}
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
		s.failure = p.relative(err.Error())
		return Stage{Name: s.name, Status: Failed, Reason: err.Error()}, fmt.Errorf("stage %s: %w", s.name, err)
	}
	return Stage{s.name, Ran, reason, time.Since(start).Seconds(), s.warnings}, nil
}

// conclude reads what the stages left, whether they ran now or earlier.
func (p *Project) conclude(plan *plan, outcome *Outcome) (err error) {
	if plan.bundle.succeeded() {
		outcome.Bundle, err = p.Registry().Manifest(packaged(plan.bundle))
	}
	if plan.evaluating.succeeded() {
		err = cmp.Or(err, p.readJSON(evaluationFile, &outcome.Evaluation))
	}
	if plan.gate.succeeded() {
		err = cmp.Or(err, p.readJSON(verdictFile, &outcome.Verdict))
	}
	if plan.report.succeeded() {
		outcome.Report = p.path(plan.report.outputs()[0])
	}
	if promotions, failure := p.Registry().Promotions(); failure == nil {
		outcome.Promoted = promotions.Current()
	} else if plan.gate.succeeded() { // or else the gate has said it
		err = cmp.Or(err, failure)
	}
	return err
}
