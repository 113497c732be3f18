package identify

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestGainsUnderDisturbancesAndFeedback(t *testing.T) {
	for name, c := range map[string]struct {
		draw  func(bench) trial
		limit float64
	}{
		"drift":      {stepTest(1200, drift), 0.03},
		"slow noise": {stepTest(800, slowNoise), 0.2},
		"wander":     {stepTest(800, wander), 0.2},
		"feedback":   {loopWithSetPoints, 0.2},
		"tank":       {tank, 0.02},
		"two inputs": {twoInputs, 0.2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range 2 {
				r := c.draw(newBench(seed))
				m := r.fit(t)
				for i, path := range m.Responses[0].Paths {
					testenv.Near(t, "gain", path.Gain.Value/r.gains[i], 1, c.limit)
					testenv.Near(t, "gain within its margin", path.Gain.Value, r.gains[i], 1.5*path.Gain.Margin)
					if path.Feedback != (name == "feedback") || path.Integrating != (name == "tank") {
						t.Errorf("got %+v", path)
					}
				}
				if f := m.Fitness(); m.Responses[0].Noise == nil && name != "tank" || f.Verdict != datasets.Fit {
					t.Errorf("the noise is %v, and the model %+v", m.Responses[0].Noise, f)
				}
			}
		})
	}
}

func TestCleanDataIsFittedByOutputErrorAndDrawsNoNote(t *testing.T) {
	t.Parallel()
	randomInput := func(b bench) trial {
		p, u := b.plant(), b.red(800, 1, 0.9)
		return single(u, sum(p.of(u), whiteNoise(b, 800)), p.gain)
	}
	exact := stepTest(800, func(_ bench, rows int) []float64 { return make([]float64, rows) })

	for _, draw := range []func(bench) trial{stepTest(800, whiteNoise), randomInput, exact} {
		for seed := range 3 {
			m := draw(newBench(seed)).fit(t)
			if r := m.Responses[0]; len(m.Notes) > 0 || r.Paths[0].Grade != datasets.Trust || r.Paths[0].Inverse != 0 {
				t.Errorf("got %+v, with the notes %q", r.Paths[0], m.Notes)
			}
		}
	}
	if n := stepTest(800, whiteNoise)(newBench(0)).fit(t).Responses[0].Noise; n != nil {
		t.Errorf("white noise was taken for %v", n)
	}
}

func TestMapsAreFoundUnderDrift(t *testing.T) {
	t.Parallel()
	b := newBench(1)
	p, u := b.plant(), sum(b.moves(2000), b.moves(2000))
	bend := func(x float64) float64 { return x + 0.25*x*x }
	bent := slices.Clone(u)
	for k := range bent {
		bent[k] = bend(u[k])
	}

	m, err := FitHammersteinWiener(single(u, sum(p.of(bent), wander(b, 2000)), 0).table(), trialOptions)
	testenv.Must(t, err)
	if m.Linear() || m.Responses[0].Noise == nil {
		t.Fatalf("got %+v", m.Responses[0])
	}

	for _, at := range []float64{-1, 1} {
		predicted, err := m.Predict(single(append([]float64{0}, scaledBy(at, ones(400))...), ones(401), 0).table(), 0)
		testenv.Must(t, err)
		y := predicted.Columns[0].Values
		testenv.Near(t, "settled change", (y[400]-y[0])/(p.gain*bend(at)), 1, 0.2)
	}
}

func TestAnInverseResponseShows(t *testing.T) {
	t.Parallel()
	b := newBench(1)
	u := b.moves(1200)
	slow, quick := firstOrder{gain: 5, tau: 20, delay: 3}, firstOrder{gain: -3, tau: 6, delay: 3}
	m := single(u, sum(slow.of(u), quick.of(u), b.white(1200, 0.03)), 2).fit(t)

	step := append([]float64{0}, ones(50)...)
	testenv.Near(t, "depth", m.Responses[0].Paths[0].Inverse, -slices.Min(sum(slow.of(step), quick.of(step)))/2, 0.02)
	if form := m.PathRows()[1][1]; !strings.Contains(form, "inverse response of 3") {
		t.Errorf("the form is %q", form)
	}
}

func TestAnIntegratorPredictsAndIsLinearisedAtRest(t *testing.T) {
	t.Parallel()
	r := tank(newBench(1))
	m := r.fit(t)

	// The record starts far from where the model does.
	higher := single(r.u[0], sum(r.y, scaledBy(7, ones(len(r.y)))), 0).table()
	predicted, err := m.Predict(higher, 30)
	testenv.Must(t, err)
	score := datasets.Score{}.Measure(higher.Columns[1].Values, predicted.Columns[0].Values, 0)
	testenv.Near(t, "RMSE after a warm-up", score.RMSE, 0.1, 0.1)

	linear, err := Linearise(m, nil)
	testenv.Must(t, err)
	testenv.Near(t, "input that holds the level", linear.U0[0], 50, 0.01)

	_, err = Linearise(m, map[string]float64{"u1": 51})
	testenv.Refused(t, err, "--at", "does not stand still")
}

func TestAnIntegratorsFilterGivesTheRiseOfItsRamp(t *testing.T) {
	p := process{integrating: true, order: 1, gain: 2, logTau: math.Log(5), delay: 1.4}
	rise := make([]float64, 30)
	p.filter().run(rise, ones(30), 0)

	for k, got := range summed(rise) {
		since := max(0, float64(k)-1.4)
		testenv.Near(t, "level", got, 2*(since+5*math.Expm1(-since/5)), 1e-9)
	}
}

func TestANoiseModelDoesNotRescueAUselessModel(t *testing.T) {
	t.Parallel()
	for seed := range 3 {
		b := newBench(seed)
		m := single(b.moves(800), sum(drift(b, 800), wander(b, 800)), 0).fit(t)
		if grade := m.Responses[0].Paths[0].Grade; grade == datasets.Trust || m.Fitness().Verdict != datasets.Unfit {
			t.Errorf("the grade is %q, and the model %+v", grade, m.Fitness())
		}
	}
}

func TestTheHorizonCanBeGiven(t *testing.T) {
	t.Parallel()
	table := stepTest(800, whiteNoise)(newBench(0)).table()
	o := trialOptions
	o.Horizon = 45 * time.Minute

	m, err := FitTransferFunction(table, o)
	testenv.Must(t, err)
	last := m.Scores[len(m.Scores)-1]
	if last.Horizon != "45 min ahead" || last.On != datasets.HeldOut || last.Poor() || len(m.Headline()) != 1 {
		t.Errorf("got %+v", m.Scores)
	}

	o.Horizon = time.Second
	_, err = FitTransferFunction(table, o)
	testenv.Refused(t, err, "--horizon", "from 60 s up to 10 h")
}
