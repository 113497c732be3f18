package reduce

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/statespace"
)

// Options steers Fit. Only States is required.
type Options struct {
	States, Inputs []string
	// Outputs are further signals, explained by the states and inputs of the same moment.
	Outputs []string
	// Space names the column of positions in a field, and Derivatives the highest
	// order in it: 4 by default.
	Space       string
	Derivatives int
	// Degree is the highest degree of a product. The default is 3, or less if
	// that keeps the library to 60 terms. Lower ones are tried if the model runs badly.
	Degree int
	// Threshold, if above zero, drops the terms whose part in the fit is a smaller
	// share of the whole. By default it is chosen.
	Threshold float64
	// DT declares the time between rows, where the table does not tell it.
	DT time.Duration
	// Holdout is the last share of the rows, or of the times of a field, which is only ever scored.
	Holdout float64
	Seed    uint64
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
	case !(o.Threshold >= 0):
		return fault.New(option.Threshold, "this is negative", "give a share such as 0.05")
	case o.Space != "" && len(o.Outputs) > 0:
		return fault.New(option.Outputs, "a field has no outputs besides its states", "leave them out")
	}
	return nil
}

// Fit finds the equations. It returns a model only if a long simulation of it stays bounded.
func Fit(t *datasets.Table, o Options) (*Model, error) {
	return FitContext(context.Background(), t, o)
}

// FitContext is Fit, which gives up with the context's error once ctx ends.
func FitContext(ctx context.Context, t *datasets.Table, o Options) (m *Model, err error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.Space != "" {
		m, err = fitField(t, o)
	} else {
		m, err = fitOrdinary(t, o)
	}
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

// degrees lists those of the libraries to try, from the richest down.
func (m *Model) degrees(o Options) (list []int) {
	for degree := cmp.Or(o.Degree, 3); degree >= 1; degree-- {
		if degree == 1 || o.Degree > 0 || len(library(len(o.States)+len(m.Inputs), len(m.Variables), degree)) <= 60 {
			list = append(list, degree)
		}
	}
	return list
}

var errUnbounded = fault.New("", "no equations were found that stay bounded in a long simulation", fault.Textf("check that the states describe the process and that it is stable, or try another %v or %v", option.Degree, option.Threshold))

func fitOrdinary(t *datasets.Table, o Options) (*Model, error) {
	data, err := statespace.NewRecord(t, o.Inputs, slices.Concat(o.States, o.Outputs), o.DT, o.Holdout)
	if err != nil {
		if sorted, _ := t.Sorted(); len(slices.Compact(slices.Clone(sorted.Time))) < len(t.Time)/2 {
			return nil, fault.New("", "the times repeat, as in a field over space", fault.Textf("name the column of positions with %v", option.Space))
		}
		return nil, err
	}
	n := len(o.States)
	m := &Model{Card: data.Card, Sampling: data.Sampling}
	f := &field{points: 1, period: data.Sampling.Period, runs: data.Training}
	for i, c := range slices.Concat(data.Outputs[:n], data.Inputs) {
		m.Variables, f.values, f.held = append(m.Variables, c.Name), append(f.values, c.Values[:data.Split]), append(f.held, i >= n)
	}
	complete := datasets.Complete(data.Training, data.Outputs[:n])
	if len(complete) == 0 {
		return nil, fault.New("", "no training row has all the states", "give data in which they are measured together")
	}
	m.Initial = statespace.Row(nil, data.Outputs[:n], complete[0].From)
	if m, err = m.search(f, data, o); err == nil {
		m.score(data)
	}
	return m, err
}

// search returns the first bounded model, from the richest library down. With
// inputs, a free run can judge: the search goes on while its error is large, and
// a later model must halve it.
func (m *Model) search(f *field, data *statespace.Record, o Options) (best *Model, err error) {
	least, err := math.Inf(1), errUnbounded
	for _, degree := range m.degrees(o) {
		for _, thrift := range []float64{strict, lenient} {
			candidate := new(*m)
			if failure := candidate.discover(f, data.Outputs[len(o.States):], degree, thrift, o); failure != nil {
				err = failure
				break
			}
			if squares := candidate.settle(f, data); squares < least/2 {
				best, least = candidate, squares
			}
			if least < 1e-4 || len(m.Inputs) == 0 || o.Threshold > 0 {
				break
			}
		}
		if least < 2e-3 {
			break
		}
	}
	if best == nil {
		return nil, err
	}
	return best, nil
}

// settle makes found equations ready to run. It returns the mean squared error of
// their free run, in ranges of the outputs, which is infinite if they are not bounded.
func (m *Model) settle(f *field, data *statespace.Record) float64 {
	if m.Substeps = m.substeps(f, nil); m.Substeps > 200 {
		return math.Inf(1)
	}
	squares := m.refine(data)
	if !statespace.Bounded(m.system(), &m.Card, data.Inputs, data.Training) {
		return math.Inf(1)
	}
	return squares
}

// follow returns the outputs over runs. Each starts from its first measured
// states, and does so again every so many rows; those rows get no estimate.
func (s *system) follow(data *statespace.Record, runs []datasets.Run, every int, out []datasets.Column) []datasets.Column {
	var u, measured []float64
	x, y := make([]float64, s.n), make([]float64, len(out))
	for _, run := range runs {
		since := -1
		for row := run.From; row < run.To; row++ {
			u, measured = statespace.Row(u, data.Inputs, row), statespace.Row(measured, data.Outputs[:s.n], row)
			if since >= 0 {
				s.Output(y, x, u)
				for i := range y {
					// A run that diverges must count against the model, not drop out of the score.
					if out[i].Values[row] = y[i]; !(math.Abs(y[i]) < 1e30) {
						out[i].Values[row] = 1e30
					}
				}
				since++
			}
			if (since < 0 || since >= every) && !slices.ContainsFunc(measured, math.IsNaN) {
				since = 0
				copy(x, measured)
			}
			s.Step(x, u)
		}
	}
	return out
}

// score starts a free run at the first held-out row. One step ahead is scored
// too, since no model of a chaotic system can follow it for long.
func (m *Model) score(data *statespace.Record) {
	runs := slices.Clone(data.Training)
	for _, run := range data.Runs {
		if run.To > data.Split {
			runs = append(runs, datasets.Run{From: max(run.From, data.Split), To: run.To})
		}
	}
	for _, every := range []int{math.MaxInt, 1} {
		method := map[int]string{1: "one step"}[every]
		for i, c := range m.system().follow(data, runs, every, datasets.Blank(m.Outputs, data.Table.Rows())) {
			m.Rate(datasets.Score{Output: c.Name, Method: method, Horizon: cmp.Or(method, "free run")}, data.Outputs[i].Values, c.Values, data.Split)
		}
	}
}
