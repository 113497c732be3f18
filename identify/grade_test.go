package identify

import (
	"math"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func sines(periods ...float64) func(bench) trial {
	return func(b bench) trial {
		u := make([]float64, 1400)
		for k := range u {
			for _, period := range periods {
				u[k] += math.Sin(2 * math.Pi * float64(k) / period)
			}
		}

		p := b.plant()
		return single(u[200:], sum(p.of(u), b.white(1400, 0.02))[200:], p.gain)
	}
}

// twins has two inputs that always move together.
func twins(b bench) trial {
	p, q, u := b.plant(), b.plant(), b.moves(800)
	y := sum(p.of(u), q.of(u), whiteNoise(b, 800))
	return trial{y: y, u: [][]float64{u, sum(u, b.white(800, 0.01))}}
}

// bentInput has a gain that grows threefold over the range.
func bentInput(b bench) trial {
	p, u := b.plant(), sum(b.moves(1200), b.moves(1200))
	return single(u, sum(p.of(sum(u, scaledBy(0.2, times(u, u)))), whiteNoise(b, 1200)), p.gain)
}

// shortRecord is long enough to show that its plant is no integrator.
func shortRecord(b bench) trial {
	p, u := b.plant(), b.moves(400)
	p.tau = 120
	return single(u, sum(p.of(u), b.red(400, 0.02, 0.9)), p.gain)
}

// feedforward has a second input that does nothing, and repeats the first within its dead time.
func feedforward(b bench) trial {
	p, u := b.plant(), b.moves(800)
	p.delay = 25
	late := sum(firstOrder{gain: 1, tau: 2, delay: 15}.of(u), b.white(800, 0.01))
	return trial{y: sum(p.of(u), whiteNoise(b, 800)), u: [][]float64{u, late}}
}

// rising has an input that only goes up, beside a drift.
func rising(b bench) trial {
	p, u := b.plant(), summed(scaledBy(0.01, ones(800)))
	return single(u, sum(p.of(u), u, whiteNoise(b, 800)), p.gain)
}

// noisyProportionalLoop has a still set point, and an output that is logged from another instrument.
func noisyProportionalLoop(b bench) trial {
	p := b.plant()
	l := p.underPI()
	l.reset = 0
	u, y := l.run(make([]float64, 1200), b.red(1200, 0.7, 0.99))
	return single(sum(u, b.white(1200, 0.03)), sum(y, b.white(1200, 0.03)), p.gain)
}

func TestGradesNameWhatTheDataCannotTell(t *testing.T) {
	const not, doubt = datasets.NotIdentifiable, datasets.Doubtful
	for name, c := range map[string]struct {
		draw         func(bench) trial
		grade        datasets.Grade
		reason, test string
	}{
		"still loop":   {stillLoop, not, "feedback without excitation", "set point of y"},
		"runaway":      {runaway, not, "unstable", "closed loop"},
		"one sine":     {sines(60), not, "single sine", "step u1 alone by"},
		"two sines":    {sines(30, 110), doubt, "two frequencies", "step u1 alone by"},
		"twins":        {twins, not, "only together with u2", "step u1 alone by"},
		"feedforward":  {feedforward, doubt, "u2 repeats the moves of u1", "step u1 alone by"},
		"rising":       {rising, doubt, "a drift of y could pass", "up and down"},
		"noisy loop":   {noisyProportionalLoop, not, "proportional controller", "set point of y"},
		"bend":         {bentInput, doubt, "over the range of u1", "hold each step for"},
		"short record": {shortRecord, doubt, "the record is short", "hold each step for"},
		"proportional": {misleading["proportional loop"], doubt, "proportional controller", "hold each step for"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := c.draw(newBench(1)).fit(t)
			path := m.Responses[0].Paths[0]
			if path.Grade != c.grade || !strings.Contains(path.Reason, c.reason) || !strings.Contains(path.Test, c.test) {
				t.Errorf("%s: %s. %s", path.Grade, path.Reason, path.Test)
			}
			if !strings.Contains(strings.Join(m.Notes, "\n"), path.Reason) {
				t.Errorf("the notes are %q", m.Notes)
			}
			if f := m.Fitness(); c.grade == not && f.Verdict != datasets.Unfit {
				t.Errorf("the model is %+v", f)
			}
		})
	}
}

func bounded(input string, low, high *float64) Options {
	o := trialOptions
	o.Gains = map[string]map[string]datasets.Range{"y": {input: {Min: low, Max: high}}}
	return o
}

func TestDeclaringAPathAbsentSettlesItsTwin(t *testing.T) {
	t.Parallel()
	b := newBench(1)
	p, u := b.plant(), b.moves(800)
	r := trial{y: sum(p.of(u), whiteNoise(b, 800)), u: [][]float64{u, scaledBy(2, u)}}

	m, err := FitTransferFunction(r.table(), bounded("u2", new(0.0), new(0.0)))
	testenv.Must(t, err)
	paths := m.Responses[0].Paths
	testenv.Near(t, "gain", paths[0].Gain.Value/p.gain, 1, 0.02)
	if paths[0].Grade != datasets.Trust || paths[1].Form != "none" || paths[1].Grade != datasets.Trust {
		t.Errorf("got %+v", paths)
	}
}

func TestGainsKeepToTheirBounds(t *testing.T) {
	t.Parallel()
	b := newBench(1)
	u := b.moves(800)
	table := single(u, sum(firstOrder{gain: 2, tau: 20, delay: 3}.of(u), whiteNoise(b, 800)), 2).table()

	for name, c := range map[string]struct {
		low, high *float64
		gain      float64
		grade     datasets.Grade
	}{
		"right sign":    {new(0.0), nil, 2, datasets.Trust},
		"wrong sign":    {nil, new(0.0), 0, datasets.NotIdentifiable},
		"too low":       {new(0.5), new(1.0), 1, datasets.Doubtful},
		"fixed":         {new(2.0), new(2.0), 2, datasets.Trust},
		"fixed wrongly": {new(4.0), new(4.0), 4, datasets.Doubtful},
		"denied":        {new(0.0), new(0.0), 0, datasets.Doubtful},
	} {
		m, err := FitTransferFunction(table, bounded("u1", c.low, c.high))
		testenv.Must(t, err)
		path := m.Responses[0].Paths[0]
		testenv.Near(t, name, path.Gain.Value, c.gain, 0.03)
		if path.Grade != c.grade {
			t.Errorf("%s: %s, %s", name, path.Grade, path.Reason)
		}
	}

	_, err := FitTransferFunction(table, bounded("u7", new(0.0), nil))
	testenv.Refused(t, err, "--gain", `no input "u7"`)
	_, err = FitTransferFunction(table, bounded("u1", new(2.0), new(1.0)))
	testenv.Refused(t, err, "--gain", "2 to 1")
}

func TestABoundThatOnlyASlowTailMeetsIsNamed(t *testing.T) {
	t.Parallel()
	b := newBench(1)
	u := b.moves(800)
	table := single(u, sum(firstOrder{gain: 2, tau: 10, delay: 3}.of(u), b.white(800, 0.03)), 2).table()

	m, err := FitTransferFunction(table, bounded("u1", new(3.0), new(5.0)))
	testenv.Must(t, err)
	if reason := m.Responses[0].Paths[0].Reason; !strings.Contains(reason, "the data speaks for another") {
		t.Errorf("the reason is %q", reason)
	}
}
