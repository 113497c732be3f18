package reduce

import (
	"context"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/statespace"
	"calcine/internal/numeric/timegrid"
)

func fitOrdinary(ctx context.Context, t *datasets.Table, o Options) (*Model, error) {
	data, err := statespace.NewRecord(t, statespace.Selection{
		Inputs: o.Inputs, Outputs: slices.Concat(o.States, o.Outputs), DT: o.DT, Holdout: o.Holdout, AsIs: o.AsIs,
	})
	if err != nil && timesRepeat(t) {
		return nil, fault.New("", "the times repeat, as in a field over space",
			fault.Textf("name the column of positions with %v", option.Space))
	}
	if err != nil {
		return nil, err
	}

	states := data.Outputs[:len(o.States)]
	complete := datasets.Complete(data.Training, states)
	if len(complete) == 0 {
		return nil, fault.New("", "no training row has all the states", "give data in which they are measured together")
	}

	blank := &Model{
		Card:     data.Card,
		Sampling: data.Sampling,
		Initial:  statespace.Row(nil, states, complete[0].From),
	}
	blank.Variables = blank.variableNames(len(states))
	if len(timegrid.Restarts(t.Time)) >= minPoints {
		blank.Notef("if the experiments are the positions of a field, name their column with --space")
	}

	states = bridged(states, data.Training)
	f := &field{points: 1, period: data.Sampling.Period, runs: datasets.Complete(data.Training, states)}
	f.addColumns(states, data.Inputs, data.Split)

	m, err := blank.search(ctx, f, data, o)
	if err != nil {
		return nil, err
	}
	if err := m.score(ctx, data); err != nil {
		return nil, err
	}
	return m, nil
}

// timesRepeat tells whether each time has more than two rows, on average.
func timesRepeat(t *datasets.Table) bool { return len(levels(t.Time)) < len(t.Time)/2 }

// The mean squared errors of a free run, in ranges of the outputs, at which the search
// is content. Each trades a closer model against more terms and more time.
const (
	// closeEnough, an error of 1 % of the range, spares the lenient choice of terms.
	closeEnough = 1e-4
	// goodEnough, an error of about 4.5 %, spares the lower degrees.
	goodEnough = 2e-3
)

// search returns the first bounded model, from the richest library down. With
// inputs, a free run can judge: the search goes on while its error is large, and
// a later model must halve it.
func (m *Model) search(ctx context.Context, f *field, data *statespace.Record, o Options) (*Model, error) {
	readings := data.Outputs[len(o.States):]
	thrifts := []float64{strict, lenient}
	if len(m.Inputs) == 0 || o.Threshold > 0 {
		thrifts = []float64{strict} // no free run can judge, or prices play no part
	}

	var best *Model
	least := math.Inf(1)
	failure := errUnbounded
	for _, degree := range m.degrees(o) {
		for _, thrift := range thrifts {
			candidate := new(*m)
			if err := candidate.discover(ctx, f, readings, degree, thrift, o); err != nil {
				failure = err
				break
			}

			squares, err := candidate.settle(ctx, f, data)
			if err != nil {
				return nil, err
			}
			if squares < least/2 {
				best = candidate
				least = squares
			}
			if least < closeEnough {
				break
			}
		}

		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if least < goodEnough {
			break
		}
	}

	if best == nil {
		return nil, failure
	}
	return best, nil
}

// maxOrdinarySubsteps refuses equations that are far faster than the rows can show, and slow to run.
const maxOrdinarySubsteps = 200

// settle makes found equations ready to run. It returns the mean squared error of
// their free run, in ranges of the outputs, which is infinite if they are not bounded.
// The only error is the context's.
func (m *Model) settle(ctx context.Context, f *field, data *statespace.Record) (float64, error) {
	m.Substeps = m.substeps(f, nil)
	if m.Substeps > maxOrdinarySubsteps {
		return math.Inf(1), nil
	}

	squares, err := m.refine(ctx, data)
	if err != nil {
		return 0, err
	}

	bounded, err := data.Bounded(ctx, m.system())
	if !bounded {
		return math.Inf(1), err
	}
	return squares, nil
}

// never is the number of rows after which a free run takes up the measured states again.
const never = math.MaxInt

// follow writes the outputs over runs. Each starts from its first measured states, which
// get no estimate, and takes up the measured states again every so many rows.
// The only error is the context's.
func (s *system) follow(
	ctx context.Context, data *statespace.Record, runs []datasets.Run, every int, out []datasets.Column,
) error {
	var u, measured []float64
	x := make([]float64, s.n)
	y := make([]float64, len(out))

	for _, run := range runs {
		started := false
		since := 0
		for row := run.From; row < run.To; row++ {
			if row%statespace.RowsPerPoll == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			u = statespace.Row(u, data.Inputs, row)

			if started {
				s.Output(y, x, u)
				writeRow(out, row, y)
				since++
			}

			if !started || since >= every {
				measured = statespace.Row(measured, data.Outputs[:s.n], row)
				if !slices.ContainsFunc(measured, math.IsNaN) {
					copy(x, measured)
					started = true
					since = 0
				}
			}
			s.Step(x, u)
		}
	}
	return nil
}

func writeRow(out []datasets.Column, row int, y []float64) {
	for i, value := range y {
		if math.IsNaN(value) || math.Abs(value) >= divergedValue {
			value = divergedValue
		}
		out[i].Values[row] = value
	}
}

// score starts a free run at the first held-out row. One step ahead is scored
// too, since no model of a chaotic system can follow it for long.
func (m *Model) score(ctx context.Context, data *statespace.Record) error {
	runs := slices.Clone(data.Training)
	for _, run := range data.Runs {
		if run.To > data.Split {
			runs = append(runs, datasets.Run{From: max(run.From, data.Split), To: run.To})
		}
	}

	rate := func(score datasets.Score, every int) error {
		out := datasets.Blank(m.Outputs, data.Table.Rows())
		if err := m.system().follow(ctx, data, runs, every, out); err != nil {
			return err
		}

		for i, c := range out {
			score.Output = c.Name
			m.Rate(score, data.Outputs[i].Values, c.Values, data.Split)
		}
		return nil
	}

	if err := rate(datasets.Score{Horizon: freeRun}, never); err != nil {
		return err
	}
	return rate(datasets.Score{Method: oneStep, Horizon: oneStep}, 1)
}
