package datasets

import (
	"math"
	"math/rand/v2"
	"testing"

	"calcine/internal/dev/testenv"
)

// lastDoubt returns the doubt at the last sample of a history's first analyte.
func lastDoubt(t *testing.T, d *Derivation, h *History) float64 {
	t.Helper()
	results := h.Analytes[0].Results
	table, err := d.Apply(t.Context(), h, []float64{results[len(results)-1].Sampled})
	testenv.Must(t, err)
	doubt, err := table.Select(ResultDoubt)
	testenv.Must(t, err)
	return doubt[0].Values[0]
}

// The assay of a sample is reported with its result, but acts only on the next.
func TestDoubtIsThatOfTheForecastsWithAFeedAssay(t *testing.T) {
	const noise = 0.1
	rng := rand.New(rand.NewPCG(1, 0))
	h := &History{Analytes: []Analyte{{Name: "y"}, {Name: "assay"}}}
	feed := 0.0
	for at := range 100 {
		r := Result{Value: feed + noise*rng.NormFloat64(), Sampled: float64(at), Reported: float64(at) + 0.5}
		h.Analytes[0].Results = append(h.Analytes[0].Results, r)

		feed = rng.NormFloat64()
		r.Value = feed
		h.Analytes[1].Results = append(h.Analytes[1].Results, r)
	}

	d := &Derivation{Target: "y", Spacing: 1}
	d.Sources = []Source{{Name: "y", Results: 1, Hold: 10}, {Name: "assay", Results: 1, Hold: 10, Slope: 1}}
	d.Memory = Memory{Noise: noise * noise, QuickTime: 1, SlowTime: 1, Depth: 64, Reach: 100, Due: 1}
	testenv.Near(t, "the doubt", lastDoubt(t, d, h), noise, 0.3*noise)
}

// Results alternate, and each is reported after the next sample. So the newest known one is always right.
func TestDoubtIsThatOfTheForecastsWithLateReports(t *testing.T) {
	h := &History{Analytes: []Analyte{{Name: "y"}}}
	for at := range 100 {
		r := Result{Value: float64(at % 2), Sampled: float64(at), Reported: float64(at) + 1.5}
		h.Analytes[0].Results = append(h.Analytes[0].Results, r)
	}

	d := &Derivation{Target: "y", Spacing: 1, Sources: []Source{{Name: "y", Results: 1, Hold: 10}}}
	d.Memory = Memory{Slow: 50, SlowTime: 100, Noise: 1e-6, QuickTime: 1, Depth: 64, Reach: 100, Due: 2}
	if doubt, modelled := lastDoubt(t, d, h), math.Sqrt2; doubt > 0.6*modelled {
		t.Errorf("the doubt is %g, and should be well under the model's %g", doubt, modelled)
	}
}
