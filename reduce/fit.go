package reduce

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Options steers Fit. Only States is required.
type Options struct {
	// States are the columns whose rates of change are sought. Inputs drive them.
	States, Inputs []string
	// Outputs are further signals, explained by the states and inputs of the same moment.
	Outputs []string
	// Space names the column of positions in a field.
	Space string
	// Derivatives is the highest order of derivative in space. The default is 4.
	Derivatives int
	// Degree is the highest degree of a product. The default is 3, or less if
	// that keeps the library to 60 terms. Lower ones are tried if the model runs badly.
	Degree int
	// Functions lists those that the library has besides polynomials: Sine, Cosine, SquareRoot, Reciprocal
	// and Arrhenius, of every state and input that suits them, or of one as in "sqrt:level". The default is
	// sines and cosines, unless Degree is 1. NoFunctions asks for none.
	Functions []string
	// Threshold, if above zero, drops the terms whose part in the fit is a smaller
	// share of the whole. By default it is chosen.
	Threshold float64
	// DT declares the time between rows, where the table does not tell it.
	DT time.Duration
	// Holdout is the last share of the rows, or of the times of a field, which is only ever scored.
	Holdout float64
	// AsIs keeps the spikes and frozen stretches that are otherwise set aside.
	AsIs bool
	// Seed fixes the resamplings that give each term its Stability.
	Seed uint64
}

// Check refuses options that have no meaning.
func (o *Options) Check() error {
	switch {
	case len(o.States) == 0:
		return fault.New(option.States, "no state is named", "name the columns whose rates of change are sought")
	case o.Derivatives < 0 || o.Derivatives > maxDerivative:
		return fault.New(option.Derivatives, "this order is out of range", fmt.Sprint("give 1 to ", maxDerivative))
	case o.Degree < 0 || o.Degree > maxDegree:
		return fault.New(option.Degree, "this degree is out of range", fmt.Sprint("give 1 to ", maxDegree))
	case math.IsNaN(o.Threshold):
		return fault.New(option.Threshold, "this is not a number", "give a share such as 0.05")
	case o.Threshold < 0:
		return fault.New(option.Threshold, "this is negative", "give a share such as 0.05")
	case o.Space != "" && len(o.Outputs) > 0:
		return fault.New(option.Outputs, "a field has no outputs besides its states", "leave them out")
	}
	return o.checkFunctions()
}

// Fit finds the equations. It returns a model only if a long simulation of it stays bounded.
func Fit(t *datasets.Table, o Options) (*Model, error) {
	return FitContext(context.Background(), t, o)
}

// FitContext is Fit, which gives up with the context's error once ctx ends.
func FitContext(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}

	fit := fitOrdinary
	if o.Space != "" {
		fit = fitField
	}
	m, err := fit(ctx, t, o)
	if err != nil {
		return nil, fault.At(t.Name, err)
	}

	for i, signal := range m.Outputs {
		if terms, _ := m.terms(i); len(terms) == 0 {
			m.Notef("no term explains %s", signal.Name)
		}
	}
	return m, nil
}

// The default library trades what a model can express against the rows that are needed to choose among its terms.
const (
	defaultDegree   = 3
	maxDefaultTerms = 60
)

// degrees lists those of the libraries to try, from the richest down.
func (m *Model) degrees(o Options) (list []int) {
	for degree := cmp.Or(o.Degree, defaultDegree); degree >= 1; degree-- {
		if degree == 1 || o.Degree > 0 || len(m.library(degree, o)) <= maxDefaultTerms {
			list = append(list, degree)
		}
	}
	return list
}

func (m *Model) library(degree int, o Options) []monomial {
	return library(len(o.States)+len(m.Inputs), len(m.Variables), degree)
}

var errUnbounded = fault.New("", "no equations were found that stay bounded in a long simulation",
	fault.Textf("check that the states describe the process and that it is stable, or try another %v or %v",
		option.Degree, option.Threshold))

// The horizons of scores.
const (
	freeRun = "free run"
	oneStep = "one step"
)

// divergedValue stands for the output of a run that has diverged, so that the run
// counts against the model and does not drop out of the score.
const divergedValue = 1e30
