package control

import (
	"math"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train/som"
)

// advisingMap gives set points of y1 by product and by u3.
func advisingMap() *som.Map {
	return &som.Map{
		Card: datasets.Card{Outputs: []datasets.Signal{{Name: "y1"}}},
		Table: &som.Table{
			By: []som.Axis{{Name: "grade"}, {Name: "u3", Step: 1}},
			Cells: []som.Cell{
				{Key: []float64{1, 1}, SetPoints: []float64{11}, Status: som.Advised},
				{Key: []float64{1, 2}, SetPoints: []float64{12}},
				{Key: []float64{1, 8}},
				{Key: []float64{1, 9}, SetPoints: []float64{19}},
				{Key: []float64{2, 2}, SetPoints: []float64{22}, Status: som.Advised},
			},
		},
	}
}

func strategyTask(t *testing.T, overlay string) Task {
	return pairTask(t, givenGains, "strategy: {table: table, trim: y1, every: 2m, trim_step: 2}", overlay)
}

func TestAdviceComesFromTheNearestCellOfTheSameProduct(t *testing.T) {
	s := build(t, "strategy", strategyTask(t, "")).(*strategy)
	for name, c := range map[string]struct{ grade, feed, want float64 }{
		"its own cell":                  {grade: 1, feed: 1, want: 11},
		"an advised neighbour":          {grade: 1, feed: 2, want: 11},
		"a doubtful one, if far nearer": {grade: 1, feed: 8, want: 19},
		"another product":               {grade: 2, feed: 9, want: 22},
		"none for an unknown product":   {grade: 3, feed: 1, want: 0},
	} {
		s.conditions = Values{"grade": c.grade, "u3": c.feed}
		testenv.Near(t, name, s.advice()["y1"], c.want, 0)
	}
}

func TestTrimMovesHalfWayToTheQualityLimits(t *testing.T) {
	task := strategyTask(t, "{strategy: {slopes: {q: 2, r: -1}}, quality: {q: {max: 4}, r: {max: 1}}}")
	s := build(t, "strategy", task).(*strategy)
	for name, c := range map[string]struct{ q, r, want float64 }{
		"both inside":        {q: 3, r: 0, want: 0},
		"q too high":         {q: 6, r: -5, want: -0.5},
		"r too high":         {q: -9, r: 3, want: 1},
		"against each other": {q: 6, r: 3, want: 0.25},
		"at most a step":     {q: 100, r: -99, want: -2},
		"q unknown":          {q: math.NaN(), r: 3, want: 1},
	} {
		s.filtered = Values{"q": c.q, "r": c.r}
		testenv.Near(t, name, s.correction(), c.want, 1e-12)
	}
}

func TestEarlyReactionShiftsTheSetPointForAWhile(t *testing.T) {
	c := build(t, "strategy", strategyTask(t, "strategy: {feedforward: {sensor: r, above: 1.9, shift: -2, hold: 2m}}"))

	// The sensor reads 2 at first, and its filtered value is below the threshold from then on.
	reading := 1.0
	for k, want := range []float64{4, 3, 3, 4, 5, 5} {
		m := c.Step(Observation{Time: 60 * float64(k), Readings: Values{"y3": reading}, Plan: planOf(Values{"y1": 5})})
		testenv.Near(t, "set point", m.Shown["y1_sp"], want, 1e-12)
		reading = 0
	}
}

func TestFeedRisesOnlyWhileTheLoopsHaveRoom(t *testing.T) {
	const feeding = `
inputs: {u3: {max: 9, rate: 1}}
economics: {throughput: u3}
strategy: {feed_step: 0.2, conditions: {grade: 1}}`

	// The feed takes half of the room up to a fuel of 9.9, and at most half of its step in one interval.
	for fuel, want := range map[float64]float64{5: 1.1, 9: 1.05, 9.9: 1, 10: 0.995} {
		task := strategyTask(t, feeding)
		task.Free = []string{"u3"}
		m := build(t, "strategy", task).Step(Observation{Inputs: Values{"u1": fuel, "u2": 1, "u3": 1}})

		testenv.Near(t, "feed", m.Inputs["u3"], want, 1e-12)
		testenv.Near(t, "the other loop's input, in proportion", m.Inputs["u2"], want, 1e-12)
		testenv.Near(t, "set point, on its way to the table's", m.Shown["y1_sp"], 1, 1e-12)
	}
}
