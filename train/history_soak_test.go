//go:build soak

package train

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/campaigns"
	"calcine/internal/dev/testenv"
)

var (
	campaignAlgorithm = flag.String("algo", Auto, "the algorithm of the sensors that find their own inputs")
	campaignSeeds     = flag.Uint64("seeds", 5, "how many seeds each simulated campaign is run on")
	firstSeed         = flag.Uint64("first-seed", 1, "the first of those seeds")
)

// kindsOfPlant each differ from usualPlant in one way.
var kindsOfPlant = []struct {
	name   string
	change func(p *campaigns.Plant)
}{
	{"usual", func(*campaigns.Plant) {}},
	{"few", func(p *campaigns.Plant) { p.Results = 110 }},
	{"few_of_200_tags", func(p *campaigns.Plant) { p.Results, p.Tags = 110, 200 }},
	{"few_and_useless", func(p *campaigns.Plant) { p.Results, p.Tags, p.Effects, p.Upsets = 110, 50, nil, 1 }},
	{"random_walk", func(p *campaigns.Plant) { p.Effects, p.Drift, p.Noise, p.Upsets = nil, 0.5, 0.02, 0 }},
	{"short_random_walk", func(p *campaigns.Plant) { p.Results, p.Effects, p.Drift, p.Noise = 110, nil, 0.5, 0.02 }},
	{"noisy_laboratory", func(p *campaigns.Plant) { p.Noise, p.Upsets = 1, 0 }},
	{"slow_tags", func(p *campaigns.Plant) { p.Wander = 3 * campaigns.Day }},
	{"slow_and_noisy", func(p *campaigns.Plant) { p.Wander, p.Noise, p.Upsets, p.Drift = 2*campaigns.Day, 0.6, 0, 0 }},
	{"quick_tags", func(p *campaigns.Plant) { p.Wander = 30 * campaigns.Minute }},
	{"daily", func(p *campaigns.Plant) { p.Results, p.Spacing, p.Step = 200, campaigns.Day, 30*campaigns.Minute }},
	{"late_reports", func(p *campaigns.Plant) { p.Report = 8 * campaigns.Hour }},
	{"collinear", func(p *campaigns.Plant) { p.Common = 0.95 }},
	{"many_small_effects", func(p *campaigns.Plant) {
		p.Effects = slices.Repeat([]campaigns.Effect{{Gain: 0.12, Lag: 30 * campaigns.Minute}}, 16)
	}},
	{"bent", func(p *campaigns.Plant) { p.Bend = func(x float64) float64 { return 3 * math.Tanh(x-0.5) } }},
	{"squared", func(p *campaigns.Plant) { p.Bend = func(x float64) float64 { return x + 0.5*x*x } }},
	{"grades", func(p *campaigns.Plant) { p.Grade = 2 }},
	{"feed_assay", func(p *campaigns.Plant) { p.Assay, p.Report = 1.5, 2*campaigns.Hour }},
	{"outages", func(p *campaigns.Plant) { p.Outages = 0.1 }},
	{"slips", func(p *campaigns.Plant) { p.Slips = 0.015 }},
	{"unseen_step", func(p *campaigns.Plant) { p.Shift, p.Upsets, p.Drift = 3, 0, 0 }},
	{"strong_drift", func(p *campaigns.Plant) { p.Drift = 0.4 }},
}

// toldRival returns the held-out RMSE of a sensor under bias update that is told the
// tags that matter, with the windows that match their dead times and lags.
func toldRival(t *testing.T, p campaigns.Plant, c campaigns.Campaign) float64 {
	results := c.Analyte(campaigns.Target).Results
	table := &datasets.Table{TimeUnit: "s"}
	table.Columns = []datasets.Column{{Name: campaigns.Target}, {Name: datasets.ReportDelay, Unit: "s"}}
	for _, r := range results {
		table.Time = append(table.Time, r.Sampled)
		table.Columns[0].Values = append(table.Columns[0].Values, r.Value)
		table.Columns[1].Values = append(table.Columns[1].Values, r.Reported-r.Sampled)
	}
	if len(p.Effects) == 0 {
		return math.NaN()
	}

	for i, e := range p.Effects {
		tag := c.Tags[i]
		raw := &datasets.Table{Time: tag.Times, Columns: []datasets.Column{{Name: tag.Name, Values: tag.Values}}}
		window := datasets.Window{Delay: e.Delay, Average: 1.6 * e.Lag}
		table.Columns = append(table.Columns, window.Apply(raw, table.Time).Columns...)
	}

	algorithm := Ridge
	if p.Bend != nil {
		algorithm = Auto
	}
	s, err := FitSensor(table, SensorOptions{Target: campaigns.Target, Holdout: 0.3, Algorithm: algorithm})
	testenv.Must(t, err)
	return min(heldOut(s, WithBias).RMSE, heldOut(s, "").RMSE)
}

// tally is a figure over seeds.
type tally []float64

func (f tally) String() string {
	if math.IsNaN(f[0]) {
		return fmt.Sprintf("%12s", "")
	}

	logs := 0.0
	for _, x := range f {
		logs += math.Log(x)
	}
	return fmt.Sprintf("%.3f (%.2f)", math.Exp(logs/float64(len(f))), slices.Max(f))
}

func TestSoakSimulatedCampaigns(t *testing.T) {
	t.Log("plant               of last value  between       of told       held   idle tags")
	var all tally
	for _, kind := range kindsOfPlant {
		t.Run(kind.name, func(t *testing.T) {
			p := usualPlant()
			kind.change(&p)

			var ofLast, ofTold, between tally
			var covered, idle float64
			for seed := range *campaignSeeds {
				c := p.Simulate(*firstSeed + seed)
				s := fitCampaign(t, c, SensorOptions{Holdout: 0.3, Algorithm: *campaignAlgorithm})
				score := heldOut(s, "")

				ofLast = append(ofLast, score.RMSE/score.LastValueRMSE)
				ofTold = append(ofTold, score.RMSE/toldRival(t, p, c))
				between = append(between, betweenSamples(t, s, c))
				covered += *s.Interval.Coverage / float64(*campaignSeeds)
				idle += float64(len(idleTags(s, p))) / float64(*campaignSeeds)
			}

			all = append(all, ofLast...)
			t.Logf("%-19s %v  %v  %v  %3.0f %%  %.1f", kind.name, ofLast, between, ofTold, 100*covered, idle)
			if worst := slices.Max(ofLast); worst > 1.15 { // few results leave 33 to score on, so chance alone gives a tenth
				t.Errorf("the error is up to %.2f of the last value's", worst)
			}
		})
	}
	t.Logf("all: of the last value %v", all)
}

// publicCampaign reads one of ../shared/data/campaigns.
func publicCampaign(t testing.TB, name string) *datasets.History {
	h := &datasets.History{Name: name, Clock: datasets.UTC}
	process := public(t, "campaigns/"+name+"/historian.csv.gz")
	for _, c := range process.Columns {
		h.Tags = append(h.Tags, datasets.Series{Name: c.Name, Times: process.Time, Values: c.Values})
	}

	laboratory := public(t, "campaigns/"+name+"/lims.csv")
	for _, c := range laboratory.Columns {
		a := datasets.Analyte{Name: c.Name}
		for row, x := range c.Values {
			a.Results = append(a.Results, datasets.Result{Value: x, Sampled: laboratory.Time[row]})
		}
		h.Analytes = append(h.Analytes, a)
	}
	return h
}

// publicTargets have the figures of the section "Campaigns" in ../shared/data/README.md.
var publicTargets = []struct {
	campaign, target string
	rows             int
	last, peer       float64
}{
	{"ore", "A", 596, 0.5982, 0.5181},
	{"ore", "D", 596, 1.0476, 1.0679},
	{"blast_furnace", "CO2", 567, 0.4597, 0.3701},
	{"roaster", "quality", 2604, 12.724, 9.046},
}

// protocolError fits a sensor to the first share of some results. It returns its
// RMSE on the others, that of the last value, and how many rows those are.
func protocolError(
	t *testing.T, h *datasets.History, target string, results []datasets.Result, share float64,
) (own, last float64, rows int) {
	split := int(share * float64(len(results)))
	known := h
	for _, a := range h.Analytes {
		known = known.Withhold(a.Name, results[split].Sampled)
	}

	asInAProject := SensorOptions{Target: target, Algorithm: *campaignAlgorithm, Holdout: 0.15, Refit: true, Seed: 1}
	s, err := FitHistory(t.Context(), known, HistoryOptions{SensorOptions: asInAProject})
	testenv.Must(t, err)

	var times, measured, before []float64
	for i, r := range results[split:] {
		times = append(times, r.Sampled)
		measured = append(measured, r.Value)
		before = append(before, results[split+i-1].Value)
	}
	predicted, err := s.PredictHistory(t.Context(), h, times)
	testenv.Must(t, err)

	estimates := predicted.Columns[estimateColumn].Values
	if slices.ContainsFunc(estimates, math.IsNaN) {
		t.Errorf("%s: a row has no estimate", target)
	}
	return rmse(measured, estimates), rmse(measured, before), len(times)
}

// TestSoakPublicTrainingRows repeats the protocol inside its training rows. Choices of method are to be made here.
func TestSoakPublicTrainingRows(t *testing.T) {
	var all tally
	for _, p := range publicTargets {
		t.Run(p.target, func(t *testing.T) {
			h := publicCampaign(t, p.campaign)
			results := h.Analyte(p.target).Results
			results = results[:len(results)-p.rows]

			early, earlyLast, _ := protocolError(t, h, p.target, results[:3*len(results)/4], 0.6)
			late, lateLast, _ := protocolError(t, h, p.target, results, 0.7)
			all = append(all, early/earlyLast, late/lateLast)
			t.Logf("%s, of the last value: %.3f early, %.3f late", p.target, early/earlyLast, late/lateLast)
		})
	}
	t.Logf("all: of the last value %v", all)
	if worst := slices.Max(all); worst > 1.02 {
		t.Errorf("the error is up to %.3f of the last value's", worst)
	}
}

func TestSoakPublicTestRows(t *testing.T) {
	product := 1.0
	for _, p := range publicTargets {
		h := publicCampaign(t, p.campaign)
		own, last, rows := protocolError(t, h, p.target, h.Analyte(p.target).Results, 0.7)
		testenv.Near(t, "the test rows", float64(rows), float64(p.rows), 0)
		testenv.Near(t, "the last value's error", last, p.last, 1e-3)

		t.Logf("%s %s: RMSE %.4f, %.3f of the peer's, %.3f of the last value's",
			p.campaign, p.target, own, own/p.peer, own/last)
		if own > 1.02*last {
			t.Errorf("%s loses to the last value", p.target)
		}
		product *= own / p.peer
	}

	mean := math.Pow(product, 1/float64(len(publicTargets)))
	t.Logf("geometric mean: %.3f of the peer's", mean)
	if mean > 0.97 {
		t.Error("that is above 0.97")
	}
}
