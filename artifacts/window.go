package artifacts

import (
	"context"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/kinds"
	"calcine/internal/online"
)

// WindowOf returns how a soft sensor's inputs were made from process data. It is zero if that is not known,
// and for a sensor with derived inputs, which has a window for each.
func WindowOf(m Model) datasets.Window {
	sensor := kinds.Of(m).SoftSensor()
	if sensor == nil {
		return datasets.Window{}
	}
	return sensor.Window
}

// Windowed returns a table of raw process data with a model's inputs delayed and averaged as it expects them.
// The tags are filled as datasets.HistoryOf says. For a sensor with derived inputs, it returns those, and
// takes past results from the columns that have the names of its analytes.
func Windowed(m Model, t *datasets.Table) (*datasets.Table, error) {
	sensor := kinds.Of(m).SoftSensor()
	if sensor != nil && sensor.Derivation != nil {
		return derived(sensor, t)
	}

	inputs, err := t.SelectAny(datasets.SignalNames(m.Describe().Inputs)...)
	if err != nil {
		return nil, err
	}
	h, err := datasets.HistoryOf(t.With(inputs...))
	if err != nil {
		return nil, err
	}

	// Other columns, such as laboratory results, stay as they are.
	out := t.With(slices.Clone(t.Columns)...)
	for i, c := range t.Columns {
		if tag := h.Tag(c.Name); tag != nil {
			out.Columns[i].Values = WindowOf(m).Of(tag, t.Time)
		}
	}
	return out, nil
}

func derived(sensor *kinds.SoftSensor, t *datasets.Table) (*datasets.Table, error) {
	h, err := online.HistoryOfRaw(t, sensor.Analytes())
	if err != nil {
		return nil, err
	}
	if tags := sensor.Tags(); len(tags) > 0 && !slices.ContainsFunc(tags, t.Has) {
		return nil, fault.New(t.Name, "the table has none of the sensor's tags, which are "+fault.List(tags),
			"check the names of its columns")
	}
	return sensor.Table(context.Background(), h, t.Time)
}
