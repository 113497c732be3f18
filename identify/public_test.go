package identify

import (
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

type fitter func(*datasets.Table, Options) (*Model, error)

// The records, their origins and the protocol are in shared/data/README.md, under "System identification".
var publicOptions = map[string]Options{
	"gas_furnace": {Inputs: []string{"gas_rate"}, Outputs: []string{"co2"}, Holdout: 0.3},
	"glass_furnace": {
		Inputs:  []string{"heat1", "cool", "heat2"},
		Outputs: []string{"y1", "y2", "y3", "y4", "y5", "y6"},
		Holdout: 0.3,
	},
	"tclab":          {Inputs: []string{"Q1"}, Outputs: []string{"T1"}, Holdout: 0.3},
	"cstr":           {Inputs: []string{"coolant_flow"}, Outputs: []string{"concentration", "temperature"}, Holdout: 0.3},
	"cascaded_tanks": {Inputs: []string{"u"}, Outputs: []string{"y"}}, // has a test record of its own
}

// publicBound is what one kind of model must reach on one record. Fits are in per cent,
// and are the mean over the record's outputs.
type publicBound struct {
	record string
	// peer is the fit of a SciPy 1.10 model on the same rows: the columns oe and hw of that README.
	peer float64
	// floor is one point below the fit of the first release, which docs/figures.md gives.
	floor float64
	// maxRMSE, if set, bounds the error on a test record.
	maxRMSE float64
}

var linearBounds = []publicBound{
	{record: "gas_furnace", peer: 37.4, floor: 36.2},
	{record: "glass_furnace", peer: 47.8, floor: 51.4},
	{record: "tclab", peer: 79.7, floor: 79.0},
	{record: "cstr", peer: 87.85, floor: 87.0},
	{record: "cascaded_tanks", peer: 71.4, floor: 70.5},
}

var nonlinearBounds = []publicBound{
	{record: "gas_furnace", peer: 37.2, floor: 36.2},
	{record: "tclab", peer: 78.0, floor: 79.0},
	{record: "cstr", peer: 92.9, floor: 91.0},
	{record: "cascaded_tanks", peer: 74.0, floor: 74.1, maxRMSE: 0.552}, // the peer's RMSE, in V
}

func TestPublicRecords(t *testing.T) {
	t.Run("tf", func(t *testing.T) { checkPublic(t, "tf", FitTransferFunction, linearBounds) })
	t.Run("hw", func(t *testing.T) { checkPublic(t, "hw", FitHammersteinWiener, nonlinearBounds) })
}

func checkPublic(t *testing.T, kind string, fit fitter, bounds []publicBound) {
	t.Parallel()

	var margins []float64
	for _, b := range bounds {
		start := time.Now()
		scores := publicScores(t, kind, b.record, fit)
		mean := 0.0
		for _, s := range scores {
			mean += s.Fit / float64(len(scores))
		}
		t.Logf("%s, %s: fit %.1f %%, peer %.1f %%, %.1f s", kind, b.record, mean, b.peer, time.Since(start).Seconds())

		if reached := mean >= b.floor; !reached {
			t.Errorf("%s: the fit is %.1f %%, below its floor of %.1f %%", b.record, mean, b.floor)
		}
		if b.maxRMSE > 0 && scores[0].RMSE > b.maxRMSE {
			t.Errorf("%s: the RMSE is %.3f, above its bound of %.3f", b.record, scores[0].RMSE, b.maxRMSE)
		}
		margins = append(margins, mean-b.peer)
	}

	if margin := stat.Mean(margins, nil); margin < -1 {
		t.Errorf("the mean fit is %.1f points below the peer's", -margin)
	}
}

func public(t testing.TB, name string) *datasets.Table {
	t.Helper()
	table, _, err := datasets.Read(testenv.Shared(t, "data/"+name), datasets.ReadOptions{})
	testenv.Must(t, err)
	return table
}

// publicScores returns one for each output, on rows that the fit has not seen.
func publicScores(t *testing.T, kind, record string, fit fitter) []datasets.Score {
	o := publicOptions[record]
	if o.Holdout > 0 {
		m, err := fit(public(t, record+"/"+record+".csv"), o)
		testenv.Must(t, err)
		testenv.Must(t, m.Validate())
		return m.Headline()
	}

	m, err := fit(public(t, record+"/train.csv"), o)
	testenv.Must(t, err)

	// The benchmark sets the first rows of its test record aside.
	const skipped = 50
	test := public(t, record+"/test.csv")
	score := func(warmup int) datasets.Score {
		predicted, err := m.Predict(test, warmup)
		testenv.Must(t, err)
		return datasets.Score{}.Measure(test.Columns[1].Values[skipped:], predicted.Columns[0].Values[skipped:], 0)
	}

	warm := score(skipped)
	t.Logf("%s, %s: RMSE %.3f V after a warm-up, %.3f V from rest", kind, record, warm.RMSE, score(0).RMSE)
	return []datasets.Score{warm}
}
