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
	return fit(ctx, t, o, (*search).linear)
}

// FitHammersteinWiener fits such a linear model between piecewise linear maps of
// the inputs and of each output. Maps that do not validate are left out.
func FitHammersteinWiener(t *datasets.Table, o Options) (*Model, error) {
	return FitHammersteinWienerContext(context.Background(), t, o)
}

// FitHammersteinWienerContext is FitHammersteinWiener, which gives up with the context's error once ctx ends.
func FitHammersteinWienerContext(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	return fit(ctx, t, o, (*search).nonlinear)
}

// strategy finds the model for one output.
type strategy func(*search, context.Context) (*candidate, error)

func fit(ctx context.Context, t *datasets.Table, o Options, choose strategy) (*Model, error) {
	data, err := o.record(t)
	if err != nil {
		return nil, err
	}
	m := &Model{Card: data.Card, Sampling: data.Sampling, Responses: make([]Response, len(data.Outputs))}

	shared := record{runs: data.Training, starts: len(data.Training)}
	var inputs []scaling
	for _, c := range data.Inputs {
		u, input := standardise(c, data.Split)
		shared.u = append(shared.u, u)
		inputs = append(inputs, input)
		m.Operating = append(m.Operating, input.mean)
	}

	err = parallel.Do(len(data.Outputs), func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}

		y, output := standardise(data.Outputs[i], data.Split)
		s := &search{record: shared}
		s.y = y

		chosen, err := choose(s, ctx)
		if err != nil {
			return err
		}
		m.Responses[i], err = s.describe(ctx, chosen, inputs, output, m.Sampling.Period)
		return err
	})
	if err != nil {
		return nil, err
	}

	m.noteResiduals()
	if err := data.Score(ctx, m, &m.Card, ""); err != nil {
		return nil, err
	}
	return m, nil
}
