package som

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func debutanizer(t testing.TB) *datasets.Table {
	table, _, err := datasets.Read(testenv.Shared(t, "data/debutanizer/debutanizer.csv"), datasets.ReadOptions{})
	testenv.Must(t, err)
	return table
}

// The limits are what MiniSom 2.3.6 reaches with a starting sigma of 3. The
// errors are worked out again here from the codebook alone.
func TestDebutanizer(t *testing.T) {
	table := debutanizer(t)
	for _, training := range []string{"batch", "online"} {
		m, err := Fit(table, Options{Grid: Grid{15, 15}, Training: training})
		testenv.Must(t, err)
		var quantisation, topographic float64
		for row := range table.Rows() {
			var best, second Unit
			first, next := math.Inf(1), math.Inf(1)
			for _, u := range m.Codebook {
				d := 0.0
				for i, c := range table.Columns {
					d = math.Hypot(d, (c.Values[row]-u.Weights[i])/m.Scale[i])
				}
				if d < first {
					best, second, first, next = u, best, d, first
				} else if d < next {
					second, next = u, d
				}
			}
			if quantisation += first; math.Hypot(best.X-second.X, best.Y-second.Y) > 1.01 {
				topographic++
			}
		}
		t.Logf("%s: quantisation error %.3f, topographic error %.4f", training, m.QuantizationError, m.TopographicError)
		testenv.Near(t, "quantisation error", m.QuantizationError, quantisation/2394, 1e-9)
		testenv.Near(t, "topographic error", m.TopographicError, topographic/2394, 1e-9)
		if training == "batch" && (m.QuantizationError > 0.95 || m.TopographicError > 0.057) || m.QuantizationError > 1 {
			t.Errorf("%s is worse than the peer", training)
		}
	}
}

// twoProducts has product 1 at 1040 to 1070 °C and product 2 at 1080 to 1100 °C.
// Gas and mullite rise with the temperature.
func twoProducts() *datasets.Table {
	rng := rand.New(rand.NewPCG(1, 1))
	columns := []datasets.Column{{Name: "product"}, {Name: "feed", Unit: "kg/min"}, {Name: "t", Unit: "°C"}, {Name: "gas"}, {Name: "mullite"}}
	for row := range 600 {
		product, feed, t := 1.0, 108+9*rng.Float64(), 1040+30*rng.Float64()
		if row%2 == 1 {
			product, feed, t = 2, 98+9*rng.Float64(), 1080+20*rng.Float64()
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

func TestTableFavoursLowGasInsideTheMargin(t *testing.T) {
	table := twoProducts()
	m, err := Fit(table, Options{Table: &TableOptions{
		By: []Axis{{Name: "product"}, {Name: "feed", Step: 5}}, SetPoints: []string{"t"}, Minimise: []string{"gas"}, Per: "feed", Margin: 0.25,
		Specs: []Spec{
			{When: map[string]float64{"product": 1}, Limits: map[string]datasets.Range{"mullite": {Min: new(1.0), Max: new(5.0)}}},
			{When: map[string]float64{"product": 2}, Limits: map[string]datasets.Range{"mullite": {Min: new(20.0)}}},
		},
		Steady: func(given map[string]float64) (map[string]float64, error) {
			return map[string]float64{"mullite": map[float64]float64{110: 3, 115: 6}[given["feed"]]}, nil
		},
	}})
	testenv.Must(t, err)
	// The window is 1045 to 1065 °C, and 1050 to 1060 with the margin.
	c := m.Table.Lookup([]float64{1, 111})
	testenv.Near(t, "set point", c.SetPoints[0], 1051.5, 1.5)
	for key, want := range map[[2]float64]string{{1, 110}: Advised, {1, 115}: Disputed, {1, 100}: NoSamples, {2, 100}: NoneInSpec} {
		if got := m.Table.Lookup(key[:]).Status; got != want {
			t.Errorf("cell %v: %q, want %q", key, got, want)
		}
	}
	var csv strings.Builder
	testenv.Must(t, m.WriteTable(&csv))
	if !strings.HasPrefix(csv.String(), "product,feed (kg/min),t (°C),samples,in_spec,used,status\n1,100,,0,0,0,empty: never run\n") {
		t.Error(csv.String())
	}
	advice, err := m.Predict(table, 0)
	testenv.Must(t, err)
	if v := advice.Columns[0].Values; v[0] < 1050 || v[0] > 1055 || !math.IsNaN(v[1]) {
		t.Errorf("advice %v", v[:2])
	}
}

func BenchmarkDebutanizer(b *testing.B) {
	table := debutanizer(b)
	for b.Loop() {
		_, err := Fit(table, Options{Grid: Grid{15, 15}})
		testenv.Must(b, err)
	}
}
