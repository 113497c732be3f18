package identify

import (
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestCleanTanksAreFoundToIntegrate(t *testing.T) {
	t.Parallel()
	for seed := range 4 {
		b := newBench(seed)
		u := b.moves(600)
		level := sum(summed(scaledBy(0.01, u)), b.white(600, 0.03))
		r := trial{y: level, u: [][]float64{u, b.moves(600)}}
		if seed%2 == 1 {
			copy(u[200:], slices.Repeat([]float64{math.NaN()}, 40))
		}

		path := r.fit(t).Responses[0].Paths[0]
		if !path.Integrating {
			t.Errorf("seed %d: got %+v", seed, path)
		}
		testenv.Near(t, "rise", path.Gain.Value*60/0.01, 1, 0.1)
	}
}

func TestAJumpOrADropoutLeavesTheGain(t *testing.T) {
	for note, spoil := range map[string]func(r trial){
		"y jumps to another level": func(r trial) { copy(r.y[300:], sum(r.y[300:], scaledBy(5, ones(500)))) },
		"u1 is frozen":             func(r trial) { copy(r.u[0][300:], scaledBy(-50, ones(8))) },
	} {
		t.Run(note, func(t *testing.T) {
			t.Parallel()
			r := stepTest(800, whiteNoise)(newBench(1))
			spoil(r)

			m := r.fit(t)
			path := m.Responses[0].Paths[0]
			testenv.Near(t, "gain", path.Gain.Value/r.gains[0], 1, 0.03)
			if path.Grade != datasets.Trust || !strings.Contains(strings.Join(m.Notes, "\n"), note) {
				t.Errorf("the grade is %q, and the notes are %q", path.Grade, m.Notes)
			}
		})
	}
}

func TestTrueJumpsAndStopsAreKept(t *testing.T) {
	t.Parallel()
	b := newBench(1)
	step := slices.Concat(make([]float64, 150), ones(250))
	stop := b.moves(800)
	copy(stop[300:], scaledBy(-50, ones(40)))

	for _, r := range []trial{
		single(step, sum(scaledBy(2, step), b.white(400, 0.03)), 2),
		single(stop, sum(firstOrder{gain: 2, tau: 20}.of(stop), whiteNoise(b, 800)), 2),
	} {
		m := r.fit(t)
		testenv.Near(t, "gain", m.Responses[0].Paths[0].Gain.Value, 2, 0.03)
		if notes := strings.Join(m.Notes, "\n"); strings.Contains(notes, "jumps") || strings.Contains(notes, "aside") {
			t.Error(notes)
		}
	}
}

func TestExperimentsFarApartAreNotSaidToLackMoves(t *testing.T) {
	t.Parallel()
	b := newBench(1)
	u := slices.Concat(b.moves(400), sum(b.moves(400), scaledBy(20, ones(400))))
	y := sum(firstOrder{gain: 2, tau: 5}.of(u), whiteNoise(b, 800))
	table := single(u, y, 2).table()
	copy(table.Time[400:], table.Time)

	m, err := FitTransferFunction(table, trialOptions)
	testenv.Must(t, err)
	if notes := strings.Join(m.Notes, "\n"); strings.Contains(notes, "excites poorly") {
		t.Error(notes)
	}
}
