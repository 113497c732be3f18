package kinds

import (
	"errors"
	"fmt"
	"slices"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/format/chart"
)

// TableName names a Hammerstein-Wiener model on a table of a plant's steady states.
const TableName = "hammerstein-wiener-table"

type tableKind struct {
	defaults
	m *identify.TableModel
}

func newTable(m *identify.TableModel) Kind { return tableKind{defaults{m}, m} }

func (tableKind) Name() string     { return TableName }
func (tableKind) Section() Section { return DynamicModels }

func (k tableKind) Attach() error { return TablePhysics.attach(k.m.Physics, k.m.Attach) }

func (k tableKind) Check() error {
	if k.m.Outputs == nil {
		return errors.New(`the field "outputs" is null`)
	}
	return nil
}

func (k tableKind) Summary() Summary {
	text := fmt.Sprintf("%d states with two lags each, on a table of the plant's steady states. One step is %v.",
		len(k.m.States), k.m.Sampling)
	return Summary{Text: []string{text}}
}

func (k tableKind) Figures(data *datasets.Table) []chart.Figure {
	return slices.Concat(freeRunFigures(k.m, data), stepFigures(k.m))
}
