package kinds

import (
	"calcine/datasets"
	"calcine/internal/format/chart"
	"calcine/train/balance"
)

// BalanceName names a soft sensor that rests on a heat balance.
const BalanceName = "balance-sensor"

// balanceBiasGain stands in for the gain that training would choose, since a balance is not
// trained. A higher one follows a drift sooner, and passes on more of the laboratory's noise.
const balanceBiasGain = 0.2

type balanceKind struct {
	defaults
	m *balance.Sensor
}

func newBalance(m *balance.Sensor) Kind { return balanceKind{defaults{m}, m} }

func (balanceKind) Name() string     { return BalanceName }
func (balanceKind) Section() Section { return SoftSensors }

func (k balanceKind) Figures(data *datasets.Table) []chart.Figure {
	return estimateFigures(k.m, k.m.Refit, data)
}

func (k balanceKind) Summary() Summary {
	return Summary{Opening: againstLastValue(&k.m.Card), Text: refitText(k.m.Refit)}
}

func (k balanceKind) Attach() error { return BalancePhysics.attach(k.m.Physics, k.m.Attach) }

func (k balanceKind) SoftSensor() *SoftSensor {
	s := newSoftSensor(k.m, k.m.Window)
	s.NewEstimator = k.m.Estimator
	s.BiasGain = balanceBiasGain
	return s
}
