package train

import (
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
