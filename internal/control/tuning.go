package control

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/statespace"
)

// The values of PISettings.Tuning.
const (
	optimalTuning  = "optimal"
	zieglerNichols = "ziegler-nichols"
)

// The rule of Ziegler and Nichols (1942) for PI, and the search for the oscillation that it starts from.
const (
	shareOfUltimateGain = 0.45
	resetsPerPeriod     = 1.2

	// The test step is this fraction of the input's rate: small, so that a nonlinear model answers linearly.
	testStepsPerRate = 10
	// responseLength, in intervals, is long so that the response has settled at its end.
	responseLength = 2000
	// lowestFrequency, in radians per interval, has a period that still fits into the response.
	lowestFrequency = 0.005
	// frequencyRatio is that of one frequency to the last, so the oscillation is found to 2 %.
	frequencyRatio = 1.02
)

// The trials of the optimal tuning.
const (
	// trialLength is in intervals. Longer trials punish a slow tail more, and take longer to tune on.
	trialLength = 150
	// tuningIterations bounds the time that a tuning takes.
	tuningIterations = 40
	// startLogFactor starts the search at 1/e of the Ziegler-Nichols gains. Those are
	// found for each loop alone, and can be unstable when the loops act together.
	startLogFactor = -1
	// strongerPlant is the gain, relative to the model's, that the loops must also do well on.
	strongerPlant = 1.5

	// A step in a set point is a hundredth of the signal's range, and one in a load half of
	// that share. Both are small, so that a nonlinear model stays near its start.
	setPointStepsPerRange = 100
	loadStepsPerRange     = 2 * setPointStepsPerRange
	// stepOverNoise is a set point's step over the deviation of the noise. More noise gives gentler gains.
	stepOverNoise = 10
)

// tune returns the loops, with the gains given or else found from the model.
func (t *Task) tune(ctx context.Context) (map[string]*Loop, error) {
	outputs := keys(t.Loops)
	loops := make([]Loop, len(outputs))
	if t.untuned() {
		var err error
		loops, err = t.tuneOnModel(ctx)
		if err != nil {
			return nil, err
		}
	}

	tuned := map[string]*Loop{}
	for i, output := range outputs {
		if gains, given := t.PI.Gains[output]; given {
			loops[i] = t.loopWith(gains)
		}
		tuned[output] = &loops[i]
	}
	return tuned, nil
}

// untuned tells whether a loop has no gains given.
func (t *Task) untuned() bool {
	for output := range t.Loops {
		if t.PI.Gains[output] == (Gains{}) {
			return true
		}
	}
	return false
}

func (t *Task) loopWith(gains Gains) Loop {
	loop := Loop{Gain: gains.Gain}
	if gains.Integral > 0 {
		loop.Reset = float64(t.Interval) / float64(gains.Integral)
	}
	return loop
}

// tuneOnModel returns the loops in the order of their outputs' names.
func (t *Task) tuneOnModel(ctx context.Context) ([]Loop, error) {
	m, err := t.model("pi.model", t.PI.Model)
	if err != nil {
		return nil, err
	}
	tuner := t.tuner(m)

	var loops []Loop
	for _, p := range tuner.pairings {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		loop := tuner.zieglerNichols(p)
		if !finite.Is(loop.Gain) {
			output := m.outputs[p.output]
			cause := fmt.Sprintf("in the model, %s has no effect on %s", m.inputs[p.input], output)
			return nil, fault.New(Key("loops."+output), cause, "pair it with another input, or give pi.gains")
		}
		loops = append(loops, loop)
	}

	if t.PI.Tuning == zieglerNichols {
		return loops, nil
	}
	return tuner.optimise(ctx, loops)
}

// tuner tries loops on a model.
type tuner struct {
	*model
	start    []float64 // the model's inputs
	pairings []pairing
}

// pairing is a loop as the tuner needs it.
type pairing struct {
	input, output int // in the model
	rate          float64
	// The square roots of the linear MPC's weights.
	errorScale, moveScale float64
}

func (t *Task) tuner(m *model) *tuner {
	var pairings []pairing
	for _, output := range keys(t.Loops) {
		input := t.Loops[output]
		pairings = append(pairings, pairing{
			input:      slices.Index(m.inputs, input),
			output:     slices.Index(m.outputs, output),
			rate:       t.Inputs[input].Rate,
			errorScale: math.Sqrt(t.MPC.weight(output)),
			moveScale:  math.Sqrt(t.MPC.moveWeight(input)),
		})
	}

	// A level that ran off by itself would pass for the effect of every upset.
	start, _ := statespace.Balance(m.System, m.card, vector(m.inputs, t.Start), func(input int) bool {
		return slices.ContainsFunc(pairings, func(p pairing) bool { return p.input == input })
	})
	return &tuner{model: m, start: start, pairings: pairings}
}

// zieglerNichols applies the rule at the frequency where the loop alone would oscillate.
func (t *tuner) zieglerNichols(p pairing) Loop {
	size := p.rate / testStepsPerRate
	step := statespace.StepResponse(t.System, len(t.outputs), t.start, p.input, size, responseLength)[p.output]
	step[0] = 0 // a reading comes before the move of its own moment
	sign := math.Copysign(1, step[len(step)-1])

	impulse := make([]float64, len(step))
	for k := 1; k < len(step); k++ {
		impulse[k] = sign * (step[k] - step[k-1]) / size
	}

	frequency, gain := phaseCrossover(impulse, statespace.Integrates(t.System, p.output))
	return Loop{
		Gain:  sign * shareOfUltimateGain / gain,
		Reset: resetsPerPeriod * frequency / (2 * math.Pi),
	}
}

// phaseCrossover returns the lowest frequency, in radians per interval, at which a system
// lags by half a cycle, and its gain there. The search ends at π, the highest there is.
// The impulse response of a system that integrates stays at its last value for ever.
func phaseCrossover(impulse []float64, integrates bool) (frequency, gain float64) {
	var response complex128
	frequency = lowestFrequency
	for frequency < math.Pi {
		response = 0
		for k := 1; k < len(impulse); k++ {
			response += cmplx.Rect(impulse[k], -frequency*float64(k))
		}
		if last := len(impulse) - 1; integrates {
			response += cmplx.Rect(impulse[last], -frequency*float64(last+1)) / (1 - cmplx.Rect(1, -frequency))
		}
		if real(response) < 0 && imag(response) >= 0 {
			break
		}
		frequency = min(math.Pi, frequency*frequencyRatio)
	}
	return frequency, cmplx.Abs(response)
}

// optimise finds the gains that minimise the linear MPC's own cost over all upsets, so
// that PI and MPC are tuned to one aim. Each upset is also tried on a stronger plant,
// so that the loops are robust.
func (t *tuner) optimise(ctx context.Context, start []Loop) ([]Loop, error) {
	rest := t.Rest(t.start)
	upsets := t.upsets()
	plantGains := []float64{1, strongerPlant}
	perTrial := trialLength * 2 * len(start) // an error and a move for each loop

	residuals := func(r, logFactors []float64) {
		r = r[:0]
		for _, upset := range upsets {
			if ctx.Err() != nil {
				return // the search is thrown away, so r no longer matters
			}
			for _, gain := range plantGains {
				r = t.trial(r, scaled(start, logFactors), rest, upset, gain)
			}
		}
	}
	problem := lsq.Problem{
		Size:       len(upsets) * len(plantGains) * perTrial,
		Iterations: tuningIterations,
		Residuals:  residuals,
	}

	logFactors := slices.Repeat([]float64{startLogFactor}, 2*len(start))
	problem.MinimiseContext(ctx, logFactors)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return scaled(start, logFactors), nil
}

// scaled returns fresh loops, with each gain and reset multiplied by a factor. The
// factors are given as logarithms, so that a search cannot change a sign.
func scaled(loops []Loop, logFactors []float64) []Loop {
	fresh := make([]Loop, len(loops))
	for i, loop := range loops {
		fresh[i].Gain = loop.Gain * math.Exp(logFactors[2*i])
		fresh[i].Reset = loop.Reset * math.Exp(logFactors[2*i+1])
	}
	return fresh
}

// upset is what starts a trial. It has one of the three sizes.
type upset struct {
	signal       int // among the model's outputs, or its inputs for a load
	setPoint     float64
	falseReading float64 // of the first step alone
	load         float64
}

// upsets lists a step in each set point, a false reading in each loop, and a load on each input.
func (t *tuner) upsets() []upset {
	var steps, readings, loads []upset
	for _, p := range t.pairings {
		step := span(t.card.Outputs[p.output]) / setPointStepsPerRange
		steps = append(steps, upset{signal: p.output, setPoint: step})

		// One false reading of this size costs as much as white noise does over the whole trial.
		size := step * math.Sqrt(trialLength) / stepOverNoise
		readings = append(readings, upset{signal: p.output, falseReading: size})
	}
	for i, input := range t.card.Inputs {
		loads = append(loads, upset{signal: i, load: span(input) / loadStepsPerRange})
	}
	return slices.Concat(steps, readings, loads)
}

// trial appends the weighted errors and moves that follow an upset.
func (t *tuner) trial(r []float64, loops []Loop, rest []float64, upset upset, plantGain float64) []float64 {
	x := slices.Clone(rest)
	u := slices.Clone(t.start)
	y := make([]float64, len(t.outputs))
	noise := make([]float64, len(t.outputs))
	setPoints := make([]float64, len(t.outputs))
	t.Output(setPoints, x, u)

	switch {
	case upset.setPoint != 0:
		setPoints[upset.signal] += upset.setPoint
	case upset.falseReading != 0:
		noise[upset.signal] = upset.falseReading
	case upset.load != 0:
		u[upset.signal] += upset.load
	}

	for range trialLength {
		t.Output(y, x, u)
		for i, p := range t.pairings {
			change := loops[i].Change(setPoints[p.output], y[p.output]+noise[p.output])
			u[p.input] += plantGain * change
			r = append(r, p.errorScale*(setPoints[p.output]-y[p.output]), p.moveScale*change)
		}
		t.Step(x, u)
		clear(noise)
	}
	return r
}
