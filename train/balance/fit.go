package balance

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/finite"
	"calcine/train"
)

// Options steers Fit.
type Options struct {
	// Quantity is the one of the physics' Quantities to estimate.
	Quantity string
	// Kind names the physics, for whoever reads the model file.
	Kind string
	// Physics is required.
	Physics Physics
	// Reference is one state of the plant with every measurement and the quantity,
	// by name. It sets the offset where the table has no column for the quantity.
	Reference map[string]float64
	// Holdout is the last share of the rows, which the balance is scored on and not zeroed on.
	Holdout float64
	// Refit zeroes the balance again on all rows once it is scored. Holdout is then a
	// share of the rows that have both a measurement and an estimate.
	Refit bool
}

// Fit zeroes a balance on the training rows of a table, and scores it.
func Fit(t *datasets.Table, o Options) (*Sensor, error) {
	if o.Physics == nil {
		return nil, fault.New("Physics", "no physics is given", "give the balance to estimate with")
	}
	quantities := o.Physics.Quantities()
	unit, known := quantities[o.Quantity]
	if !known {
		return nil, fault.Unknown(option.Quantity, "quantity", o.Quantity, slices.Sorted(maps.Keys(quantities)))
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
	measured, err := measurementsOf(t, datasets.Signal{Name: o.Quantity, Unit: unit})
	if err != nil {
		return nil, err
	}
	parameters, err := json.Marshal(o.Physics)
	if err != nil {
		return nil, err
	}

	s := &Sensor{
		Card:    datasets.NewCard(t, inputs, []datasets.Column{measured}, split),
		Physics: datasets.Snapshot{Kind: o.Kind, Parameters: parameters},
		physics: o.Physics,
	}
	offset, found := medianError(measured.Values[:split], s.estimates(inputs, split))
	if !found {
		if err := s.zeroAt(o.Reference); err != nil {
			return nil, fault.At(t.Name, err)
		}
		return s, nil
	}

	s.Offset = offset
	like := datasets.Score{Output: o.Quantity, Horizon: "static"}
	s.Rate(like, measured.Values, s.estimates(inputs, t.Rows()), split)
	if o.Refit {
		s.Offset = 0
		s.Offset, _ = medianError(measured.Values, s.estimates(inputs, t.Rows()))
		card := datasets.NewCard(t, inputs, []datasets.Column{measured}, t.Rows())
		s.Origin = card.Origin
		s.Refit = &train.Refit{HeldOut: t.Rows() - split, End: t.Rows()}
	}
	return s, nil
}

// measurementsOf returns the table's column for a quantity, or a blank one if it has none.
func measurementsOf(t *datasets.Table, quantity datasets.Signal) (datasets.Column, error) {
	signals := []datasets.Signal{quantity}
	if !t.Has(quantity.Name) {
		return datasets.Blank(signals, t.Rows())[0], nil
	}

	columns, err := t.Bind(signals)
	if err != nil {
		return datasets.Column{}, err
	}

	// The table may spell the name in other capitals, which the physics would not know.
	measured := columns[0]
	measured.Name = quantity.Name
	return measured, nil
}

// medianError returns the median of measured less estimated, if any row has both. Unlike
// the mean, it is not moved by a wild laboratory result, or by a row that is far from steady.
func medianError(measured, estimated []float64) (median float64, found bool) {
	var errors []float64
	for i, y := range measured {
		if e := y - estimated[i]; !math.IsNaN(e) {
			errors = append(errors, e)
		}
	}
	if len(errors) == 0 {
		return 0, false
	}

	slices.Sort(errors)
	return errors[len(errors)/2], true
}

// zeroAt sets the offset so that the sensor is right at one state of the plant.
func (s *Sensor) zeroAt(reference map[string]float64) error {
	quantity := s.Outputs[0].Name
	remedy := "give data that has " + quantity + " in its training rows"

	var state []float64 // the quantity, then the measurements
	for _, name := range slices.Concat([]string{quantity}, s.physics.Measurements()) {
		x, given := reference[name]
		if !given {
			return fault.New("", "the balance cannot be zeroed, since the reference state lacks "+name, remedy)
		}
		state = append(state, x)
	}

	s.Offset = state[0] - s.Estimator()(state[1:])
	if !finite.Is(s.Offset) {
		return fault.New("", "the balance cannot be zeroed, since it gives no number at the reference state", remedy)
	}

	s.Notef("nothing measures %s, so the balance is zeroed at the plant model's nominal state, and has no score",
		quantity)
	return nil
}
