package furnace

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
	"calcine/internal/physics/hearth"
)

// pick returns the named signals of v.
func (p *process) pick(v []float64, names []string) []float64 {
	var picked []float64
	for _, name := range names {
		picked = append(picked, v[p.spec.Index(name)])
	}
	return picked
}

func TestTheLentPhysicsAgreesWithTheFurnace(t *testing.T) {
	p, v := steady(t, nil)
	physics := p.Structure().Physics
	inputs, states, outputs := physics.Signals()

	y := make([]float64, len(outputs))
	physics.Map(y, p.pick(v, states), p.pick(v, inputs))
	for i, want := range p.pick(v, outputs) {
		testenv.Near(t, outputs[i], y[i], want, 1)
	}
}

// A balance has an offset, which a sensor takes out, so it is the changes that must agree. They do
// only roughly: the reaction rate takes hearth 5's bed to warm evenly, and overstates this change by a third.
func TestTheLentBalanceFollowsTheFurnace(t *testing.T) {
	p, before := steady(t, nil)
	_, after := steady(t, given{"t_h4": 990, "t_h6": 1100, "reactivity": 60})
	_, balance := p.Balance()

	for quantity, signal := range map[string]int{hearth.Mullite: sMullite, hearth.ReactionRate: sReactionRate} {
		estimate := func(v []float64) float64 { return balance.Estimate(quantity, p.pick(v, balance.Measurements())) }
		change := after[signal] - before[signal]
		testenv.Near(t, "the change of "+quantity, estimate(after)-estimate(before), change, 0.4*math.Abs(change))
	}
}

func TestShareOfAReactionMatchesTheExactForm(t *testing.T) {
	for exponent := -35.0; exponent < 5; exponent += 0.1 {
		want := -math.Expm1(-math.Exp(exponent))
		testenv.Near(t, "the share", rateLaw{logFactor: exponent}.share(0), want, 1e-13+1e-10*want)
	}
}

func TestTrimsMoveNeitherTheGasNorTheMeanReading(t *testing.T) {
	p, v := steady(t, nil)
	v[sTrim] = 8
	run(t, p, v, 1)

	flows := v[sBurnerGas:][:burners]
	readings := v[sBurnerTemperature:][:burners]
	testenv.Near(t, "the trimmed burner's lead", flows[0]-flows[1], 8, 1e-9)
	testenv.Near(t, "the gas of all burners", stat.Mean(flows, nil)*burners*molesPerFlow, v[sGasH4], 1e-9)
	testenv.Near(t, "the mean reading", stat.Mean(readings, nil), v[sGas+hearth.H4], 1e-9)
}

func TestSteadyStopsWithItsContext(t *testing.T) {
	m, err := Load()
	testenv.Must(t, err)
	_, _, err = m.(*model).SteadyContext(canceltest.At(t, 10), nil)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
