package gate

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/numeric/finite"
)

// weakShare is the share of an output's range that an input must move it by, over its own range,
// for the sign of that path to mean something. A weaker path may change sign by chance.
const weakShare = 0.1

// compareGains refuses a dynamic model in which a path to an output has turned round. A model of
// the wrong sign fits its own record well, so no score shows that.
func (j *judge) compareGains(p pair) {
	old := kinds.Of(p.old.Model).Dynamic()
	fresh := kinds.Of(p.fresh.Model).Dynamic()
	if old == nil || fresh == nil {
		return
	}

	for _, input := range old.Describe().Inputs {
		was := strongGain(old, input.Name, p.output)
		now := strongGain(fresh, input.Name, p.output)
		if was == 0 || now == 0 {
			continue
		}

		name := fmt.Sprintf("%s: the gain from %s to %s", p.fresh.name, input.Name, p.output)
		gain := measure{kind: scoreCheck, name: name, value: now}
		basis := j.basis(was) + ", and the sign must stay"
		if was > 0 {
			j.atLeast(gain, 0, basis)
		} else {
			j.atMost(gain, 0, basis)
		}
	}
}

// strongGain is the settled gain of a path over the middle half of its input's range. It is zero if
// the path is weak, or the model has none.
func strongGain(m datasets.Dynamic, input, output string) float64 {
	card := m.Describe()
	in := slices.Index(datasets.SignalNames(card.Inputs), input)
	out := slices.Index(datasets.SignalNames(card.Outputs), output)
	system, _, err := m.NewSystem()
	if err != nil || in < 0 || out < 0 {
		return 0
	}

	settled := func(share float64) float64 {
		u := make([]float64, len(card.Inputs))
		for i, s := range card.Inputs {
			u[i] = (s.Min + s.Max) / 2
		}
		u[in] += share * width(card.Inputs[in])

		y := make([]float64, len(card.Outputs))
		system.Output(y, system.Rest(u), u)
		return y[out]
	}

	const quarter = 0.25
	effect := (settled(quarter) - settled(-quarter)) / (2 * quarter)
	if !finite.Is(effect) || math.Abs(effect) <= weakShare*width(card.Outputs[out]) {
		return 0
	}
	return effect / width(card.Inputs[in])
}

func width(s datasets.Signal) float64 { return s.Max - s.Min }
