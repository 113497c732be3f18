package train

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func takes(t *testing.T, s *Sensor, want ...string) {
	t.Helper()
	if got := datasets.SignalNames(s.Inputs); !slices.Equal(got, want) {
		t.Errorf("the inputs are %v, want %v", got, want)
	}
}

func TestIdentifiersAreLeftOut(t *testing.T) {
	s := threeTags(1)
	for name, rows := range map[string]int{"sample": 1, "lot": 25} {
		var texts []string
		for row := range s.y {
			texts = append(texts, fmt.Sprint("A", row/rows))
		}
		s.more = append(s.more, datasets.TextColumn(name, texts))
	}

	r := s.try(t, 400, SensorOptions{Algorithm: Ridge})
	takes(t, r.Sensor, "t0", "t1", "t2")
	noted(t, r.Sensor, "text column sample has 340 labels", "text column lot has 14 labels")
}

func TestRefitLearnsAGradeThatCameLate(t *testing.T) {
	s := withGrades(threeTags(1), map[string]float64{"KB": 1, "KD": 3}, func(row int) string {
		if row >= 360 && row%20 < 10 {
			return "KD"
		}
		return threeGrades(row)
	})
	testenv.Near(t, "RMSE", s.try(t, 400, SensorOptions{Algorithm: Linear, Refit: true}).rmse, 0.1, 0.02)

	if r := s.try(t, 400, SensorOptions{Algorithm: Linear}); r.why(0) != "grade has the new label KD" {
		t.Errorf("without Refit, it says %q", r.why(0))
	}
}

func TestResultsOfTheSameSampleAreNeverTakenUnannounced(t *testing.T) {
	s := threeTags(1)
	s.more = append(s.more, column("silica", s.withNoise(s.y, 0.5)...))
	o := SensorOptions{Algorithm: Ridge}

	aligned := s.table(0, 400)
	aligned.Aligned = &datasets.Aligned{Analytes: []string{"y", "silica"}}
	sensor := fitted(t, aligned, o)
	takes(t, sensor, "t0", "t1", "t2")
	noted(t, sensor, "same sample, which are not known before the target: silica")

	sensor = fitted(t, aligned, SensorOptions{Algorithm: Ridge, Inputs: []string{"t0", "silica"}})
	takes(t, sensor, "t0", "silica")
	noted(t, sensor, "same sample, and so not known before the target: silica")

	// A file that does not say so shows it by its empty cells.
	sparse := s.table(0, 400)
	for row := range 400 {
		if row%4 > 0 {
			sparse.Columns[0].Values[row] = math.NaN()
			sparse.Columns[1].Values[row] = math.NaN()
		}
	}
	takes(t, fitted(t, sparse, o), "t0", "t1", "t2")

	s.more = []datasets.Column{column("rounded", s.withNoise(s.y, 0.05)...)}
	noted(t, fitted(t, s.table(0, 400), o), "input rounded alone explains 99.")
}

func TestAllInputsStayUnlessFewAreClearlyBetter(t *testing.T) {
	for seed := range uint64(3) {
		many := slices.Repeat([]float64{0.2}, 20)
		for _, s := range []*simulated{simulate(seed, 20, 300, many...), redundant(seed, 20, 300)} {
			if r := s.try(t, 200, SensorOptions{}); len(r.Inputs) != 20 {
				t.Errorf("seed %d: %q", seed, r.Notes)
			}
		}
	}
}

func TestSelectionKeepsABentInputAndTheOrderOfNamedOnes(t *testing.T) {
	s := simulate(1, 60, 300)
	s.setTarget(func(row int) float64 { return s.tags[5][row] + 0.2*math.Pow(s.tags[9][row], 2) })
	names := s.table(0, 1).Names("y")

	r := s.try(t, 200, SensorOptions{Inputs: names, Refit: true})
	takes(t, r.Sensor, names...)
	if len(r.Idle) < 55 || slices.Contains(r.Idle, 5) || slices.Contains(r.Idle, 9) {
		t.Fatalf("idle: %v", r.Idle)
	}

	row := make([]float64, len(names))
	for i, tag := range s.tags {
		row[i] = tag[200]
	}
	row[r.Idle[0]] = math.NaN()
	testenv.Near(t, "the estimate", r.Estimator()(row), r.out.Columns[estimateColumn].Values[0], 0)
}

func TestImportanceIsWhatValidationLoses(t *testing.T) {
	for _, algorithm := range []string{Auto, Linear, LM} {
		s := simulate(1, 3, 601, 1, 0.5)
		s.tags = append(s.tags, s.withNoise(s.tags[1], 1e-3), s.withNoise(s.tags[2], 1e-4))
		r := s.try(t, 600, SensorOptions{Algorithm: algorithm, Hidden: []int{3}, Epochs: 15})

		if len(r.Losses) != 3 || !slices.Equal(r.Losses[1].Inputs, []int{1, 3}) {
			t.Fatalf("%s: the losses are %v", algorithm, r.Losses)
		}
		testenv.Near(t, algorithm+" without the main input", r.Losses[0].Rise, 0.9, 0.35)
		testenv.Near(t, algorithm+" without the useful twins", r.Losses[1].Rise, 0.41, 0.15)
		testenv.Near(t, algorithm+" without the idle twins", r.Losses[2].Rise, 0, 0.01)
		testenv.Near(t, algorithm+": a twin's share", r.Importance[3], r.Importance[1], 0)
	}
}

func TestANetworkSeesAWideTableThroughItsView(t *testing.T) {
	s := redundant(1, 130, 700)
	for row, y := range s.y {
		s.y[row] = y + 0.2*(y-10)*(y-10)
	}
	s.truth = s.y

	r := s.try(t, 500, SensorOptions{Epochs: 12})
	if linear := heldOut(r.Sensor, Ridge).RMSE; heldOut(r.Sensor, "").RMSE > 0.7*linear {
		t.Errorf("the scores are %+v", r.Scores)
	}
}

func BenchmarkWideTable(b *testing.B) {
	for _, rows := range []int{1000, 10_000} {
		for name, s := range map[string]*simulated{
			"few":       simulate(1, 500, rows, 1, -0.8, 0.6, 0.4, 0.2).punch(0.01),
			"redundant": redundant(1, 500, rows).punch(0.01),
		} {
			table := s.table(0, rows)
			b.Run(fmt.Sprint(name, "/", rows), func(b *testing.B) {
				for b.Loop() {
					_, err := FitSensor(table, SensorOptions{Target: "y", Holdout: 0.15, Refit: true})
					testenv.Must(b, err)
				}
			})
		}
	}
}
