package plants

import (
	"context"

	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant"
	"calcine/internal/plant/steptest"
	"calcine/train/balance"
)

// ForIdentify returns what identify.FitTable needs, for a table of steady states with 2 to
// 15 points on each axis. The command uses 5. Only the furnace has the physics for it.
func (p *Plant) ForIdentify(points int) (identify.Plant, error) {
	return steptest.Tabulated(p.model, points)
}

// ForBalance returns options for balance.Fit with the plant's Kind, Physics and Reference
// filled in. The caller adds the Quantity, which is one of Physics.Quantities. Only the
// furnace has a balance.
func (p *Plant) ForBalance(ctx context.Context) (balance.Options, error) {
	balanced, ok := p.model.(plant.Balanced)
	if !ok {
		return balance.Options{}, fault.New(option.Plant,
			p.kind.Name+" has no balance for soft sensors", "train a sensor on data instead")
	}
	reference, err := plant.SettledContext(ctx, p.model, nil)
	if err != nil {
		return balance.Options{}, err
	}

	kind, physics := balanced.Balance()
	return balance.Options{Kind: kind, Physics: physics, Reference: reference}, nil
}

// ForSOM returns a function for som.TableOptions.Steady. That gives every signal of the plant
// at rest, by name, and passes over given names that the plant cannot set, such as a product code.
func (p *Plant) ForSOM() func(given map[string]float64) (map[string]float64, error) {
	return steptest.Checker(p.model)
}
