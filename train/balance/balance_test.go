package balance

import (
	"encoding/json"
	"math"
	"strings"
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

func losses(values ...float64) datasets.Column {
	return datasets.Column{Name: "loss", Unit: "kW", Values: values}
}

func fitted(t *testing.T, table *datasets.Table, o Options) *Sensor {
	t.Helper()
	s, err := Fit(table, o)
	testenv.Must(t, err)
	return s
}

func TestOffsetIsTheMedianErrorOfTheTrainingRows(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		name     string
		measured datasets.Column
		holdout  float64
		want     float64
	}{
		{"a wild result", losses(21, 32, 43, 54, 900), 0, 3},
		{"gaps", losses(nan, 35, nan, nan, nan), 0, 5},
		{"held-out rows", losses(21, 32, 43, 900, 900), 0.4, 2},
		{"another unit", datasets.Column{Name: "loss", Unit: "MW", Values: []float64{0.024, nan, nan, nan, nan}}, 0, 4},
	} {
		o := estimating("loss")
		o.Holdout = c.holdout
		testenv.Near(t, "offset with "+c.name, fitted(t, readings(c.measured), o).Offset, c.want, 1e-9)
	}
}

func TestHeldOutRowsAreTheLatest(t *testing.T) {
	table := readings(losses(26, 36, 42, 52, 62))
	table.Time = []float64{5, 4, 3, 2, 1}
	o := estimating("loss")
	o.Holdout = 0.4

	score := fitted(t, table, o).Headline()[0]
	if score.On != datasets.HeldOut || score.Rows != 2 {
		t.Errorf("scored on %d %s rows", score.Rows, score.On)
	}
	testenv.Near(t, "RMSE", score.RMSE, 4, 1e-9)
}

func TestReferenceZeroesWhatNothingMeasures(t *testing.T) {
	o := estimating("loss")
	o.Reference = map[string]float64{"power": 100, "rise": 40, "loss": 27}
	s := fitted(t, readings(), o)
	testenv.Near(t, "offset", s.Offset, 7, 1e-9)
	if len(s.Scores) != 0 || !strings.Contains(strings.Join(s.Notes, ""), "has no score") {
		t.Errorf("scores %v, notes %q", s.Scores, s.Notes)
	}

	s = fitted(t, readings(losses(21, 31, 41, 51, 61)), o)
	testenv.Near(t, "offset where there are measurements too", s.Offset, 1, 1e-9)
}

func TestPredictConvertsUnitsAndLeavesGaps(t *testing.T) {
	o := estimating("efficiency")
	o.Reference = map[string]float64{"power": 100, "rise": 40, "efficiency": 0.9}
	s := reloaded(t, fitted(t, readings(), o))

	out, err := s.Predict(&datasets.Table{Columns: []datasets.Column{
		{Name: "rise", Values: []float64{50, 50, math.NaN()}},
		{Name: "power", Unit: "MW", Values: []float64{0.2, 0, 0.2}},
	}}, 0)
	testenv.Must(t, err)

	got := out.Columns[0].Values
	testenv.Near(t, "efficiency", got[0], 0.6, 1e-12)
	if !math.IsNaN(got[1]) || !math.IsNaN(got[2]) {
		t.Errorf("without power, and without a rise: %v", got[1:])
	}
}

func TestFitRefuses(t *testing.T) {
	_, err := Fit(readings(), estimating("los"))
	testenv.Refused(t, err, "quantity", `nearest: "loss"`)

	_, err = Fit(readings().With(readings().Columns[0]), estimating("loss"))
	testenv.Refused(t, err, "readings", `"rise"`)

	_, err = Fit(readings(datasets.Column{Name: "loss", Unit: "°C", Values: make([]float64, 5)}), estimating("loss"))
	testenv.Refused(t, err, "°C", "kW")

	o := estimating("efficiency")
	o.Reference = map[string]float64{"power": 0, "rise": 40, "efficiency": 1}
	_, err = Fit(readings(), o)
	testenv.Refused(t, err, "readings", "efficiency")
}

func TestQuantityMayHaveOtherCapitalsInTheTable(t *testing.T) {
	measured := losses(21, 31, 41, 51, 61)
	measured.Name = "LOSS"
	s := fitted(t, readings(measured), estimating("loss"))

	testenv.Must(t, s.Validate())
	testenv.Near(t, "loss", s.Estimator()([]float64{100, 45}), 11, 1e-9)
}

func TestNothingThatIsAbsentCountsAsZero(t *testing.T) {
	for _, name := range []string{"power", "rise", "loss"} {
		o := estimating("loss")
		o.Reference = map[string]float64{"power": 0, "rise": 0, "loss": 0}
		testenv.Near(t, "offset at rest", fitted(t, readings(), o).Offset, 0, 0)

		delete(o.Reference, name)
		_, err := Fit(readings(), o)
		testenv.Refused(t, err, "lacks "+name)
	}

	_, err := Fit(readings(), Options{Quantity: "loss"})
	testenv.Refused(t, err, "no physics")
}

func TestValidateRefusesAnInconsistentSensor(t *testing.T) {
	table := readings(losses(21, 31, 41, 51, 61))
	table.Columns[0].Name = "Power"
	sound := fitted(t, table, estimating("loss"))
	testenv.Must(t, reloaded(t, sound).Validate())

	for _, c := range []struct {
		want  string
		spoil func(s *Sensor)
	}{
		{"no physics attached", func(s *Sensor) { s.physics = nil }},
		{"0 outputs", func(s *Sensor) { s.Outputs = nil }},
		{`no quantity "gain"`, func(s *Sensor) { s.Outputs[0].Name = "gain" }},
		{"takes power, rise", func(s *Sensor) { s.Inputs = s.Inputs[:1] }},
		{"takes power, rise", func(s *Sensor) { s.Inputs[0], s.Inputs[1] = s.Inputs[1], s.Inputs[0] }},
		{"offset", func(s *Sensor) { s.Offset = math.NaN() }},
		{"window", func(s *Sensor) { s.Window = &datasets.Window{Delay: -60} }},
	} {
		s := reloaded(t, sound)
		c.spoil(s)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
