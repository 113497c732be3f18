package balance

import (
	"encoding/json"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// heater has two quantities: its loss, and the share of the power that is not lost.
type heater struct{ HeatCapacity float64 }

func (*heater) Measurements() []string { return []string{"power", "rise"} }

func (*heater) Quantities() map[string]string {
	return map[string]string{"loss": "kW", "efficiency": ""}
}

func (h *heater) Estimate(quantity string, measurements []float64) float64 {
	power, rise := measurements[0], measurements[1]
	if quantity == "loss" {
		return power - h.HeatCapacity*rise
	}
	return h.HeatCapacity * rise / power
}

func estimating(quantity string) Options {
	return Options{Quantity: quantity, Kind: "heater", Physics: &heater{HeatCapacity: 2}}
}

// readings has five rows, in which the balance gives losses of 20, 30, 40, 50 and 60 kW.
func readings(more ...datasets.Column) *datasets.Table {
	columns := []datasets.Column{
		{Name: "power", Unit: "kW", Values: []float64{100, 110, 120, 130, 140}},
		{Name: "rise", Values: []float64{40, 40, 40, 40, 40}},
	}
	return &datasets.Table{Name: "readings", Columns: append(columns, more...)}
}

// reloaded returns a sensor as it comes back from a file.
func reloaded(t *testing.T, s *Sensor) *Sensor {
	t.Helper()
	data, err := json.Marshal(s)
	testenv.Must(t, err)

	var loaded Sensor
	testenv.Must(t, json.Unmarshal(data, &loaded))
	testenv.Must(t, loaded.Attach(&heater{}))
	return &loaded
}

func TestQuantityWithoutAUnitCanBeSaved(t *testing.T) {
	o := estimating("efficiency")
	o.Reference = map[string]float64{"power": 100, "rise": 40, "efficiency": 0.75}
	s, err := Fit(readings(), o)
	testenv.Must(t, err)
	testenv.Must(t, s.Validate())

	loaded := reloaded(t, s)
	testenv.Must(t, loaded.Validate())
	testenv.Near(t, "efficiency", loaded.Estimator()([]float64{100, 30}), 0.55, 1e-12)
}
