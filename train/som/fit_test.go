package som

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
)

func TestOptionsAreRefused(t *testing.T) {
	for _, c := range []struct {
		options Options
		want    string
	}{
		{Options{Training: "bach"}, "--training"},
		{Options{Grid: Grid{Width: 3}}, `--grid: "3x0" is not a usable grid`},
		{Options{Epochs: -1}, "--epochs"},
		{Options{Radius: -1}, "--radius"},
		{Options{Radius: math.NaN()}, "--radius"},
		{Options{Radius: math.Inf(1)}, "--radius"},
		{Options{Radius: 1e-200}, "--radius"},
		{Options{Columns: []string{"t", "quality"}}, `runs: column "quality" has only 2 values`},
	} {
		_, err := Fit(oneCell(1, 2, math.NaN()), c.options)
		testenv.Refused(t, err, c.want)
	}

	_, err := Fit(&datasets.Table{Time: []float64{1, 2, 3}}, Options{})
	testenv.Refused(t, err, "no numeric column")
}

func TestExtremeRadiiThatPassGiveAMap(t *testing.T) {
	for _, radius := range []float64{minRadius, math.MaxFloat64} {
		m := fitted(t, oneCell(1, 2, 4), Options{Radius: radius})
		if !(m.QuantizationError < 2) {
			t.Errorf("radius %g: the quantisation error is %g", radius, m.QuantizationError)
		}
	}
}

func TestGridAsText(t *testing.T) {
	for text, want := range map[string]string{"15x10": "15x10", "4 × 6": "4x6", "1X2": "1x2", "50x50": "50x50"} {
		var g Grid
		testenv.Must(t, g.UnmarshalText([]byte(text)))
		if got, _ := g.MarshalText(); string(got) != want {
			t.Errorf("%q came back as %q", text, got)
		}
	}

	for _, text := range []string{"", "15", "1x1", "50x51", "-2x-2", "axb", "4611686018427387905x4"} {
		testenv.Refused(t, new(Grid).UnmarshalText([]byte(text)), "not a usable grid")
	}
}

func TestUnitsHaveUpToSixNeighbours(t *testing.T) {
	m := newMap(datasets.Card{}, Grid{Width: 3, Height: 3})
	for u, want := range []int{2, 4, 3, 5, 6, 3, 2, 4, 3} {
		neighbours := 0
		for v := range m.Codebook {
			if m.Codebook[u].touches(&m.Codebook[v]) {
				neighbours++
			}
		}
		if neighbours != want {
			t.Errorf("unit %d has %d neighbours, want %d", u, neighbours, want)
		}
	}
}

func TestSearchUsesTheValuesThatARowHas(t *testing.T) {
	nan := math.NaN()
	book := [][]float64{{0, 0}, {3, 4}, {10, 1}}
	matches, err := search(t.Context(), book, [][]float64{{3, 3}, {nan, 1.5}, {-3, -4}, {nan, nan}})
	testenv.Must(t, err)

	for i, want := range []match{
		{best: 1, second: 0, distance: 1},
		{best: 2, second: 0, distance: math.Sqrt(0.5)}, // as if both values were off by 0.5
		{best: 0, second: 1, distance: 5},
		{best: -1},
	} {
		if matches[i] != want {
			t.Errorf("row %d: got %+v, want %+v", i, matches[i], want)
		}
	}
}

func TestFitStopsWhenCancelled(t *testing.T) {
	table := twoProducts()
	for _, training := range []string{batchTraining, onlineTraining} {
		o := Options{Training: training, Epochs: 1, Grid: Grid{Width: 3, Height: 3}}
		o.Table = &TableOptions{By: []Axis{{Name: "product"}}, SetPoints: []string{"t"}}

		canceltest.Sweep(t, 30, func(ctx context.Context) error {
			m, err := FitContext(ctx, table, o)
			if err != nil && m != nil {
				t.Error("a map came with the error")
			}
			return err
		})
	}
}

func TestTrainingStopsBetweenEpochsAndWithinThem(t *testing.T) {
	table := twoProducts()
	for _, training := range []string{batchTraining, onlineTraining} {
		polls := func(epochs int) int {
			o := Options{Training: training, Epochs: epochs, Grid: Grid{Width: 2, Height: 1}}
			return canceltest.Sweep(t, 2, func(ctx context.Context) error {
				_, err := FitContext(ctx, table, o)
				return err
			})
		}
		if perEpoch := polls(2) - polls(1); perEpoch < table.Rows()/bandRows {
			t.Errorf("an epoch of %s training polls %d times", training, perEpoch)
		}

		_, err := FitContext(canceltest.At(t, 5000), table, Options{Training: training, Epochs: math.MaxInt})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("endless %s training ended with %v", training, err)
		}
	}
}

func TestValidateRefusesAnInconsistentMap(t *testing.T) {
	o := within(datasets.Range{})
	o.Table.By = []Axis{{Name: "quality", Step: 5}}

	for _, c := range []struct {
		want  string
		spoil func(m *Map)
	}{
		{"no columns", func(m *Map) { m.Inputs = nil }},
		{"0 means", func(m *Map) { m.Mean = nil }},
		{"2 scales", func(m *Map) { m.Scale = []float64{1, 1} }},
		{"its scale", func(m *Map) { m.Scale[0] = 0 }},
		{"-2x-1 is out of range", func(m *Map) { m.Width, m.Height = -2, -1 }},
		{"1 units", func(m *Map) { m.Codebook = m.Codebook[:1] }},
		{"unit 1 is not at its place", func(m *Map) { m.Width, m.Height = 1, 2 }},
		{"weights of unit 1", func(m *Map) { m.Codebook[1].Weights = nil }},
		{"cluster 0", func(m *Map) { m.Codebook[1].Cluster = 0 }},
		{"the map has 0", func(m *Map) { m.Clusters = 0 }},
		{"has no table", func(m *Map) { m.Table = nil }},
		{"no conditions", func(m *Map) { m.Table.By = nil }},
		{"step of condition", func(m *Map) { m.Table.By[0].Step = math.NaN() }},
		{"does not fit the steps", func(m *Map) { m.Table.By[0].Step = 3 }},
		{"key of cell 1", func(m *Map) { m.Table.Cells[1].Key = nil }},
		{"same key", func(m *Map) { m.Table.Cells[1].Key[0] = 5 }},
		{"0 values instead of 1", func(m *Map) { m.Table.Cells[0].SetPoints = nil }},
		{"1 values instead of 0", func(m *Map) { m.Outputs = nil }},
		{"there are none", func(m *Map) { m.Table.Cells[1].SetPoints = []float64{1} }},
		{"is unknown", func(m *Map) { m.Table.Cells[0].Status = "" }},
	} {
		m := fitted(t, oneCell(5, 5, 10), o) // the first cell has set points, and the second none
		c.spoil(m)
		if err := m.Validate(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
