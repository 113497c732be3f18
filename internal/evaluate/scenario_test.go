package evaluate

import (
	"testing"

	"calcine/internal/control"
	"calcine/internal/dev/testenv"
)

func TestScenarioChecksFromBothSides(t *testing.T) {
	setup := mirrorSetup(t)
	check := func(keys string) error {
		scenario, err := ParseScenario("test", "test.yaml", []byte("{"+keys+"}"))
		if err != nil {
			return err
		}
		_, err = setup.Check(scenario)
		return err
	}

	const hour = "duration: 1h, "
	for _, c := range []struct{ good, bad, says string }{
		{good: "duration: 1s", bad: "description: x", says: "duration: the scenario has no length"},
		{good: "duration: 366d", bad: "duration: 367d", says: "duration: 367d is longer than a year"},
		{good: hour + "score_last: 1h", bad: hour + "score_last: 61m", says: "score_last: 1h1m is longer"},
		{good: hour + "events: [{at: 59m}]", bad: hour + "events: [{at: 1h}]", says: "1h is not before the end"},
		{
			good: hour + "events: [{at: 2m}, {at: 2m}]",
			bad:  hour + "events: [{at: 2m}, {at: 1m}]",
			says: "1m is listed after 2m",
		},
		{good: hour + "controllers: pi", bad: hour + "controllers: pid", says: `no controller "pid"`},
		{good: hour + "watch: core", bad: hour + "watch: shell", says: `no signal "shell"`},
		{good: hour + "free: feed", bad: hour + "free: damp", says: `no input with limits "damp"`},
		{good: hour + "quality: {ash: {}}", bad: hour + "quality: {heat: {}}", says: `no laboratory value "heat"`},
		{good: hour + "wander: {damp: 1}", bad: hour + "wander: {feed: 1}", says: `no disturbance "feed"`},
		{
			good: hour + "events: [{set: {heat: 1, feed: 1, damp: 1}}]",
			bad:  hour + "events: [{set: {fuel: 1}}]",
			says: `no set point, free input or disturbance "fuel"`,
		},
		{good: hour + "events: [{fail: heat}]", bad: hour + "events: [{fail: ash}]", says: `no instrument "ash"`},
	} {
		testenv.Must(t, check(c.good))
		testenv.Refused(t, check(c.bad), "test.yaml", c.says)
	}
}

func TestPlanShowsOnlyWhatHasBegunOrIsAnnounced(t *testing.T) {
	s := parse(t, `
duration: 1h
events:
  - {at: 100s, over: 100s, set: {x: 20}}
  - {at: 300s, set: {x: 5}, announced: true}`)

	for name, c := range map[string]struct{ time, now, want float64 }{
		"before":                 {time: 99, now: 99, want: 10},
		"on the ramp":            {time: 125, now: 125, want: 12.5},
		"ahead on a begun ramp":  {time: 250, now: 100, want: 20},
		"ahead, not announced":   {time: 250, now: 99, want: 10},
		"ahead, announced":       {time: 300, now: 0, want: 5},
		"just before that event": {time: 299, now: 299, want: 20},
	} {
		testenv.Near(t, name, s.value("x", 10, c.time, c.now), c.want, 1e-12)
	}
}

func TestPriceFactorsApplyToTheProjectsOwnPrices(t *testing.T) {
	s := parse(t, "{duration: 1h, events: [{at: 1m, fuel_price: 2, value: 0.5}, {at: 2m, fuel_price: 3}]}")
	base := control.Economics{Value: 8, OffSpecValue: 4, Fuel: map[string]float64{"gas": 1}}

	for time, want := range map[float64][]float64{59: {8, 4, 1}, 60: {4, 2, 2}, 120: {4, 2, 3}} {
		prices := s.economics(base, time)
		same(t, "prices", []float64{prices.Value, prices.OffSpecValue, prices.Fuel["gas"]}, want...)
	}
	testenv.Near(t, "the project's own price", base.Fuel["gas"], 1, 0)
}
