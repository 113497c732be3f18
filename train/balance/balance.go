// Package balance makes soft sensors that rest on a plant's heat balance instead
// of on training (Gomez Fuentes 2019, 5.3 and 5.4.1).
package balance

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/finite"
	"calcine/train"
	"calcine/train/internal/sane"
)

// Physics is a balance. It must survive a round trip through JSON, and be safe
// for concurrent use.
type Physics interface {
	// Measurements names the inputs of Estimate.
	Measurements() []string
	// Quantities gives the unit of each thing that Estimate can tell.
	// The unit is empty for a plain number, such as a ratio.
	Quantities() map[string]string
	// Estimate returns one of the Quantities from a value for each of the Measurements.
	Estimate(quantity string, measurements []float64) float64
}

// Sensor is a balance, and the offset that zeroes it.
type Sensor struct {
	datasets.Card
	// Physics is the balance as it was when the sensor was made.
	Physics datasets.Snapshot `json:"physics"`
	// Offset is added to what the balance gives.
	Offset float64 `json:"offset"`
	// Window is how the inputs were made from process data, if that is known.
	Window *datasets.Window `json:"window,omitempty"`
	// Refit is nil unless the sensor was made with Options.Refit, and had measurements to be zeroed on.
	Refit *train.Refit `json:"refit,omitempty"`

	physics Physics
}

// Attach gives a sensor that was read from a file its physics, which it fills from the snapshot.
func (s *Sensor) Attach(p Physics) error {
	s.physics = p
	return json.Unmarshal(s.Physics.Parameters, p)
}

// Validate tells whether a sensor that was read from a file can be run.
func (s *Sensor) Validate() error {
	switch {
	case s.physics == nil:
		return errors.New("the sensor has no physics attached")
	case len(s.Outputs) != 1:
		return fmt.Errorf("the sensor has %d outputs instead of 1", len(s.Outputs))
	case !finite.Is(s.Offset):
		return errors.New("the offset is not a finite number")
	}

	if _, known := s.physics.Quantities()[s.Outputs[0].Name]; !known {
		return fmt.Errorf("the sensor's physics has no quantity %q", s.Outputs[0].Name)
	}

	// The physics takes its measurements by position. An input is spelled as its column
	// was, which may be in other capitals.
	measurements := s.physics.Measurements()
	if !slices.EqualFunc(datasets.SignalNames(s.Inputs), measurements, strings.EqualFold) {
		return fmt.Errorf("the sensor's inputs are not those of its physics, which takes %s", fault.List(measurements))
	}
	return sane.Window(s.Window)
}

// Estimator returns a function from the inputs, in the order of Inputs, to the estimate.
// That is NaN where the balance has no answer, as with no feed.
func (s *Sensor) Estimator() func(inputs []float64) float64 {
	return func(inputs []float64) float64 {
		y := s.Offset + s.physics.Estimate(s.Outputs[0].Name, inputs)
		if !finite.Is(y) {
			return math.NaN()
		}
		return y
	}
}

// Predict returns the estimate for each row. A balance has no state, so warmup is ignored.
func (s *Sensor) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	inputs, err := t.Bind(s.Inputs)
	if err != nil {
		return nil, err
	}

	y := s.Outputs[0]
	return t.With(datasets.Column{Name: y.Name, Unit: y.Unit, Values: s.estimates(inputs, t.Rows())}), nil
}

func (s *Sensor) estimates(inputs []datasets.Column, rows int) []float64 {
	estimate := s.Estimator()
	measurements := make([]float64, len(inputs))

	y := make([]float64, rows)
	for row := range y {
		for i, c := range inputs {
			measurements[i] = c.Values[row]
		}
		y[row] = estimate(measurements)
	}
	return y
}
