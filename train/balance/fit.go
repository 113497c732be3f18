package balance

import (
	"encoding/json"
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/finite"
	"calcine/train"
	"calcine/train/internal/laboratory"
	"calcine/train/internal/recency"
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
	measured, err := measurementsOf(t, datasets.Signal{Name: o.Quantity, Unit: unit})
	if err != nil {
		return nil, err
	}
	parameters, err := json.Marshal(o.Physics)
	if err != nil {
		return nil, err
	}

	s := &Sensor{Physics: datasets.Snapshot{Kind: o.Kind, Parameters: parameters}, physics: o.Physics}
	if err := s.zero(newRecord(t, inputs, measured, o.Physics), o); err != nil {
		return nil, err
	}
	return s, nil
}

// zero sets the card and the offset.
func (s *Sensor) zero(r record, o Options) error {
	split, err := r.split(o)
	if err != nil {
		return err
	}
	s.Card = r.card(split)

	training := r.usableBefore(split)
	if len(training) == 0 {
		return fault.At(r.table.Name, s.zeroAt(o.Reference))
	}

	s.Offset = r.medianError(training)
	if o.Refit {
		s.Offset, _ = r.recentError(training)
	}
	s.score(r, split)

	if o.Refit {
		s.refit(r, len(training))
	}
	return nil
}

// score rates the balance on the rows before split and on those after, beside the last known measurement.
func (s *Sensor) score(r record, split int) {
	like := datasets.Score{Output: r.measured.Name, Horizon: "static"}
	s.Rate(like, r.measured.Values, s.estimates(r.inputs, r.table.Rows()), split)

	training := len(r.usableBefore(split))
	results := pick(r.measured.Values, r.usable)
	last := laboratory.New(r.table, 0).Schedule(r.usable).LastValues(results, stat.Mean(results[:training], nil))
	for i := range s.Scores {
		from, to := 0, training
		if s.Scores[i].On == datasets.HeldOut {
			from, to = training, len(results)
		}
		s.Scores[i].LastValueRMSE = like.Measure(results[from:to], last[from:to], 0).RMSE
	}
}

// refit zeroes the balance on all usable rows, of which so many were those of training.
func (s *Sensor) refit(r record, training int) {
	end := r.usable[len(r.usable)-1] + 1
	s.Refit = &train.Refit{HeldOut: len(r.usable) - training, End: end}
	s.Offset, s.Refit.HalfLife = r.recentError(r.usable)

	recency.Describe(&s.Card, r.table, r.inputs, r.measured, r.usable)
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
