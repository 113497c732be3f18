package som

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func debutanizer(t testing.TB) *datasets.Table {
	table, _, err := datasets.Read(testenv.Shared(t, "data/debutanizer/debutanizer.csv"), datasets.ReadOptions{})
	testenv.Must(t, err)
	return table
}

// errorsOf works a map's two errors out again, from its codebook alone.
func errorsOf(m *Map, table *datasets.Table) (quantisation, topographic float64) {
	distances := make([]float64, len(m.Codebook))
	for row := range table.Rows() {
		clear(distances)
		for u, unit := range m.Codebook {
			for i, c := range table.Columns {
				distances[u] = math.Hypot(distances[u], (c.Values[row]-unit.Weights[i])/m.Scale[i])
			}
		}

		nearest := floats.MinIdx(distances)
		quantisation += distances[nearest]
		distances[nearest] = math.Inf(1)

		best := m.Codebook[nearest]
		second := m.Codebook[floats.MinIdx(distances)]
		if math.Hypot(best.X-second.X, best.Y-second.Y) > 1.01 {
			topographic++
		}
	}
	return quantisation / float64(table.Rows()), topographic / float64(table.Rows())
}

// The limits are what MiniSom 2.3.6 reaches online with a starting sigma of 3, which is the
// better of its two ordered maps in the section "debutanizer" of ../shared/data/README.md.
func TestDebutanizer(t *testing.T) {
	table := debutanizer(t)
	for _, training := range []string{"batch", "online"} {
		m, err := Fit(table, Options{Grid: Grid{15, 15}, Training: training})
		testenv.Must(t, err)
		t.Logf("%s: quantisation error %.3f, topographic error %.4f", training, m.QuantizationError, m.TopographicError)

		quantisation, topographic := errorsOf(m, table)
		testenv.Near(t, "quantisation error", m.QuantizationError, quantisation, 1e-9)
		testenv.Near(t, "topographic error", m.TopographicError, topographic, 1e-9)
		if m.QuantizationError > 0.95 || m.TopographicError > 0.057 {
			t.Errorf("%s is worse than the peer", training)
		}
	}
}

// twoProducts has product 1 at 1040 to 1070 °C and product 2 at 1080 to 1100 °C.
// Gas and mullite rise with the temperature.
func twoProducts() *datasets.Table {
	rng := rand.New(rand.NewPCG(1, 1))
	columns := []datasets.Column{
		{Name: "product"}, {Name: "feed", Unit: "kg/min"}, {Name: "t", Unit: "°C"}, {Name: "gas"}, {Name: "mullite"},
	}

	for row := range 600 {
		product := 1.0
		feed := 108 + 9*rng.Float64()
		t := 1040 + 30*rng.Float64()
		if row%2 == 1 {
			product = 2
			feed = 98 + 9*rng.Float64()
			t = 1080 + 20*rng.Float64()
		}

		x := []float64{product, feed, t, feed * (3 + (t-1040)/1000), (t - 1040) / 5}
		if row%10 < 2 {
			x[4] = math.NaN()
		}
		for i := range x {
			columns[i].Values = append(columns[i].Values, x[i])
		}
	}
	return &datasets.Table{Columns: columns}
}

func TestClustersFindTheProductsDespiteGaps(t *testing.T) {
	table := twoProducts()
	m, err := Fit(table, Options{Columns: []string{"feed", "t", "gas", "mullite"}})
	testenv.Must(t, err)
	units, err := m.Predict(table, 0)
	testenv.Must(t, err)
	clusters := units.Columns[2].Values
	for row, cluster := range clusters {
		if m.Clusters != 2 || cluster != clusters[row%2] || cluster == clusters[1-row%2] {
			t.Fatalf("row %d is in cluster %v of %d", row, cluster, m.Clusters)
		}
	}
}

func mullite(product float64, limit datasets.Range) Spec {
	return Spec{When: map[string]float64{"product": product}, Limits: map[string]datasets.Range{"mullite": limit}}
}

func TestTableFavoursLowGasInsideTheMargin(t *testing.T) {
	table := twoProducts()
	m, err := Fit(table, Options{Table: &TableOptions{
		By:        []Axis{{Name: "product"}, {Name: "feed", Step: 5}},
		SetPoints: []string{"t"},
		Minimise:  []string{"gas"},
		Per:       "feed",
		Margin:    0.25,
		Specs: []Spec{
			mullite(1, datasets.Range{Min: new(1.0), Max: new(5.0)}),
			mullite(2, datasets.Range{Min: new(20.0)}),
		},
		Steady: func(given map[string]float64) (map[string]float64, error) {
			return map[string]float64{"mullite": map[float64]float64{110: 3, 115: 6}[given["feed"]]}, nil
		},
	}})
	testenv.Must(t, err)

	// The window is 1045 to 1065 °C, and 1050 to 1060 with the margin.
	c := m.Table.Lookup([]float64{1, 111})
	testenv.Near(t, "set point", c.SetPoints[0], 1051.5, 1.5)
	statuses := map[[2]float64]string{{1, 110}: Advised, {1, 115}: Disputed, {1, 100}: NoSamples, {2, 100}: NoneInSpec}
	for key, want := range statuses {
		if got := m.Table.Lookup(key[:]).Status; got != want {
			t.Errorf("cell %v: %q, want %q", key, got, want)
		}
	}

	var csv strings.Builder
	testenv.Must(t, m.WriteTable(&csv))
	const start = "product,feed (kg/min),t (°C),samples,in_spec,used,status\n1,100,,0,0,0,empty: never run\n"
	if !strings.HasPrefix(csv.String(), start) {
		t.Error(csv.String())
	}

	advice, err := m.Predict(table, 0)
	testenv.Must(t, err)
	if v := advice.Columns[0].Values; v[0] < 1050 || v[0] > 1055 || !math.IsNaN(v[1]) {
		t.Errorf("advice %v", v[:2])
	}

	asked := &datasets.Table{Columns: []datasets.Column{
		{Name: "product", Values: []float64{1, 1, math.NaN()}},
		{Name: "feed", Values: []float64{100, 300, 100}},
	}}
	advice, err = m.Predict(asked, 0)
	testenv.Must(t, err)
	for row, want := range []string{NoSamples, "empty: never run with feed at 300", "empty: product is missing"} {
		if got := advice.Columns[1].Text(row); got != want {
			t.Errorf("the status is %q, want %q", got, want)
		}
	}
}

func BenchmarkDebutanizer(b *testing.B) {
	table := debutanizer(b)
	for b.Loop() {
		_, err := Fit(table, Options{Grid: Grid{15, 15}})
		testenv.Must(b, err)
	}
}
