package pipeline

import (
	"context"

	"calcine/pipeline/internal/stages"
)

// Evaluation is a set of closed-loop runs.
type Evaluation struct {
	// Simulated is always true: no controller is ever tried on a real plant.
	Simulated bool `json:"simulated"`
	// Currency is that of the profits.
	Currency string    `json:"currency,omitempty"`
	Results  []*Result `json:"results"`
}

// EvaluateOptions chooses the runs of Evaluate. The zero value is those of the
// project file, on the newest bundle.
type EvaluateOptions struct {
	// Bundles holds names such as v0003, latest or promoted.
	Bundles []string
	// Scenarios holds names, or the paths of scenario files.
	Scenarios []string
	// Controllers defaults to each scenario's own.
	Controllers []string
	// Seeds is how many seeds to run, counting up from the project's.
	Seeds int
	// StandIn names a model of the first bundle that is to be the plant.
	StandIn string
	// Parameters is the path of a parameter file to lay over the project's.
	Parameters string
}

// Evaluate reads bundles back from disk, and runs them in closed loop.
func (p *Project) Evaluate(ctx context.Context, o EvaluateOptions) (*Evaluation, error) {
	e, err := stages.NewClosedLoop(&p.config).Run(ctx, stages.LoopOptions(o))
	if err != nil {
		return nil, p.config.Explain("", err)
	}

	evaluation := &Evaluation{Simulated: e.Simulated, Currency: e.Currency}
	for _, r := range e.Results {
		evaluation.Results = append(evaluation.Results, (*Result)(r))
	}
	return evaluation, nil
}
