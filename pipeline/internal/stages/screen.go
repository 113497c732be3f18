package stages

import (
	"context"
	"slices"

	"calcine/datasets"
	"calcine/pipeline/internal/gate"
)

// screen names the columns of a table to look for wild results in, and those that should explain them.
// analytes is nil unless the table is the aligned one.
type screen func(t *datasets.Table, analytes []string) (targets, inputs []string)

// screenTarget is for a model of one result. Without inputs of its own, all instruments explain that.
func screenTarget(target string, inputs []string) screen {
	return func(t *datasets.Table, analytes []string) ([]string, []string) {
		if len(inputs) > 0 {
			return []string{target}, inputs
		}
		return []string{target}, instruments(t, analytes)
	}
}

// screenAnalytes is for a model of several columns, or of all if it names none.
func screenAnalytes(columns []string) screen {
	return func(t *datasets.Table, analytes []string) ([]string, []string) {
		unused := func(name string) bool { return len(columns) > 0 && !slices.Contains(columns, name) }
		return slices.DeleteFunc(slices.Clone(analytes), unused), instruments(t, analytes)
	}
}

func instruments(t *datasets.Table, analytes []string) []string {
	return t.Names(slices.Concat(analytes, []string{datasets.ReportDelay})...)
}

// data reads the model's table, and sets its lone wild results and rows of the future aside. The fit,
// the gate and the report all see the same rows in this way.
func (m *model) data(ctx context.Context) (data gate.Data, warnings []string, err error) {
	t, warnings, err := m.table.read(ctx, m.takesText)
	if err != nil {
		return data, nil, err
	}
	if m.inOrder != nil {
		return gate.Data{Table: t}, warnings, nil // sorting would mix its experiments
	}
	data.Table, _ = t.Sorted()

	if m.table.window != nil {
		a, err := readAlignment(m.folder)
		if err != nil {
			return data, nil, err
		}
		data.Analytes = a.Analytes
	}
	if m.screen != nil {
		if t, data.Due, err = m.present.cut(data.Table); err != nil {
			return data, nil, err
		}
		targets, inputs := m.screen(t, data.Analytes)
		data.Table, data.Wild = gate.SetAside(t, targets, inputs, data.Analytes)
	}
	if m.fitHistory != nil {
		if data.History, err = m.historyFor(ctx, data); err != nil {
			return data, nil, err
		}
	}
	return data, warnings, ctx.Err()
}
