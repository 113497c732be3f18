package identify

import (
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

// A horizon that is not given is at least leastHorizon rows, and at most one in rowsPerHorizon of
// the training rows, so that the held-out rows hold several.
const (
	leastHorizon   = 10
	rowsPerHorizon = 20
)

// assess adds the notes and scores to a model of a record.
func (m *Model) assess(ctx context.Context, data *statespace.Record, horizon time.Duration) error {
	m.noteGrades()
	m.noteResiduals()
	flaw, remedy := m.flaw()
	m.Flaw = flaw

	rows, err := m.horizonRows(horizon, data.Split)
	if err != nil {
		return err
	}

	// Whether a free run counts as poor depends on these scores, so they are found first, but listed last.
	words := spanOf(float64(rows), m.Sampling, valueDigits-1) + " ahead"
	if err := data.ScoreAhead(ctx, m, rows, words); err != nil {
		return err
	}
	ahead := len(m.Scores)

	err = data.Score(ctx, m, &m.Card, "")
	if err != nil && ctx.Err() == nil && flaw != "" {
		return fault.New(data.Table.Name, flaw, remedy) // which is why it is unbounded
	}
	m.Scores = slices.Concat(m.Scores[ahead:], m.Scores[:ahead])
	return err
}

// horizonRows returns the horizon that was given, or else the delay and lags of the slowest path.
func (m *Model) horizonRows(given time.Duration, trainingRows int) (int, error) {
	if given != 0 {
		if m.Sampling.Unit != "s" {
			return 0, fault.New(option.Horizon, "the time between rows is not known",
				fault.Textf("give it with %v", option.DT))
		}

		rows := math.Round(given.Seconds() / m.Sampling.Period)
		if rows < 1 || rows >= float64(trainingRows) {
			remedy := fmt.Sprintf("give a time from %v up to %s", m.Sampling,
				spanOf(float64(trainingRows), m.Sampling, marginDigits))
			return 0, fault.New(option.Horizon, fmt.Sprintf("a horizon of %v does not suit the record", given), remedy)
		}
		return int(rows), nil
	}

	slowest := 0.0
	for _, response := range m.Responses {
		for _, path := range response.Paths {
			pace := path.Delay.Value
			for _, tau := range path.TimeConstants {
				pace += tau.Value
			}
			slowest = max(slowest, pace/m.Sampling.Period)
		}
	}
	return max(leastHorizon, min(int(math.Round(slowest)), trainingRows/rowsPerHorizon)), nil
}

// noteGrades adds a note for each path that is not trusted, and for each that was under feedback.
func (m *Model) noteGrades() {
	for i, response := range m.Responses {
		for j, path := range response.Paths {
			in, out := m.Inputs[j].Name, m.Outputs[i].Name
			switch {
			case path.Grade != datasets.Trust:
				m.Notef("%s → %s is %s: %s. To settle it, %s", in, out, path.Grade, path.Reason, path.Test)
			case path.Feedback:
				m.Notef("%s was under feedback from %s, and the fit allows for that", in, out)
			}
		}
	}
}

// flaw names the first output of which the data tells nothing. Its scores may be perfect all the same.
func (m *Model) flaw() (cause, remedy string) {
	for i, response := range m.Responses {
		if path := response.hopeless(); path != nil {
			return fmt.Sprintf("no path to %s is identifiable: %s", m.Outputs[i].Name, path.Reason), path.Test
		}
	}
	return "", ""
}

// hopeless returns the first path that is not identifiable, if no other has a known effect.
func (r Response) hopeless() *Path {
	known := func(p Path) bool { return p.Grade != datasets.NotIdentifiable && !p.absent() }
	first := slices.IndexFunc(r.Paths, func(p Path) bool { return p.Grade == datasets.NotIdentifiable })
	if first < 0 || slices.ContainsFunc(r.Paths, known) {
		return nil
	}
	return &r.Paths[first]
}
