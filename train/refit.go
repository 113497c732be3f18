package train

import (
	"context"
	"slices"

	"calcine/datasets"
	"calcine/train/internal/recency"
)

// Refit says that a sensor was fitted again on all rows after it was scored. Its scores,
// interval, importance and Drift are those of the first fit, which had not seen the held-out rows.
type Refit struct {
	// HeldOut counts the rows that only the second fit learned from.
	HeldOut int `json:"held_out"`
	// End counts the rows of the sorted table up to the last one that was learned from.
	End int `json:"end"`
	// Steps lists the lasting jumps of the results. Earlier results were brought to the level after the last.
	Steps []Step `json:"steps,omitempty"`
	// HalfLife is the age, in rows, at which a row counts half in the correction that
	// follows a drift. It is zero if validation asked for none.
	HalfLife float64 `json:"half_life,omitempty"`
}

// Step says that, at the same inputs, results became Factor times what they were, plus Offset.
type Step struct {
	// Time is that of the first such row, or its number if the table has no time.
	Time   string  `json:"time"`
	Factor float64 `json:"factor"`
	// Offset is in the unit of the output.
	Offset float64 `json:"offset"`
}

// refit returns the sensor fitted again on all rows. It keeps the inputs, the lags and
// the share of the networks that the first fit chose.
func (p *problem) refit(ctx context.Context) (*Sensor, error) {
	whole, err := p.withAllRows(ctx)
	if err != nil {
		return nil, err
	}
	if err := whole.fitToPresent(ctx, func() error { return whole.refitMembers(ctx, p.Sensor) }); err != nil {
		return nil, err
	}
	whole.recordRecency()
	if err := p.rateWithSteps(ctx, whole); err != nil {
		return nil, err
	}
	if err := whole.weighHoles(ctx); err != nil {
		return nil, err
	}

	estimated, err := whole.estimates(ctx, whole.Members)
	if err != nil {
		return nil, err
	}
	if err := whole.describe(ctx, estimated); err != nil {
		return nil, err
	}
	return whole.Sensor, nil
}

// withAllRows returns the same problem with no row held out, and a copy of the sensor.
func (p *problem) withAllRows(ctx context.Context) (*problem, error) {
	whole := new(*p)
	whole.Sensor = new(*p.Sensor)
	whole.heldOut = make([]bool, len(p.heldOut))
	if err := whole.clean(ctx, len(p.heldOut)); err != nil {
		return nil, err
	}
	if err := whole.setFeatures(ctx, p.Features); err != nil {
		return nil, err
	}

	recency.Describe(&whole.Card, p.table, whole.inputs, whole.target, whole.rows)
	whole.declareLabels()
	whole.Refit = &Refit{HeldOut: len(p.rows) - len(p.training.Y), End: slices.Max(whole.rows) + 1}
	return whole, nil
}

// recordRecency writes down how the second fit was kept to the present.
func (p *problem) recordRecency() {
	p.Refit.HalfLife = p.memory.HalfLife
	for _, s := range p.steps {
		step := Step{Time: p.table.TimeText(p.rows[s.Row]), Factor: s.Factor, Offset: s.Offset}
		p.Refit.Steps = append(p.Refit.Steps, step)
	}
}

// rateWithSteps scores the first fit again, if the second has found steps in the held-out rows. The
// estimates and the training mean both take those steps.
func (p *problem) rateWithSteps(ctx context.Context, whole *problem) error {
	split := len(p.training.Y)
	isLearned := func(s recency.Step) bool { return whole.rows[s.Row] <= p.rows[split-1] }
	steps := slices.DeleteFunc(slices.Clone(whole.steps), isLearned)
	headline := p.Headline()
	if len(steps) == 0 || len(headline) == 0 || headline[0].On != datasets.HeldOut || p.options.RandomSplit {
		return nil
	}

	estimated, err := p.estimates(ctx, p.Members)
	if err != nil {
		return err
	}
	means := slices.Repeat([]float64{p.Mean}, len(estimated))
	for _, s := range steps {
		from, _ := slices.BinarySearch(p.rows, whole.rows[s.Row])
		for i := from; i < len(estimated); i++ {
			estimated[i] = s.Factor*estimated[i] + s.Offset
			means[i] = s.Factor*means[i] + s.Offset
		}
	}

	measured := p.measured()[split:]
	score := headline[0].Measure(measured, estimated[split:], p.Mean)
	score.Method = datasets.WithSteps
	score.MeanRMSE = rmse(measured, means[split:])
	whole.Scores = append(slices.Clip(whole.Scores), score)
	return nil
}

// refitMembers replaces the members of the first fit. Networks without weight are
// not trained again, since they are there only to compare with.
func (p *problem) refitMembers(ctx context.Context, first *Sensor) error {
	linear, err := p.linearCandidates(ctx)
	if err != nil {
		return err
	}

	p.Members = slices.Clone(first.Members)
	for i := range p.Members {
		m := &p.Members[i]
		switch {
		case linear[m.Name] != nil:
			m.Linear = linear[m.Name].Linear
		case m.Weight == 0:
			*m = p.carried(*m, first)
		case m.Name == EnsembleMember:
			ensemble, _ := blendLinear(inAutoOrder(linear))
			m.Linear = ensemble.Linear
			err = p.fitEnsemble(ctx, m)
		default:
			*m = p.carried(*m, first)
			m.Linear = p.signedPart(linear[Ridge].Linear) // and not the first fit's correction for drift
			err = p.resumeNetwork(ctx, *m)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// carried returns a copy of a member of the first fit, which gives the same estimates
// under the means and scales of the second.
func (p *problem) carried(m Member, first *Sensor) Member {
	m.Networks = slices.Clone(m.Networks)
	for i := range m.Networks {
		n := &m.Networks[i]
		n.Weights = slices.Clone(n.Weights)
		p.restandardise(*n, first)
	}

	// The networks have taken up the change in the target's mean.
	if m.Linear != nil {
		m.Linear = slices.Clone(m.Linear)
		p.restandardiseNode(m.Linear, first)
		m.Linear = addScaled(nil, first.Scale/p.Scale, m.Linear)
	}
	return m
}
