package train

import (
	"context"
	"slices"

	"calcine/datasets"
)

// Refit says that a sensor was fitted again on all rows after it was scored. Its scores,
// interval and Drift are those of the first fit, which had not seen the held-out rows.
type Refit struct {
	// HeldOut counts the rows that only the second fit learned from.
	HeldOut int `json:"held_out"`
	// End counts the rows of the sorted table up to the last one that was learned from.
	End int `json:"end"`
}

// refit returns the sensor fitted again on all rows. It keeps the inputs, the lags and
// the share of the networks that the first fit chose.
func (p *problem) refit(ctx context.Context) (*Sensor, error) {
	whole, err := p.withAllRows(ctx)
	if err != nil {
		return nil, err
	}
	if whole.Refit.HeldOut > 0 {
		if err := whole.refitMembers(ctx, p.Sensor); err != nil {
			return nil, err
		}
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
	if err := whole.setFeatures(ctx, p.Features); err != nil {
		return nil, err
	}

	end := slices.Max(p.rows) + 1
	card := datasets.NewCard(p.table, p.inputs, []datasets.Column{p.target}, end)
	whole.Inputs = card.Inputs
	whole.Outputs = card.Outputs
	whole.Origin.To = card.Origin.To
	if p.table.Time != nil {
		whole.Origin.From = p.table.TimeText(whole.rows[0])
	}

	whole.Refit = &Refit{HeldOut: len(p.rows) - len(p.training.Y), End: end}
	return whole, nil
}

// refitMembers replaces the members of the first fit. Networks without weight are
// not trained again, since they are there only to compare with.
func (p *problem) refitMembers(ctx context.Context, first *Sensor) error {
	linear, err := fitLinear(ctx, p.training)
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
			err = p.resumeNetwork(ctx, m.Networks[0])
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
