package gate

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/robust"
)

// WildResult is a lone result that no model learns from.
type WildResult struct {
	Analyte string
	// Row is in the sorted table, and Time is as that writes it.
	Row             int
	Time            string
	Value, Expected float64
}

func (w WildResult) String() string {
	return fmt.Sprintf("the result %.4g for %s at %s is set aside: the process data and the results about it "+
		"point to %.3g", w.Value, w.Analyte, w.Time, w.Expected)
}

// SetAside returns a table in order of time, in which the lone wild values of some targets are
// missing. The inputs are the columns that should explain them, and the analytes those that may
// bear one out. Names that the table lacks are passed over, and left for the fit to refuse.
func SetAside(t *datasets.Table, targets, inputs, analytes []string) (*datasets.Table, []WildResult) {
	whole, _ := t.Sorted()
	t = whole.With(slices.Clone(whole.Columns)...)

	var wild []WildResult
	for _, name := range targets {
		selected, err := t.Select(name)
		if err != nil {
			continue
		}
		target := selected[0]
		others := slices.DeleteFunc(slices.Clone(inputs), func(input string) bool { return input == name })
		witnesses := slices.DeleteFunc(slices.Clone(analytes), func(analyte string) bool {
			return analyte == target.Name || slices.Contains(inputs, analyte)
		})

		kept := slices.Clone(target.Values)
		for _, w := range robust.FindWild(target.Values, valuesOf(t, others), valuesOf(whole, witnesses)) {
			kept[w.Row] = math.NaN()
			wild = append(wild, WildResult{
				Analyte:  target.Name,
				Row:      w.Row,
				Time:     t.TimeText(w.Row),
				Value:    target.Values[w.Row],
				Expected: w.Expected,
			})
		}
		t.Columns[slices.Index(t.Names(), target.Name)].Values = kept
	}
	return t, wild
}

// valuesOf returns those of the named columns that a table has.
func valuesOf(t *datasets.Table, names []string) [][]float64 {
	var values [][]float64
	for _, name := range names {
		if columns, err := t.Select(name); err == nil {
			values = append(values, columns[0].Values)
		}
	}
	return values
}

// nameWildResults warns of each wild result once: on the night that it is new. A model's notes count them all.
func (j *judge) nameWildResults() {
	type place struct{ analyte, time string }
	named := map[place]bool{}

	for _, name := range slices.Sorted(maps.Keys(j.Data)) {
		data := j.Data[name]
		known := j.rowsKnown(name, data.Table)
		for _, w := range data.Wild {
			if at := (place{w.Analyte, w.Time}); w.Row >= known && !named[at] {
				named[at] = true
				j.warnf("%v", w)
			}
		}
	}
}

// rowsKnown counts the rows of a table that the promoted model of a name was made from.
func (j *judge) rowsKnown(name string, t *datasets.Table) int {
	if j.Promoted.Bundle == nil || j.Promoted.Loaded[name] == nil {
		return 0
	}
	return learnedRows(t, j.Promoted.Loaded[name].Describe())
}
