// Package balance makes soft sensors that rest on a plant's heat balance instead
// of on training (Gomez Fuentes 2019, 5.3 and 5.4.1).
package balance

import (
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/statespace"
)

// Physics is a balance. It must survive a round trip through JSON, and be safe
// for concurrent use.
type Physics interface {
	// Measurements names the inputs of Estimate.
	Measurements() []string
	// Quantities gives the unit of each thing that Estimate can tell.
	// The unit is empty for a plain number, such as a ratio.
	Quantities() map[string]string
	Estimate(quantity string, measurements []float64) float64
}

// Sensor is a balance, and the offset that zeroes it.
type Sensor struct {
	datasets.Card
	Physics datasets.Snapshot `json:"physics"`
	Offset  float64           `json:"offset"`
	// Window is how the inputs were made from process data, if that is known.
	Window *datasets.Window `json:"window,omitempty"`

	physics Physics
}

// Options steers Fit.
type Options struct {
	Quantity string
	// Kind names the physics, for whoever reads the model file.
	Kind    string
	Physics Physics
	// Reference is one state of the plant with every measurement and the quantity,
	// by name. It sets the offset where the table has no column for the quantity.
	Reference map[string]float64
	// Holdout is the last share of the rows, which is only ever scored.
	Holdout float64
}

// Fit zeroes a balance on the training rows of a table, and scores it.
func Fit(t *datasets.Table, o Options) (*Sensor, error) {
	unit, ok := o.Physics.Quantities()[o.Quantity]
	if !ok {
		return nil, fault.Unknown(option.Quantity, "quantity", o.Quantity, slices.Sorted(maps.Keys(o.Physics.Quantities())))
	}
	t, _ = t.Sorted()
	inputs, err := t.Select(o.Physics.Measurements()...)
	if err != nil {
		return nil, err
	}
	split, err := datasets.TrainingRows(t.Rows(), o.Holdout)
	if err != nil {
		return nil, err
	}
	s := &Sensor{Physics: datasets.Snapshot{Kind: o.Kind}, physics: o.Physics}
	if s.Physics.Parameters, err = json.Marshal(o.Physics); err != nil {
		return nil, err
	}
	measured := datasets.Blank([]datasets.Signal{{Name: o.Quantity, Unit: unit}}, t.Rows())
	if t.Has(o.Quantity) {
		if measured, err = t.Bind([]datasets.Signal{{Name: o.Quantity, Unit: unit}}); err != nil {
			return nil, err
		}
	}
	s.Card = datasets.NewCard(t, inputs, measured, split)
	raw := s.estimates(inputs)
	if errors := slices.DeleteFunc(floats.SubTo(make([]float64, split), measured[0].Values[:split], raw[:split]), math.IsNaN); len(errors) > 0 {
		s.Offset = slices.Sorted(slices.Values(errors))[len(errors)/2]
		s.Rate(datasets.Score{Output: o.Quantity, Horizon: "static"}, measured[0].Values, s.estimates(inputs), split)
		return s, nil
	}
	var reference []float64
	for _, name := range o.Physics.Measurements() {
		reference = append(reference, o.Reference[name])
	}
	if s.Offset = o.Reference[o.Quantity] - s.Estimator()(reference); math.IsNaN(0 * s.Offset) {
		return nil, fault.New(t.Name, "nothing tells the zero of "+o.Quantity, "give data with that column")
	}
	s.Notef("nothing measures %s, so the balance is zeroed at the plant model's nominal state, and has no score", o.Quantity)
	return s, nil
}

// Attach gives a sensor that was read from a file its physics, which it fills from the snapshot.
func (s *Sensor) Attach(p Physics) error {
	s.physics = p
	return json.Unmarshal(s.Physics.Parameters, p)
}

// Validate tells whether a sensor that was read from a file can be run.
func (s *Sensor) Validate() error {
	if s.physics == nil || len(s.Outputs) != 1 || len(s.Inputs) != len(s.physics.Measurements()) {
		return errors.New("the sensor's signals do not agree with its physics")
	}
	if _, known := s.physics.Quantities()[s.Outputs[0].Name]; !known {
		return errors.New("the sensor's output is not a quantity of its physics")
	}
	return nil
}

// Estimator returns a function from the inputs, in the order of Inputs, to the estimate.
func (s *Sensor) Estimator() func(inputs []float64) float64 {
	return func(inputs []float64) float64 {
		if y := s.Offset + s.physics.Estimate(s.Outputs[0].Name, inputs); !math.IsInf(y, 0) {
			return y
		}
		return math.NaN() // as with no feed
	}
}

func (s *Sensor) estimates(inputs []datasets.Column) []float64 {
	f, y := s.Estimator(), make([]float64, len(inputs[0].Values))
	for row := range y {
		y[row] = f(statespace.Row(nil, inputs, row))
	}
	return y
}

// Predict returns the estimate for each row. A balance has no state, so warmup is ignored.
func (s *Sensor) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	inputs, err := t.Bind(s.Inputs)
	if err != nil {
		return nil, err
	}
	return t.With(datasets.Column{Name: s.Outputs[0].Name, Unit: s.Outputs[0].Unit, Values: s.estimates(inputs)}), nil
}
