package train

import (
	"context"
	"slices"

	"calcine/train/internal/recency"
)

// fitToPresent calls fit, which sets the members. With Refit, it makes them true to the plant
// as it was at the end of the training rows.
func (p *problem) fitToPresent(ctx context.Context, fit func() error) error {
	if !p.options.Refit {
		return fit()
	}

	if err := p.level(ctx); err != nil {
		return err
	}
	if err := fit(); err != nil {
		return err
	}
	return p.followDrift(ctx)
}

// recentRows returns the training rows as package recency takes them.
func (p *problem) recentRows() recency.Rows {
	return recency.Rows{X: p.training.X, Stretch: recency.Stretch(p.table, p.rows[:len(p.training.Y)])}
}

// level brings the results before each clear step in the training rows to the level after the last.
func (p *problem) level(ctx context.Context) (err error) {
	results := p.results
	p.steps, err = recency.FindSteps(ctx, p.recentRows(), results)
	if err != nil {
		return err
	}
	if len(p.steps) == 0 {
		return nil
	}

	p.linear = nil
	copy(p.training.Y, p.steps.Level(results))
	p.Mean, p.Scale = standardise(p.training.Y, len(results))
	return nil
}

// followDrift adds a correction by recent errors to each member, if forward validation clearly asks for one.
func (p *problem) followDrift(ctx context.Context) error {
	p.corrections = map[string][]float64{}
	errors, err := p.trainingErrors(ctx, p.Members)
	if err != nil {
		return err
	}
	rows := p.recentRows()
	rows.X = p.withoutSigned(rows.X) // or a correction could turn their signs
	p.memory, err = recency.Choose(ctx, rows, errors, true)
	if err != nil || p.memory.HalfLife == 0 {
		return err
	}

	// A correction is linear in the errors, so those of the members add up to that of the sensor.
	for i, m := range p.Members {
		m.Weight = 1
		errors, err := p.trainingErrors(ctx, []Member{m})
		if err != nil {
			return err
		}

		p.corrections[m.Name] = p.memory.Correction(rows, errors)
		p.Members[i].Linear = addScaled(slices.Clone(m.Linear), 1, p.corrections[m.Name])
	}
	return nil
}

// uncorrected returns some members as they were before they followed a drift.
func (p *problem) uncorrected(members []Member) []Member {
	members = slices.Clone(members)
	for i, m := range members {
		if correction := p.corrections[m.Name]; correction != nil {
			members[i].Linear = addScaled(slices.Clone(m.Linear), -1, correction)
		}
	}
	return members
}

// trainingErrors returns the standardised errors of some members on the training rows.
func (p *problem) trainingErrors(ctx context.Context, members []Member) ([]float64, error) {
	sum := combine(members)
	errors := make([]float64, len(p.training.Y))
	for row, y := range p.training.Y {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		errors[row] = y - sum.at(p.training.X.Row(row))
	}
	return errors, nil
}
