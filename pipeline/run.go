package pipeline

import (
	"context"
	"errors"
	"time"

	"calcine/artifacts"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/overwrite"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
)

// The statuses of a stage: after a run, and as Status sees it. Each is its name in small letters.
const (
	Ran    = graph.Ran
	Cached = graph.Cached
	Failed = graph.Failed

	// Stale will run. Waiting will if the output of a stage before it changes.
	Stale   = graph.Stale
	Waiting = graph.Waiting
	// Running is seen only by a Progress function.
	Running = graph.Running
	// Working too. A stage that takes long tells it every few seconds, with its step as the reason.
	Working = graph.Working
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

func asStages(states []graph.State) []Stage {
	var list []Stage
	for _, s := range states {
		list = append(list, Stage(s))
	}
	return list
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
	// Warnings name stale data, files that were left for the next run, and those of the Verdict.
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
	plan, err := stages.NewPlan(&p.config, time.Now(), nil)
	if err != nil {
		return nil, err
	}
	states, err := plan.Graph.Status(context.Background())
	return asStages(states), err
}

// Run fetches what is new, and carries out every stage that is out of date, independent
// ones side by side. A failure stops only the stages that follow from it. The Outcome is
// there whenever a stage was looked at, even beside an error, which may be ErrRefused.
//
// Once ctx ends, the stages at work stop, and the error matches ctx's. Those that were
// finished stay up to date.
func (p *Project) Run(ctx context.Context, o RunOptions) (*Outcome, error) {
	started := time.Now()
	if o.Now.IsZero() {
		o.Now = started
	}
	if err := p.check(o); err != nil {
		return nil, err
	}

	folder := p.config.Folder
	unlock, err := durable.Lock(folder.Path(workspace.CacheDir))
	if err != nil {
		return nil, err
	}
	defer unlock()

	// A run that was killed may have left temporary files.
	for _, dir := range []string{workspace.CacheDir, workspace.WorkDir, workspace.ReportsDir, workspace.FetchedDir} {
		durable.Sweep(folder.Path(dir))
	}

	outcome := &Outcome{}
	failure := p.run(ctx, o, outcome)
	outcome.Warnings = append(outcome.Warnings, p.retain(outcome)...)

	entry := p.newEntry(o.Now, time.Since(started), outcome, failure)
	err = errors.Join(p.remember(entry), p.writeMetrics(o.Metrics, entry, outcome))
	if failure != nil {
		return outcome, failure
	}
	return outcome, err
}

// check refuses a run before it has touched anything.
func (p *Project) check(o RunOptions) error {
	plan, err := stages.NewPlan(&p.config, o.Now, nil)
	if err != nil {
		return err
	}
	if o.PackageOnly && plan.Package == nil {
		return p.config.Fault("", "there is no model to package", "add a section such as sensors")
	}
	return fault.At(option.Metrics, overwrite.Check(o.Metrics, plan.Inputs()...))
}

func (p *Project) run(ctx context.Context, o RunOptions, outcome *Outcome) error {
	progress := func(s graph.State) {
		if o.Progress != nil {
			o.Progress(Stage(s))
		}
	}

	fetches, fetchErr := stages.Fetch(ctx, &p.config, progress)
	outcome.Stages = asStages(fetches)

	plan, err := stages.NewPlan(&p.config, o.Now, fetches) // again, for the files that have come since
	if err != nil {
		return err
	}
	if o.PackageOnly {
		plan.StopAfter(plan.Package)
	}

	states, runErr := plan.Graph.Run(ctx, progress)
	outcome.Stages = append(outcome.Stages, asStages(states)...)
	outcome.Warnings = plan.Alerts()
	concludeErr := p.conclude(plan, outcome)

	// A night may both fail in part and be refused. The error then matches both.
	refused := refusal(outcome.Verdict, outcome.Promoted)
	return errors.Join(fetchErr, runErr, concludeErr, plan.Graph.SaveHashes(), refused)
}

// conclude reads what the stages left, whether they ran now or earlier.
func (p *Project) conclude(plan *stages.Plan, outcome *Outcome) error {
	folder := p.config.Folder
	var errs []error

	if plan.Package.Succeeded() {
		manifest, err := p.Registry().Manifest(stages.Packaged(plan.Package))
		outcome.Bundle = manifest
		errs = append(errs, err)
	}
	if plan.Evaluate.Succeeded() {
		errs = append(errs, folder.ReadJSON(stages.EvaluationFile, &outcome.Evaluation))
	}
	if plan.Report.Succeeded() {
		outcome.Report = folder.Path(plan.Report.Outputs()[0])
	}

	promotions, err := p.Registry().Promotions()
	if err == nil {
		outcome.Promoted = promotions.Current()
	}
	// A gate that failed has already said what is wrong with the promotions.
	if plan.Gate.Succeeded() {
		verdict, readErr := stages.ReadVerdict(folder)
		outcome.Verdict = asVerdict(verdict)
		errs = append(errs, err, readErr)
	}
	return errors.Join(errs...)
}
