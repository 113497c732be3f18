package identify

import (
	"context"
	"fmt"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/statespace"
)

// Options names the signals of a fit.
type Options struct {
	// Inputs defaults to every column that is not an output. Outputs is required.
	Inputs, Outputs []string
	// DT declares the time between rows, where the table does not tell it.
	DT time.Duration
	// Holdout is the last share of the rows, which is only ever scored.
	Holdout float64
	// AsIs keeps the spikes and frozen stretches that are otherwise set aside.
	AsIs bool
	// Gains bounds the gain of a path, by output and then by input, in plant units. A range that ends
	// at zero fixes the sign, and one from zero to zero declares that the path does not exist.
	Gains map[string]map[string]datasets.Range
	// Horizon is how far ahead a controller looks, for the score over that time. Zero takes it from the model.
	Horizon time.Duration
}

// maxInputs bounds the time of a search, which prunes each input with all the others fitted again.
const maxInputs = 20

func (o Options) record(t *datasets.Table) (*statespace.Record, error) {
	if len(o.Outputs) == 0 {
		return nil, fault.New(option.Outputs, "no output is named", "name the columns to model")
	}

	inputs := o.Inputs
	if len(inputs) == 0 {
		inputs = t.Names(o.Outputs...)
	}
	if len(inputs) == 0 {
		return nil, fault.New(t.Name, "no column is left to be an input", "give data with inputs")
	}
	if len(inputs) > maxInputs {
		cause := fmt.Sprintf("there are %d inputs, which is more than the limit of %d", len(inputs), maxInputs)
		return nil, fault.New(t.Name, cause, fault.Textf("choose some with %v", option.Inputs))
	}

	if err := o.checkGains(inputs); err != nil {
		return nil, err
	}

	return statespace.NewRecord(t, statespace.Selection{
		Inputs: inputs, Outputs: o.Outputs, DT: o.DT, Holdout: o.Holdout, AsIs: o.AsIs,
	})
}

// FitTransferFunction fits, for each input and output, a first- or second-order
// lag with a fractional dead time and the lead and feed-through that the data
// supports (Gomez Fuentes 2019, 8.2.1). An output gets a higher-order
// output-error model instead where that validates better within the training rows.
func FitTransferFunction(t *datasets.Table, o Options) (*Model, error) {
	return FitTransferFunctionContext(context.Background(), t, o)
}

// FitTransferFunctionContext is FitTransferFunction, which gives up with the context's error once ctx ends.
func FitTransferFunctionContext(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	return fit(ctx, t, o, false)
}

// FitHammersteinWiener fits such a linear model between piecewise linear maps of
// the inputs and of each output. Maps that do not validate are left out.
func FitHammersteinWiener(t *datasets.Table, o Options) (*Model, error) {
	return FitHammersteinWienerContext(context.Background(), t, o)
}

// FitHammersteinWienerContext is FitHammersteinWiener, which gives up with the context's error once ctx ends.
func FitHammersteinWienerContext(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	return fit(ctx, t, o, true)
}

func fit(ctx context.Context, t *datasets.Table, o Options, maps bool) (*Model, error) {
	data, err := o.record(t)
	if err != nil {
		return nil, err
	}
	m := &Model{Card: data.Card, Sampling: data.Sampling, Responses: make([]Response, len(data.Outputs))}

	shared := record{runs: data.Training, starts: len(data.Training)}
	var inputs []signal
	for i, c := range data.Inputs {
		u, scaled := standardise(c, data.Split)
		shared.u = append(shared.u, u)
		inputs = append(inputs, signal{m.Inputs[i], scaled})
		m.Operating = append(m.Operating, scaled.mean)
	}

	err = parallel.DoContext(ctx, len(data.Outputs), func(i int) error {
		y, scaled := standardise(data.Outputs[i], data.Split)
		d := describer{inputs: inputs, output: signal{m.Outputs[i], scaled}, sampling: m.Sampling}
		s := &search{record: shared, blank: o.blankBranches(d)}
		s.y = y

		var err error
		m.Responses[i], err = s.respond(ctx, d, maps)
		return err
	})
	if err != nil {
		return nil, err
	}

	if err := m.assess(ctx, data, o.Horizon); err != nil {
		return nil, err
	}
	return m, nil
}

// respond finds, describes and grades the model of one output.
func (s *search) respond(ctx context.Context, d describer, maps bool) (Response, error) {
	found, err := s.find(ctx, maps)
	if err != nil {
		return Response{}, err
	}
	if d.exam, err = s.examine(ctx, found.candidate); err != nil {
		return Response{}, err
	}
	response, err := d.describe(ctx)
	if err != nil {
		return Response{}, err
	}

	g := grader{describer: d, search: s, found: found}
	if found.underFeedback() || s.slowBranches(found.candidate) != nil || found.integrates() {
		if g.doubling, err = s.doublingRows(ctx, found.predictor); err != nil {
			return Response{}, err
		}
	}

	for i := range response.Paths {
		if err := ctx.Err(); err != nil {
			return Response{}, err
		}

		path := &response.Paths[i]
		v := g.grade(i)
		path.Grade, path.Reason = v.grade, v.reason
		path.Feedback = found.reactions[i].follows
		if v.grade != datasets.Trust {
			path.Test = g.test(i, v)
		}
	}
	return response, nil
}
