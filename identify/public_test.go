package identify

import (
	"path"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func public(t testing.TB, name string) *datasets.Table {
	t.Helper()
	table, _, err := datasets.Read(testenv.Shared(t, "data/"+name), datasets.ReadOptions{})
	testenv.Must(t, err)
	return table
}

type fitter func(*datasets.Table, Options) (*Model, error)

// The peers are output-error and Hammerstein-Wiener models fitted with SciPy 1.10
// on the same first 70 % of each record. A set's fit is the mean over its outputs.
func TestPublicRecords(t *testing.T) {
	for _, kind := range []struct {
		name string
		fit  fitter
		peer map[string]float64
	}{
		{"tf", FitTransferFunction, map[string]float64{"gas_furnace": 37.4, "glass_furnace": 47.8, "tclab": 79.7, "cstr": 87.85, "cascaded_tanks": 71.4}},
		{"hw", FitHammersteinWiener, map[string]float64{"gas_furnace": 37.2, "tclab": 78.0, "cstr": 92.9, "cascaded_tanks": 74.0}},
	} {
		t.Run(kind.name, func(t *testing.T) {
			t.Parallel()
			var margins []float64
			for name, o := range map[string]Options{
				"gas_furnace":    {Inputs: []string{"gas_rate"}, Outputs: []string{"co2"}, Holdout: 0.3},
				"glass_furnace":  {Inputs: []string{"heat1", "cool", "heat2"}, Outputs: []string{"y1", "y2", "y3", "y4", "y5", "y6"}, Holdout: 0.3},
				"tclab":          {Inputs: []string{"Q1"}, Outputs: []string{"T1"}, Holdout: 0.3},
				"cstr":           {Inputs: []string{"coolant_flow"}, Outputs: []string{"concentration", "temperature"}, Holdout: 0.3},
				"cascaded_tanks": {Inputs: []string{"u"}, Outputs: []string{"y"}},
			} {
				if kind.peer[name] == 0 {
					continue
				}
				start := time.Now()
				fit := publicFit(t, kind.name == "hw", name, kind.fit, o)
				t.Logf("%s, %s: fit %.1f %%, peer %.1f %%, %.1f s", kind.name, name, fit, kind.peer[name], time.Since(start).Seconds())
				margins = append(margins, fit-kind.peer[name])
			}
			if margin := stat.Mean(margins, nil); margin < -1 {
				t.Errorf("the mean fit is %.1f points below the peer's", -margin)
			}
		})
	}
}

func publicFit(t *testing.T, nonlinear bool, name string, fit fitter, o Options) (mean float64) {
	file := name + "/" + name + ".csv"
	if o.Holdout == 0 {
		file = name + "/train.csv"
	}
	m, err := fit(public(t, file), o)
	testenv.Must(t, err)
	scores := m.Headline()
	if o.Holdout == 0 { // a test record of its own, scored after its first 50 rows
		test := public(t, name+"/test.csv")
		predicted, err := m.Predict(test, 50)
		testenv.Must(t, err)
		scores = []datasets.Score{datasets.Score{}.Measure(test.Columns[1].Values[50:], predicted.Columns[0].Values[50:], 0)}
		cold, _ := m.Predict(test, 0)
		t.Logf("%s, %s: RMSE %.3f V after a warm-up, %.3f V from rest", path.Base(t.Name()), name, scores[0].RMSE, datasets.Score{}.Measure(test.Columns[1].Values[50:], cold.Columns[0].Values[50:], 0).RMSE)
		if nonlinear && scores[0].RMSE > 0.552 {
			t.Errorf("%s: RMSE %.3f V", name, scores[0].RMSE)
		}
	}
	for _, s := range scores {
		mean += s.Fit / float64(len(scores))
	}
	return mean
}
