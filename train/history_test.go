package train

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/campaigns"
	"calcine/internal/dev/testenv"
)

// usualPlant has three tags that matter among twenty, and a result every two hours.
func usualPlant() campaigns.Plant {
	const minute, hour = campaigns.Minute, campaigns.Hour
	return campaigns.Plant{
		Results: 600,
		Spacing: 2 * hour,
		Tags:    20,
		Step:    10 * minute,
		Wander:  5 * hour,
		Common:  0.3,
		Effects: []campaigns.Effect{
			{Gain: 1, Delay: 3 * hour, Lag: 30 * minute},
			{Gain: -0.7, Lag: hour},
			{Gain: 0.4, Delay: hour, Lag: 20 * minute},
		},
		Noise:  0.25,
		Upsets: 0.3,
		Drift:  0.05,
	}
}

func fitCampaign(t testing.TB, c campaigns.Campaign, o SensorOptions) *Sensor {
	t.Helper()
	o.Target = campaigns.Target
	s, err := FitHistory(t.Context(), c.History, HistoryOptions{SensorOptions: o})
	testenv.Must(t, err)
	testenv.Must(t, s.Validate())
	return s
}

// idleTags lists those that the sensor takes although they have no effect.
func idleTags(s *Sensor, p campaigns.Plant) []string {
	return slices.DeleteFunc(datasets.SignalNames(s.Derivation.Needs().Tags), func(name string) bool {
		return !strings.HasPrefix(name, "tag") || name < campaigns.TagName(len(p.Effects))
	})
}

// betweenSamples returns the error against the truth at every time in the
// last three tenths of a campaign, as a share of that of the last known result.
func betweenSamples(t testing.TB, s *Sensor, c campaigns.Campaign) float64 {
	t.Helper()
	from := 7 * len(c.Times) / 10
	derived, err := s.Derive(t.Context(), c.History, c.Times[from:])
	testenv.Must(t, err)
	predicted, err := s.Predict(derived, 0)
	testenv.Must(t, err)
	last, err := derived.Select(datasets.LastResult)
	testenv.Must(t, err)

	return rmse(c.Truth[from:], predicted.Columns[estimateColumn].Values) / rmse(c.Truth[from:], last[0].Values)
}

// smallPlant is usualPlant, made quick to fit.
func smallPlant() campaigns.Plant {
	p := usualPlant()
	p.Results = 300
	p.Tags = 6
	return p
}

var quickly = SensorOptions{Algorithm: Ridge, Holdout: 0.3}

func predictAt(t testing.TB, s *Sensor, h *datasets.History, times ...float64) []datasets.Column {
	t.Helper()
	predicted, err := s.PredictHistory(t.Context(), h, times)
	testenv.Must(t, err)
	return predicted.Columns
}

func sourceOf(s *Sensor, name string) *datasets.Source {
	for i, source := range s.Derivation.Sources {
		if source.Name == name {
			return &s.Derivation.Sources[i]
		}
	}
	return nil
}

func wantNoted(t *testing.T, s *Sensor, part string, want bool) {
	t.Helper()
	if notes := strings.Join(s.Notes, "\n"); strings.Contains(notes, part) != want {
		t.Errorf("%q should be noted: %v; the notes are\n%s", part, want, notes)
	}
}

func TestHistoryFindsTagsAndTheirDelays(t *testing.T) {
	p := smallPlant()
	c := p.Simulate(1)
	s := fitCampaign(t, c, quickly)

	for i, e := range p.Effects {
		source := sourceOf(s, campaigns.TagName(i))
		if source == nil {
			t.Fatalf("tag %d was not found", i)
		}
		middle := source.Window.Delay + source.Window.Average/2
		testenv.Near(t, source.Name+"'s delay in hours", middle/campaigns.Hour, (e.Delay+e.Lag)/campaigns.Hour, 0.6)
		if source.Slope*e.Gain <= 0 {
			t.Errorf("%s has the slope %g, and the gain %g", source.Name, source.Slope, e.Gain)
		}
	}
	if idle := idleTags(s, p); len(idle) > 0 {
		t.Errorf("it takes %v, which have no effect", idle)
	}

	score := heldOut(s, "")
	if score.RMSE > 0.6*score.LastValueRMSE || score.ResultsKnown != "by the next sample" || s.BiasGain != 0 {
		t.Errorf("the score is %+v, and the bias gain %g", score, s.BiasGain)
	}
	if share := betweenSamples(t, s, c); share > 0.5 {
		t.Errorf("between samples, the error is %.2f of the last value's", share)
	}
	testenv.Near(t, "the coverage", *s.Interval.Coverage, 0.95, 0.05)
	wantNoted(t, s, "far outside", false)
	wantNoted(t, s, "wild results", false)
}

func TestHistoryFallsBackOnPastResults(t *testing.T) {
	p := campaigns.Plant{Results: 110, Spacing: campaigns.Hour, Tags: 30, Step: 900, Wander: campaigns.Day, Drift: 0.5}
	for seed := range uint64(3) {
		s := fitCampaign(t, p.Simulate(seed), quickly)
		wantNoted(t, s, "add nothing to the past results", true)
		if score := heldOut(s, ""); score.RMSE > 1.05*score.LastValueRMSE {
			t.Errorf("on a random walk, the score is %+v", score)
		}
	}
}

func TestHistoryTakesGradesAndAssays(t *testing.T) {
	p := smallPlant()
	p.Effects = nil
	p.Grade = 2
	p.Assay = 1.5
	p.Report = 2 * campaigns.Hour
	s := fitCampaign(t, p.Simulate(1), quickly)

	score := heldOut(s, "")
	found := sourceOf(s, campaigns.Grade) != nil && sourceOf(s, campaigns.Assay) != nil
	if !found || score.RMSE > 0.5*score.LastValueRMSE {
		t.Errorf("the sources are %+v, and the score %+v", s.Derivation.Sources, score)
	}
	if score.ResultsKnown != "from their report times" {
		t.Errorf("results are known %s", score.ResultsKnown)
	}
}

func TestHistoryNetworksFollowABend(t *testing.T) {
	p := smallPlant()
	p.Tags = 1
	p.Effects = p.Effects[:1]
	p.Bend = func(x float64) float64 { return 2*x + x*x }
	s := fitCampaign(t, p.Simulate(1), SensorOptions{Holdout: 0.3, Epochs: 20, Refit: true})

	if own, linear := heldOut(s, "").RMSE, heldOut(s, Ridge).RMSE; own > 0.75*linear {
		t.Errorf("the error is %g, and that of the linear member %g", own, linear)
	}
	if s.Origin.Rows != p.Results || s.Refit.HeldOut != 90 {
		t.Errorf("it learned %d rows, and the refit is %+v", s.Origin.Rows, s.Refit)
	}
}

func TestHistoryEstimatesRestOnNothingLater(t *testing.T) {
	p := smallPlant()
	p.Assay = 1
	p.Report = 3 * campaigns.Hour
	c := p.Simulate(2)
	s := fitCampaign(t, c, quickly)
	times := c.Times[len(c.Times)-600:]
	before := predictAt(t, s, c.History, times...)

	const now = 400
	for _, tag := range c.Tags {
		later, _ := slices.BinarySearch(tag.Times, times[now+1])
		clear(tag.Values[later:])
	}
	for _, a := range c.Analytes {
		for i, r := range a.Results {
			if r.Reported > times[now] {
				a.Results[i].Value++
			}
		}
	}

	for i, column := range predictAt(t, s, c.History, times...)[:outsideColumn] {
		causal := slices.Equal(column.Values[:now+1], before[i].Values[:now+1])
		if !causal || slices.Equal(column.Values, before[i].Values) {
			t.Errorf("%s should change after the time of the change, and only then", column.Name)
		}
	}
}

// choices returns a sensor as text, without what it says of the held-out rows.
func choices(t *testing.T, s *Sensor) string {
	text, err := json.Marshal([]any{s.Derivation, s.Features, s.Members, s.Filling, s.Losses, s.Interval.HalfWidth})
	testenv.Must(t, err)
	return string(text)
}

func TestHistoryIsNotSteeredByHeldOutRowsOrCores(t *testing.T) {
	c := smallPlant().Simulate(3)
	first := choices(t, fitCampaign(t, c, quickly))

	results := c.Analytes[0].Results[210:]
	for i := range results {
		results[i].Value = float64(50 + i%7)
	}
	for _, tag := range c.Tags {
		later, _ := slices.BinarySearch(tag.Times, results[0].Sampled)
		clear(tag.Values[later:])
	}

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if choices(t, fitCampaign(t, c, quickly)) != first {
		t.Error("the sensor is another")
	}
}

func TestHistoryLeavesOutCopiesAndTheSameSample(t *testing.T) {
	c := smallPlant().Simulate(1)
	honest := heldOut(fitCampaign(t, c, quickly), "").RMSE

	backdated := datasets.Series{Name: "QI_301"}
	twin := datasets.Analyte{Name: "twin"}
	for _, r := range c.Analytes[0].Results {
		backdated.Times = append(backdated.Times, r.Sampled)
		backdated.Values = append(backdated.Values, 10*r.Value)
		r.Value += math.Sin(r.Sampled) / 10
		r.Sampled -= campaigns.Minute
		twin.Results = append(twin.Results, r)
	}
	c.Tags = append(c.Tags, backdated)
	c.Analytes = append(c.Analytes, twin)

	s := fitCampaign(t, c, quickly)
	wantNoted(t, s, "tag QI_301 looks like a copy of the laboratory's quality, and is left out", true)
	wantNoted(t, s, "tag tag0", false)
	testenv.Near(t, "the error", heldOut(s, "").RMSE, honest, 0.1*honest)

	named := quickly
	named.Inputs = []string{"qi_301"}
	s = fitCampaign(t, c, named)
	wantNoted(t, s, "looks like a copy", true)
	testenv.Near(t, "the error with the copy named", heldOut(s, "").RMSE, 0, 0.1*honest)
}

func TestHistoryIsNotBentByFalseValues(t *testing.T) {
	c := smallPlant().Simulate(1)
	clean := heldOut(fitCampaign(t, c, quickly), "").RMSE

	for _, i := range []int{40, 150, 260} {
		c.Analytes[0].Results[i].Value *= 10
	}
	for row := 100; row < len(c.Times); row += 97 {
		c.Tags[0].Values[row] = -9999
	}

	s := fitCampaign(t, c, quickly)
	testenv.Near(t, "the error", heldOut(s, "").RMSE, clean, 0.1*clean)
	wantNoted(t, s, "wild results of quality, which were neither learned nor scored: 3", true)
	wantNoted(t, s, "values of tag000 far outside", true)
}

func halfWidthOf(columns []datasets.Column, row int) float64 {
	return columns[highColumn].Values[row] - columns[estimateColumn].Values[row]
}

func TestHistoryGoesOnWithoutTagsOrResults(t *testing.T) {
	c := smallPlant().Simulate(1)
	s := fitCampaign(t, c, quickly)
	end := c.Times[len(c.Times)-1]
	usual := predictAt(t, s, c.History, end)

	silent := c.Withhold(campaigns.Target, end-5*campaigns.Day)
	blind := *c.History
	blind.Tags = nil
	for want, h := range map[string]*datasets.History{
		"the last result of quality is over": silent,
		"tag000 is missing":                  &blind,
		"no recent result of quality":        c.Withhold(campaigns.Target, math.Inf(-1)),
	} {
		columns := predictAt(t, s, h, end)
		width := halfWidthOf(columns, 0)
		testenv.Near(t, want+": the estimate", columns[estimateColumn].Values[0], c.TruthAt(end), width)
		if why := columns[len(columns)-1].Text(0); strings.Count(why, want) != 1 || width < 1.15*halfWidthOf(usual, 0) {
			t.Errorf("it says %q with ± %g, and should say %q with more than ± %g",
				why, width, want, halfWidthOf(usual, 0))
		}
	}

	c.History = &blind
	if share := betweenSamples(t, s, c); share > 1.02 {
		t.Errorf("without any tag, the error is %.2f of the last value's", share)
	}
}

func TestHistoryIntervalFollowsTheNoise(t *testing.T) {
	c := smallPlant().Simulate(1)
	s := fitCampaign(t, c, quickly)
	end := c.Times[len(c.Times)-1]
	usual := halfWidthOf(predictAt(t, s, c.History, end), 0)

	results := c.Analytes[0].Results[270:]
	for i := range results {
		results[i].Value += 1.5 * math.Sin(float64(i*i))
	}
	if noisy := halfWidthOf(predictAt(t, s, c.History, end), 0); noisy < 1.8*usual {
		t.Errorf("the half width goes from %g to %g", usual, noisy)
	}
}

func TestHistoryKeepsAFixedSign(t *testing.T) {
	c := smallPlant().Simulate(1)
	o := quickly
	o.Signs = map[string]Sign{"tag000": Positive, "tag001": Positive}
	s := fitCampaign(t, c, o)
	end := c.Times[len(c.Times)-1]

	// The true gain of the second tag is negative.
	for i, mustRise := range []bool{true, false} {
		before := predictAt(t, s, c.History, end)[estimateColumn].Values[0]
		values := c.Tags[i].Values
		for row := len(values) - 24; row < len(values); row++ {
			values[row]++
		}

		after := predictAt(t, s, c.History, end)[estimateColumn].Values[0]
		if after < before || mustRise && after == before {
			t.Errorf("more of tag %d moves the estimate from %g to %g", i, before, after)
		}
	}
}

func TestHistoryCopesWithLittle(t *testing.T) {
	for name, change := range map[string]func(*campaigns.Plant){
		"ten results": func(p *campaigns.Plant) { p.Results = 10 },
		"no tags":     func(p *campaigns.Plant) { p.Tags = 0 },
		"constant": func(p *campaigns.Plant) {
			*p = campaigns.Plant{Results: 30, Spacing: 600, Step: 600, Tags: 2, Wander: 600}
		},
		"never known": func(p *campaigns.Plant) { p.Report = 60 * campaigns.Day },
	} {
		p := smallPlant()
		p.Results = 40
		change(&p)
		c := p.Simulate(1)
		s := fitCampaign(t, c, SensorOptions{Refit: true})

		choices(t, s)
		estimate := predictAt(t, s, c.History, c.Times[len(c.Times)-1])[estimateColumn].Values[0]
		testenv.Near(t, name, estimate, campaigns.Level, 5)
	}
}

func TestHistoryRefusals(t *testing.T) {
	p := smallPlant()
	p.Results = 12
	h := p.Simulate(1).History
	for want, o := range map[string]SensorOptions{
		"only 6 results":         {Target: campaigns.Target, Holdout: 0.5},
		`analyte "lime"`:         {Target: "lime"},
		`"tag9"`:                 {Target: campaigns.Target, Inputs: []string{"tag9"}},
		"finds their delays too": {Target: campaigns.Target, MaxLag: 3},
		"random split":           {Target: campaigns.Target, RandomSplit: true},
		"is the target":          {Target: campaigns.Target, Signs: map[string]Sign{campaigns.Target: Positive}},
	} {
		_, err := FitHistory(t.Context(), h, HistoryOptions{SensorOptions: o})
		testenv.Refused(t, err, want)
	}

	ctx, cancel := context.WithCancel(t.Context())
	o := HistoryOptions{Progress: func(string, float64) { cancel() }}
	o.Target = campaigns.Target
	if _, err := FitHistory(ctx, h, o); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit returns %v", err)
	}
}

func TestHistoryFollowsAStepFarBeyondItsRange(t *testing.T) {
	p := smallPlant()
	p.Shift = 100
	c := p.Simulate(1)
	s := fitCampaign(t, c, quickly)

	after := c.Analytes[0].Results[260].Sampled // the step comes about eight results earlier
	testenv.Near(t, "the estimate", predictAt(t, s, c.History, after)[estimateColumn].Values[0], c.TruthAt(after), 2)
}
