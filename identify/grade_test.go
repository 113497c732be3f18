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
		"bend":         {bentInput, doubt, "over the range of u1", "hold each step for"},
		"short record": {misleading["short record"], doubt, "the record is short", "hold each step for"},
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
