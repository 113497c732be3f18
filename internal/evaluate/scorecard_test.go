package evaluate

import (
	"strings"
	"testing"

	"calcine/datasets"
)

func sameTable(t *testing.T, rows [][]string, want string) {
	t.Helper()
	got := ""
	for _, row := range rows {
		got += "\n" + strings.Join(row, "|")
	}
	if got != want {
		t.Errorf("got%s\nwant%s", got, want)
	}
}

func TestScorecardHasAColumnForEachControllerAndBundle(t *testing.T) {
	watched := map[string]datasets.Statistic{"t": {Mean: 7, Below: new(0.25)}}
	cards := Scorecards([]*Result{
		{Scenario: "a", Controller: "pi", Bundle: 1, Hours: 2, SquaredError: bySignal{"t": 1}, Watched: watched},
		{Scenario: "b", Controller: "pi", Bundle: 1},
		{Scenario: "a", Controller: "pi", Bundle: 1, SquaredError: bySignal{"t": 3}, Watched: watched},
		{Scenario: "a", Controller: "pi", Bundle: 2, Outside: bySignal{"t": 0}, Impossible: []string{"t", "q"}},
	}, "EUR")

	if len(cards) != 2 || cards[0].Caption != "simulated; scored over 2 h; mean ± deviation of 2 seeds" {
		t.Fatalf("got %+v", cards)
	}
	sameTable(t, cards[1].Rows[:1], "\nb|pi")
	sameTable(t, cards[0].Rows, `
a|pi v0001|pi v0002
t: mean|7|0
t: deviation|0|0
t: % of time below its limit|25.0|-
squared error of t|2 ± 1.4|-
hard-limit violations|0|0
solver failures|0|0
mean solve time, ms|0.000|0.000
limits out of reach||t, q`)
}

func TestOverviewHasARowForEachScenarioAndController(t *testing.T) {
	sameTable(t, Overview([]*Result{
		{Scenario: "a", Controller: "pi", Throughput: 100, Profit: 5, SquaredError: bySignal{"x": 1, "y": 7}},
		{Scenario: "a", Controller: "empc", Throughput: 110, Profit: 8, OffSpecShare: 0.5, Failures: 2},
	}, "EUR"), `
scenario|controller|profit, EUR/h|feed, kg/min|fuel/t|off spec., %|RMS error|violations|failures
a|pi|5.0|100.0|0.0|0.0|2.00|0|0
a|empc|8.0|110.0|0.0|50.0|-|0|2`)
}
