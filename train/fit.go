package train

import (
	"context"
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/collinearity"
)

// FitSensor trains a soft sensor. Nothing about it is chosen by the held-out
// rows, and the same table and options give the same sensor on any number of cores.
func FitSensor(t *datasets.Table, o SensorOptions) (*Sensor, error) {
	return FitSensorContext(context.Background(), t, o)
}

// FitSensorContext is FitSensor, which gives up with the context's error once ctx ends.
// With many hundred features, a matrix factorisation that was under way may keep a core
// busy for a while after that. It works on a copy of the data.
func FitSensorContext(ctx context.Context, t *datasets.Table, o SensorOptions) (*Sensor, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}

	p, err := newProblem(ctx, t, o)
	if err != nil {
		return nil, err
	}
	if o.MaxLag > 0 {
		if err := p.searchLags(ctx); err != nil {
			return nil, err
		}
	}
	if err := p.selectInputs(ctx); err != nil {
		return nil, err
	}
	if collinearity.Constant(p.training.Y) {
		p.Notef("%s is constant in the training rows, so the sensor can only repeat that value", p.target.Name)
	}

	var candidates []*candidate
	err = p.fitToPresent(ctx, func() (err error) {
		candidates, err = p.fitMembers(ctx)
		p.putInService(candidates)
		return err
	})
	if err != nil {
		return nil, err
	}

	if err := p.assess(ctx, candidates); err != nil {
		return nil, err
	}
	if o.Refit {
		return p.refit(ctx)
	}
	return p.Sensor, nil
}

// candidate is a member, with what validation found out about it.
type candidate struct {
	Member
	// errors are standardised, on the rows that validation predicted.
	errors []float64
	// early holds a linear member's models on the rows before each fold.
	early [][]float64
	// earlyNetworks holds the ensemble's networks on those rows.
	earlyNetworks [][]Network
	// penalty is the one by which ridge validated best.
	penalty float64
}

// before returns the member as it was fitted to the rows before a fold.
func (c *candidate) before(fold int) Member {
	m := Member{Name: c.Name, Weight: c.Weight, Linear: c.early[fold]}
	if c.earlyNetworks != nil {
		m.Networks = c.earlyNetworks[fold]
	}
	return m
}

// named returns the candidate of a name, which must be there.
func named(candidates []*candidate, name string) *candidate {
	return candidates[slices.IndexFunc(candidates, func(c *candidate) bool { return c.Name == name })]
}

// fitMembers trains the members that SensorOptions.memberNames lists.
func (p *problem) fitMembers(ctx context.Context) ([]*candidate, error) {
	linear, err := p.linearCandidates(ctx)
	if err != nil {
		return nil, err
	}

	candidates := []*candidate{linear[Ridge]}
	switch p.Algorithm {
	case Auto:
		candidates, err = p.auto(ctx, linear)
		if err != nil {
			return nil, err
		}
	case Linear, PLS:
		candidates = append(candidates, linear[p.Algorithm])
	}

	if algorithm := p.options.networkAlgorithm(); algorithm != "" {
		network, err := p.fitNetwork(ctx, algorithm, linear[Ridge].Linear)
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, network)
	}
	return candidates, nil
}

// putInService makes the candidates the sensor's members. If one is to serve alone, it gets all the weight.
func (p *problem) putInService(candidates []*candidate) {
	sole := p.options.soleMember()
	for _, c := range candidates {
		if c.Name == sole {
			c.Weight = 1
		} else if sole != "" {
			c.Weight = 0
		}
		p.Members = append(p.Members, c.Member)
	}

	if p.options.Serve != "" {
		p.Notef("%s alone is in service, as asked", sole)
	}
}
