//go:build soak

package pipeline

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/workspace"
)

// historianDemo is the furnace's demo without its laboratory and its step test, and with no model but tf.
func historianDemo(t *testing.T) folder {
	f := newFolder(t, nil)
	testenv.Must(t, InitDemo(t.Context(), f.dir, "furnace", 0, DefaultSeed))
	testenv.Must(t, os.RemoveAll(filepath.Join(f.dir, "exports", "lims")))

	sections := []string{"format", "seed", "plant", "historian", "align", "transfer_functions", "control"}
	var project strings.Builder
	keep := false
	for line := range strings.Lines(f.read(workspace.ProjectFile)) {
		if key, _, found := strings.Cut(line, ":"); found && !strings.ContainsAny(key, " #") {
			keep = slices.Contains(sections, key)
		}
		if keep {
			project.WriteString(line)
		}
	}
	f.write(workspace.ProjectFile, project.String()+"evaluate: {scenarios: [feed-up]}\n")
	return f
}

// stepResponse returns an output's change over two hours after a small step in one input, from the model's
// operating point. It is the mean of a step up and one down.
func stepResponse(
	t *testing.T, m *identify.Model, input, output string, run func(*datasets.Table) (*datasets.Table, error),
) []float64 {
	const rows, size = 121, 0.5
	response := make([]float64, rows)
	for _, sign := range []float64{1, -1} {
		table := &datasets.Table{Time: floats.Span(make([]float64, rows), 0, rows-1), TimeUnit: "min"}
		for i, signal := range m.Inputs {
			u := slices.Repeat([]float64{m.Operating[i]}, rows)
			if signal.Name == input {
				floats.AddConst(sign*size, u[1:])
			}
			table.Columns = append(table.Columns, datasets.Column{Name: signal.Name, Values: u})
		}

		result, err := run(table)
		testenv.Must(t, err)
		floats.AddScaled(response, sign/(2*size), values(t, result, output))
	}
	return response
}

func TestSoakControlFromTheHistorianAlone(t *testing.T) {
	f := historianDemo(t)
	outcome := f.run()
	p := f.open()
	bundle, err := p.Registry().Open(outcome.Bundle.Version)
	testenv.Must(t, err)
	m := bundle.Loaded["tf"].(*identify.Model)

	furnace, err := p.config.Mechanistic().Load()
	testenv.Must(t, err)
	simulate := func(table *datasets.Table) (*datasets.Table, error) {
		return steptest.Simulate(t.Context(), furnace, table, nil, time.Minute, steptest.Recording{})
	}
	predict := func(table *datasets.Table) (*datasets.Table, error) { return m.Predict(table, 0) }

	for _, path := range m.PathReports() {
		truth := stepResponse(t, m, path.Input, path.Output, simulate)
		found := stepResponse(t, m, path.Input, path.Output, predict)
		off := floats.Distance(found, truth, math.Inf(1)) / floats.Norm(truth, math.Inf(1))

		t.Logf("%s → %s: off by up to %.0f %%, %.2f against %.2f after two hours; %s",
			path.Input, path.Output, 100*off, found[len(found)-1], truth[len(truth)-1], path.Grade)
		if warned := path.Grade == datasets.Doubtful || path.Grade == datasets.NotIdentifiable; off > 0.2 && !warned {
			t.Errorf("%s → %s is off by %.0f %%, and its grade does not say so", path.Input, path.Output, 100*off)
		}
	}

	// Left alone, the step in the feed takes over ten kelvins off both hearths.
	const heldWithin = 1 // K, root mean square
	mpc := demo{TB: t, Project: p}.loops("feed-up", "pi", "mpc")["mpc"]
	for output, squared := range mpc.SquaredError {
		testenv.Near(t, "the error of "+output, math.Sqrt(squared), 0, heldWithin)
	}
}
