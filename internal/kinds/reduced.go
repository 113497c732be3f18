package kinds

import (
	"fmt"
	"slices"

	"calcine/datasets"
	"calcine/internal/format/chart"
	"calcine/reduce"
)

// ReducedName names a set of differential equations that sparse identification found.
const ReducedName = "reduced"

// fieldHeight is in points.
const fieldHeight = 160

type reducedKind struct {
	defaults
	m *reduce.Model
}

func newReduced(m *reduce.Model) Kind { return reducedKind{defaults{m}, m} }

func (reducedKind) Name() string     { return ReducedName }
func (reducedKind) Section() Section { return DynamicModels }

func (k reducedKind) Format() int {
	if k.m.HasFunctions() {
		return SecondFormat
	}
	return FirstFormat
}

func (k reducedKind) Summary() Summary {
	return Summary{
		Text:      []string{fmt.Sprintf("Rates are per unit of time; one row is %v.", k.m.Sampling)},
		Equations: k.m.Lines(),
	}
}

func (k reducedKind) Figures(data *datasets.Table) []chart.Figure {
	if k.m.Space != nil {
		return k.fieldFigures(data)
	}

	// The run starts from the state that was measured in its first row, as it did when it was scored.
	const warmup = 1
	from, caption := shownRun(&k.m.Card, data)
	var rows []int
	for row := from; row < data.Rows(); row++ {
		rows = append(rows, row)
	}
	return freeRun{caption: caption, warmup: warmup}.figures(k.m, data.Pick(rows))
}

// fieldFigures shows each state of a partial equation along its space, at the last time.
func (k reducedKind) fieldFigures(t *datasets.Table) []chart.Figure {
	predicted, err := k.m.Predict(t, 0)
	if err != nil {
		return nil
	}
	measured, err := t.Bind(k.m.Outputs)
	if err != nil {
		return nil
	}

	lastField := slices.Index(t.Time, t.Time[t.Rows()-1])
	positions := predicted.Columns[len(k.m.Outputs)].Values[lastField:]

	const caption = "The last field, after a free run from the first"
	var figures []chart.Figure
	for i, state := range k.m.Outputs {
		plot := chart.New(k.m.Space.Name, state.Title())
		plot.Dots("data", positions, measured[i].Values[lastField:], chart.Faint)
		plot.Dots("model", positions, predicted.Columns[i].Values[lastField:], chart.Second)
		figures = append(figures, plot.Figure(caption, chart.Half, fieldHeight))
	}
	return figures
}
