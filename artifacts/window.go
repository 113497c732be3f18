package artifacts

import (
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/train"
	"calcine/train/balance"
)

// WindowOf returns how a soft sensor's inputs were made from process data. It is zero if that is not known.
func WindowOf(m Model) datasets.Window {
	var w *datasets.Window
	switch m := m.(type) {
	case *train.Sensor:
		w = m.Window
	case *balance.Sensor:
		w = m.Window
	}
	if w == nil {
		return datasets.Window{}
	}
	return *w
}

// Windowed returns a table of raw process data with a model's inputs delayed and averaged as it expects them.
func Windowed(m Model, t *datasets.Table) (*datasets.Table, error) {
	if t.Time == nil || t.TimeUnit != "s" {
		return nil, fault.New(t.Name, "a window needs times, as dates or in seconds", "name their column with --time")
	}
	sorted, back := t.Sorted()
	out := WindowOf(m).Apply(sorted, sorted.Time)
	for i, c := range sorted.Columns {
		if !slices.Contains(datasets.SignalNames(m.Describe().Inputs), c.Name) {
			out.Columns[i] = c
		}
	}
	return out.Pick(back), nil
}
