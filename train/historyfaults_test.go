package train

import (
	"math"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/campaigns"
	"calcine/internal/dev/testenv"
)

// backdated returns a tag that has a value for each result, from shortly before its sample. NaN leaves one out.
func backdated(c campaigns.Campaign, name string, value func(i int, result float64) float64) datasets.Series {
	tag := datasets.Series{Name: name}
	for i, r := range c.Analytes[0].Results {
		if x := value(i, r.Value); !math.IsNaN(x) {
			tag.Times = append(tag.Times, r.Sampled-10*campaigns.Minute)
			tag.Values = append(tag.Values, x)
		}
	}
	return tag
}

func TestHistoryLeavesOutInexactCopies(t *testing.T) {
	c := smallPlant().Simulate(1)
	c.Tags = append(c.Tags,
		backdated(c, "rounded", func(_ int, x float64) float64 { return math.Round(2*x) / 2 }),
		backdated(c, "calculated", func(i int, x float64) float64 { return x * (1 + 0.1*math.Sin(float64(i)/30)) }),
		backdated(c, "patchy", func(i int, x float64) float64 {
			if i%3 == 0 {
				return math.NaN()
			}
			return x
		}),
		backdated(c, "unrelated", func(i int, _ float64) float64 { return math.Sin(float64(i * i)) }),
		datasets.Series{Name: "analyser", Times: c.Times, Values: c.Truth},
	)

	s := fitCampaign(t, c, quickly)
	for _, name := range []string{"rounded", "calculated", "patchy"} {
		wantNoted(t, s, "tag "+name+" looks like a copy", true)
	}
	wantNoted(t, s, "tag unrelated", false)
	if sourceOf(s, "analyser") == nil {
		t.Errorf("a true analyser is not taken; the notes are %q", s.Notes)
	}
}

// stop sets a tag to zero for some time before a sample of the target, and removes the results of that time.
func stop(c campaigns.Campaign, tag int, sample int, length float64) {
	target := &c.Analytes[0]
	to := target.Results[sample].Sampled - 20*campaigns.Minute
	stopped := func(at float64) bool { return at >= to-length && at < to }

	for row, at := range c.Tags[tag].Times {
		if stopped(at) {
			c.Tags[tag].Values[row] = 0
		}
	}
	target.Results = slices.DeleteFunc(target.Results, func(r datasets.Result) bool { return stopped(r.Sampled) })
}

func TestHistoryIsNotBentByAShutdown(t *testing.T) {
	c := smallPlant().Simulate(1)
	for _, tag := range c.Tags {
		lowest, highest := slices.Min(tag.Values), slices.Max(tag.Values)
		for row := range tag.Values {
			tag.Values[row] += 2*(highest-lowest) - lowest // so that zero is near enough to be believed
		}
	}
	clean := heldOut(fitCampaign(t, c, quickly), "").RMSE

	for _, sample := range []int{270, 100} {
		stop(c, 0, sample, campaigns.Day)
	}
	for _, sample := range []int{150, 60, 30} {
		stop(c, 5, sample, 30*campaigns.Minute)
	}
	s := fitCampaign(t, c, quickly)
	testenv.Near(t, "the error", heldOut(s, "").RMSE, clean, 0.25*clean)
	wantNoted(t, s, "values of tag000 far outside", true)

	// Stops that are short and usual are taken at their word.
	for _, sample := range []int{150, 60, 30} {
		stop(c, 0, sample, 30*campaigns.Minute)
	}
	wantNoted(t, fitCampaign(t, c, quickly), "values of tag000 far outside", false)
}

func TestHistoryIntervalIsNoNarrowerThanItsOwnErrors(t *testing.T) {
	f := &historyFit{problem: &problem{Sensor: &Sensor{Scale: 2}, holes: [][]int{nil, nil, nil, {0}, nil}}}
	errors := []float64{-1, 1, 50, 1} // the third lacks an input, and has a wider interval for that
	testenv.Near(t, "the floor", f.leastPerDoubt(errors, []float64{9, 4, 4, 4, 4}), leastTailOverMedian/2, 1e-12)
}

func TestHistorySetsAsideResultsThatAreTenTimesTooSmall(t *testing.T) {
	c := smallPlant().Simulate(1)
	results := c.Analytes[0].Results
	for i := range results {
		results[i].Value -= campaigns.Level - 7 // so that a tenth is no great jump
	}
	clean := fitCampaign(t, c, quickly)
	wantNoted(t, clean, "wild results", false)

	for _, i := range []int{40, 130, 250, 280} {
		results[i].Value /= 10
	}
	s := fitCampaign(t, c, quickly)
	want := heldOut(clean, "").RMSE
	testenv.Near(t, "the error", heldOut(s, "").RMSE, want, 0.1*want)
	wantNoted(t, s, "neither learned nor scored: 4, the first at "+c.TimeText(results[40].Sampled), true)
}

func TestHistoryTakesANumberedGradeAsACategory(t *testing.T) {
	p := smallPlant()
	p.Grade = 1.5
	c := p.Simulate(1)
	want := heldOut(fitCampaign(t, c, quickly), "").RMSE

	c.Tag(campaigns.Grade).Labels = nil
	testenv.Near(t, "the error", heldOut(fitCampaign(t, c, quickly), "").RMSE, want, 0.1*want)
}
