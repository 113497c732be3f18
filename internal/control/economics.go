package control

import "math"

// Economics prices the inputs, which are flows per minute.
type Economics struct {
	Currency string `json:"currency"`
	// Throughput names the input that is the plant's feed, in kg.
	Throughput string `json:"throughput"`
	// Value is what a unit of feed earns when the product is in specification.
	Value float64 `json:"value"`
	// OffSpecValue is what it earns when the product is not.
	OffSpecValue float64 `json:"off_spec_value"`
	// Fuel gives the price of a unit of each fuel input.
	Fuel map[string]float64 `json:"fuel"`
	// CO2 is the kg that a unit of fuel gives off.
	CO2 float64 `json:"co2" check:"nonnegative"`
	// Cost is what rto-mpc minimises.
	Cost Cost `json:"cost,omitzero"`
}

func checkEconomics(s *Settings, plant Signals) error {
	e := s.Economics
	return checkNames([]naming{
		{key: "economics.throughput", what: "input", names: optional(e.Throughput), among: plant.Inputs},
		{key: "economics.fuel", what: "input", names: keys(e.Fuel), among: plant.Inputs},
		{key: "economics.cost", what: "instrument", names: e.Cost.Signals(), among: s.readable(plant)},
	})
}

// price returns what a unit of an input adds to the profit.
func (e *Economics) price(input string) float64 {
	if input == e.Throughput {
		return e.Value
	}
	return -e.Fuel[input]
}

// Cost is that of Wei et al. (2023), equations 23 to 25: prices times inputs, plus
// a term for each signal whose low values spoil the product.
type Cost struct {
	Prices   Values              `json:"prices,omitempty"`
	Spoilage map[string]Spoilage `json:"spoilage,omitempty"`
}

// Spoilage costs Scale·exp(−Decay·signal).
type Spoilage struct {
	Scale float64 `json:"scale"`
	Decay float64 `json:"decay"`
}

// Signals lists those that the cost depends on.
func (c Cost) Signals() []string { return append(keys(c.Prices), keys(c.Spoilage)...) }

// Given tells whether there is a cost.
func (c Cost) Given() bool { return len(c.Prices)+len(c.Spoilage) > 0 }

// Of returns the cost at some values of the signals.
func (c Cost) Of(value func(name string) float64) float64 {
	total := 0.0
	for _, name := range keys(c.Prices) {
		total += c.Prices[name] * value(name)
	}
	for _, name := range keys(c.Spoilage) {
		s := c.Spoilage[name]
		total += s.Scale * math.Exp(-s.Decay*value(name))
	}
	return total
}
