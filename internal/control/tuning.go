package control

import (
	"math"
	"math/cmplx"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/statespace"
)

const zieglerNichols = "ziegler-nichols"

// tune returns the loops, with the gains given or else found from the model.
func (t *Task) tune() (map[string]*Loop, error) {
	outputs := keys(t.Loops)
	loops := make([]Loop, len(outputs))
	if t.untuned() {
		m, err := t.model("pi.model", t.PI.Model)
		if err != nil {
			return nil, err
		}
		tuner := &tuner{Task: t, model: m, start: vector(m.inputs, t.Start)}
		for i, output := range outputs {
			tuner.y, tuner.u = append(tuner.y, slices.Index(m.outputs, output)), append(tuner.u, slices.Index(m.inputs, t.Loops[output]))
			if loops[i] = tuner.zieglerNichols(i); math.IsInf(loops[i].Gain, 0) || math.IsNaN(loops[i].Gain) {
				return nil, fault.New(Key("loops."+output), "in the model, "+t.Loops[output]+" has no effect on "+output, "pair it with another input, or give pi.gains")
			}
		}
		if t.PI.Tuning != zieglerNichols {
			tuner.optimise(loops)
		}
	}
	tuned := map[string]*Loop{}
	for i, output := range outputs {
		if g, given := t.PI.Gains[output]; given {
			if loops[i] = (Loop{Gain: g.Gain}); g.Integral > 0 {
				loops[i].Reset = float64(t.Interval) / float64(g.Integral)
			}
		}
		tuned[output] = &loops[i]
	}
	return tuned, nil
}

// untuned tells whether a loop has no gains given.
func (t *Task) untuned() bool {
	return slices.ContainsFunc(keys(t.Loops), func(output string) bool { return t.PI.Gains[output] == Gains{} })
}

type tuner struct {
	*Task
	*model
	start []float64
	y, u  []int // of each loop, in the model
}

// zieglerNichols applies the rule of 1942 at the frequency where the loop alone would oscillate.
func (t *tuner) zieglerNichols(loop int) Loop {
	size := t.Inputs[t.inputs[t.u[loop]]].Rate / 10
	step := statespace.StepResponse(t, len(t.outputs), t.start, t.u[loop], size, 2000)[t.y[loop]]
	step[0] = 0 // a reading comes before the move of its own moment
	sign := math.Copysign(1, step[len(step)-1])
	var response complex128
	omega := 0.005
	for ; omega < math.Pi; omega = min(math.Pi, omega*1.02) {
		response = 0
		for k := 1; k < len(step); k++ {
			response += cmplx.Rect(sign*(step[k]-step[k-1])/size, -omega*float64(k))
		}
		if real(response) < 0 && imag(response) >= 0 {
			break
		}
	}
	return Loop{Gain: sign * 0.45 / cmplx.Abs(response), Reset: 1.2 * omega / (2 * math.Pi)}
}

// optimise finds the gains that minimise the linear MPC's own cost, over a step in
// each set point and each load, and the noise of each instrument. The same is asked of a plant with half as much gain
// again, so that the loops are robust. PI and MPC are thus tuned to one aim.
func (t *tuner) optimise(loops []Loop) {
	const steps = 150
	start, rest := slices.Clone(loops), t.Rest(t.start)
	at := func(p []float64) {
		for i := range loops {
			loops[i] = Loop{Gain: start[i].Gain * math.Exp(p[2*i]), Reset: start[i].Reset * math.Exp(p[2*i+1])}
		}
	}
	trials := 2 * (2*len(loops) + len(t.inputs))
	problem := lsq.Problem{Size: trials * steps * 2 * len(loops), Iterations: 40, Residuals: func(r, p []float64) {
		r = r[:0]
		for trial := range trials {
			at(p)
			r = t.trial(r, loops, slices.Clone(rest), trial/2, 1+0.5*float64(trial%2), steps)
		}
	}}
	p := slices.Repeat([]float64{-1}, 2*len(loops))
	problem.Minimise(p)
	at(p)
}

// trial appends the weighted errors and moves after one upset: a step in a set
// point, a single false reading, or a step in a load on an input.
func (t *tuner) trial(r []float64, loops []Loop, x []float64, which int, gain float64, steps int) []float64 {
	u, y, setPoints := slices.Clone(t.start), make([]float64, len(t.outputs)), make([]float64, len(t.outputs))
	t.Output(setPoints, x, u)
	size := func(s datasets.Signal) float64 { return (s.Max - s.Min) / 100 }
	noise, output := make([]float64, len(y)), t.y[which%len(loops)]
	switch input := which - 2*len(loops); {
	case input >= 0:
		u[input] += size(t.card.Inputs[input]) / 2
	case which < len(loops):
		setPoints[output] += size(t.card.Outputs[output])
	default:
		// One false reading of this size costs what white noise of a tenth of the step costs over the trial.
		noise[output] = size(t.card.Outputs[output]) * math.Sqrt(float64(steps)) / 10
	}
	for range steps {
		t.Output(y, x, u)
		for i := range loops {
			change := loops[i].Change(setPoints[t.y[i]], y[t.y[i]]+noise[t.y[i]])
			u[t.u[i]] += gain * change
			r = append(r, math.Sqrt(t.MPC.weight(t.outputs[t.y[i]]))*(setPoints[t.y[i]]-y[t.y[i]]), math.Sqrt(t.MPC.moveWeight(t.inputs[t.u[i]]))*change)
		}
		t.Step(x, u)
		clear(noise)
	}
	return r
}
