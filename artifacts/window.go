package artifacts

import (
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/kinds"
)

// WindowOf returns how a soft sensor's inputs were made from process data. It is zero if that is not known.
func WindowOf(m Model) datasets.Window {
	sensor := kinds.Of(m).SoftSensor()
	if sensor == nil {
		return datasets.Window{}
	}
	return sensor.Window
}

// Windowed returns a table of raw process data with a model's inputs delayed and averaged as it expects them.
func Windowed(m Model, t *datasets.Table) (*datasets.Table, error) {
	if t.Time == nil || t.TimeUnit != "s" {
		remedy := fault.Textf("name their column with %v", option.TimeColumn)
		return nil, fault.New(t.Name, "a window needs times, as dates or in seconds", remedy)
	}

	sorted, back := t.Sorted()
	out := WindowOf(m).Apply(sorted, sorted.Time)

	// Other columns, such as laboratory results, stay as they are.
	inputs := datasets.SignalNames(m.Describe().Inputs)
	for i, column := range sorted.Columns {
		if !slices.Contains(inputs, column.Name) {
			out.Columns[i] = column
		}
	}
	return out.Pick(back), nil
}
