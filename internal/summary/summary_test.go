package summary

import (
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/train"
	"calcine/train/balance"
)

// expect compares rows with lines whose cells are parted by bars.
func expect(t *testing.T, rows [][]string, want ...string) {
	t.Helper()
	var got []string
	for _, row := range rows {
		got = append(got, strings.Join(row, "|"))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func goodScore(output, method, on string) datasets.Score {
	return datasets.Score{
		Output:   output,
		Method:   method,
		On:       on,
		Horizon:  "static",
		Rows:     9,
		RMSE:     1,
		R2:       0.9,
		MeanRMSE: 4,
	}
}

func TestOriginInASentence(t *testing.T) {
	files := []datasets.File{{Name: "a"}, {Name: "b"}, {Name: "c"}, {Name: "d"}}
	simulated := datasets.Origin{Files: files[:1], Simulated: true, Rows: 5, From: "1", To: "2"}

	for want, o := range map[string]datasets.Origin{
		"Made from 0 rows of supplied data (no file).":            {},
		"Made from 5 rows of simulated data (a, 1 to 2).":         simulated,
		"Made from 0 rows of supplied data (a, b, c).":            {Files: files[:3]},
		"Made from 0 rows of supplied data (a and 3 more files).": {Files: files},
	} {
		if got := origin(o); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestDescribeAddsWhatTheKindSays(t *testing.T) {
	sensor := &train.Sensor{
		Card: datasets.Card{
			Inputs:  []datasets.Signal{{Name: "minor", Max: 1}, {Name: "major", Unit: "°C", Max: 2}},
			Outputs: []datasets.Signal{{Name: "y"}},
			Scores: []datasets.Score{
				goodScore("y", "", datasets.Training),
				goodScore("y", "", datasets.HeldOut),
				goodScore("y", "ridge", datasets.Training),
				goodScore("y", "ridge", datasets.HeldOut),
			},
		},
		Importance: []float64{0.25, 0.75},
		Interval:   train.Interval{Level: 0.95, HalfWidth: 2, Coverage: new(0.9)},
		BiasGain:   0.3,
	}

	d := Describe(sensor)
	expect(t, [][]string{d.Text}, "Made from 0 rows of supplied data (no file).|"+
		"The 95 % interval is ± 2, and held 90 % of the held-out results. Bias update takes up 30 % of each error.|"+
		"Fit for use: its error on y is 1, against 4 for the training mean.")
	expect(t, d.Tables[0].Rows,
		"output|method|rows|scored on|RMSE|R²|RMSE of mean",
		"y|in service|9|training|1|0.900|4",
		"y|in service|9|held-out|1|0.900|4",
		"y|ridge|9|held-out|1|0.900|4")
	expect(t, d.Tables[1].Rows, "input|importance|trained from|to", "major (°C)|75 %|0|2", "minor|25 %|0|1")
	expect(t, Signals(&sensor.Card),
		"signal|role|unit|trained from|to", "minor|input||0|1", "major|input|°C|0|2", "y|output||0|0")
}

func TestManyOutputsLeaveOutTheTrainingRows(t *testing.T) {
	card := &datasets.Card{}
	for i, wantRows := range []int{2, 4, 3} {
		name := string(rune('a' + i))
		card.Outputs = append(card.Outputs, datasets.Signal{Name: name})
		card.Scores = append(card.Scores, goodScore(name, "", datasets.Training), goodScore(name, "", datasets.HeldOut))

		if got := len(scores(card)) - 1; got != wantRows {
			t.Errorf("%d outputs have %d rows, want %d", i+1, got, wantRows)
		}
	}
}

func TestScoresWithoutAHeadlineAreAllShown(t *testing.T) {
	m := &balance.Sensor{Card: datasets.Card{
		Outputs: []datasets.Signal{{Name: "y"}},
		Scores:  []datasets.Score{goodScore("y", "ridge", datasets.HeldOut)},
	}}
	expect(t, Describe(m).Tables[0].Rows[1:], "y|ridge|9|held-out|1|0.900|4")
}

func TestBundleNamesEachModelOnce(t *testing.T) {
	diverged := datasets.Score{Output: "b", On: datasets.HeldOut, Horizon: "free run", RMSE: 99, R2: -11, MeanRMSE: 4}
	m := &artifacts.Manifest{}
	m.Models = map[string]artifacts.Entry{
		"tf":  {Kind: artifacts.TransferFunction, Scores: []datasets.Score{goodScore("a", "", "held-out"), diverged}},
		"map": {Kind: artifacts.SOM, Origin: datasets.Origin{Simulated: true}},
	}

	expect(t, Bundle(m),
		"model|kind|data|output|scored on|RMSE|R²|RMSE of mean|",
		"map|som|simulated||||||",
		"tf|transfer-function|supplied|a|held-out|1|0.900|4|",
		"|||b|held-out, free run|99|below -10|4|poor")
}

func TestChangesMarkWhatIsAbsent(t *testing.T) {
	rows := Changes([]artifacts.Change{{Aspect: "parameter", Item: "loss", New: "2"}})
	expect(t, rows[1:], "the plant|parameter|loss|-|2")
}

func TestProfilesRoundLongTimes(t *testing.T) {
	profiles := []datasets.Profile{
		{Name: "a", Samples: 3, Step: 59, Coverage: 1, From: "2", To: "5"},
		{Name: "b", Step: 61, BadShare: 0.5, Gaps: 2, LongestGap: 3610, From: "1", To: "4"},
	}
	profiles[0].Min = new(1.0)
	profiles[0].Mean = new(2.0)
	profiles[0].Max = new(3.0)

	expect(t, Profiles(profiles, "s"),
		"name|samples|step|coverage|bad|gaps|min|mean|max",
		"a|3|59 s|100.0 %|0.0 %|0|1|2|3",
		"b|0|1m|0.0 %|50.0 %|2, up to 1h|||")
	if got := Span(profiles); got != "1 to 5" {
		t.Errorf("the span is %s", got)
	}
}

func TestPeriodsAreTheLongestInOrderOfTime(t *testing.T) {
	period := func(day, hours int, tag string) store.Period {
		from := time.Date(2025, 3, day, 8, 0, 0, 0, time.UTC)
		return store.Period{From: from, To: from.Add(time.Duration(hours) * time.Hour), Tag: tag, Reason: "frozen"}
	}

	rows := Periods([]store.Period{period(3, 5, "feed"), period(2, 1, "gas"), period(1, 2, "")}, 2)
	expect(t, rows[1:], "2025-03-01 08:00|2h|all|frozen", "2025-03-03 08:00|5h|feed|frozen")
}

func TestAnUnfitModelSaysSo(t *testing.T) {
	useless := goodScore("y", "", datasets.HeldOut)
	useless.LastValueRMSE = 0.5
	sensor := &train.Sensor{Card: datasets.Card{
		Outputs: []datasets.Signal{{Name: "y"}},
		Scores:  []datasets.Score{useless},
	}}

	const reason = "its error on y is 1, against 0.5 for the last laboratory value."
	if text := Describe(sensor).Text; !slices.Contains(text, "NOT FIT FOR USE: "+reason) {
		t.Errorf("%q", text)
	}

	m := &artifacts.Manifest{}
	m.Models = map[string]artifacts.Entry{
		"bad":  {Fitness: new(sensor.Fitness())},
		"good": {Fitness: &datasets.Fitness{Verdict: datasets.Fit}},
		"map":  {Fitness: &datasets.Fitness{Verdict: datasets.Unjudged}},
		"old":  {},
	}
	expect(t, Bundle(m),
		"model|data|fit for use",
		"bad|supplied|NOT FIT", "good|supplied|yes", "map|supplied|not judged", "old|supplied|")
	expect(t, [][]string{Unfit(m)}, "bad is not fit for use: "+reason)
}
