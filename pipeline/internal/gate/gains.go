package gate

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/statespace"
)

// weakShare is the share of an output's range that an input must move it by, over its own range,
// for the sign of that path to mean something. A weaker path may change sign by chance.
const weakShare = 0.1

// rampPeriods is when an output that integrates is read, since it never settles.
const rampPeriods = 1000

// compareGains refuses a dynamic model in which a path to an output has turned round, or changed by a
// gross factor. A model of such a record fits that record well, so no score shows it.
func (j *judge) compareGains(p pair) {
	old := kinds.Of(p.old.Model).Dynamic()
	fresh := kinds.Of(p.fresh.Model).Dynamic()
	if old == nil || fresh == nil {
		return
	}

	sameInputs := slices.Equal(sortedInputs(old), sortedInputs(fresh))
	for _, input := range old.Describe().Inputs {
		was := gainOf(old, input.Name, p.output)
		now := gainOf(fresh, input.Name, p.output)
		name := fmt.Sprintf("%s: the gain from %s to %s", p.fresh.name, input.Name, p.output)
		if was.strong && now.strong {
			j.compareSigns(name, was.value, now.value)
		}
		if was.value != 0 && now.value != 0 && was.unit == now.unit {
			j.compareSizes(name, was, now, sameInputs)
		}
	}
}

func sortedInputs(m datasets.Dynamic) []string {
	return slices.Sorted(slices.Values(datasets.SignalNames(m.Describe().Inputs)))
}

func (j *judge) compareSigns(name string, was, now float64) {
	m := measure{kind: scoreCheck, name: name, value: now}
	basis := j.basis(was) + ", and the sign must stay"
	if was > 0 {
		j.atLeast(m, 0, basis)
	} else {
		j.atMost(m, 0, basis)
	}
}

// compareSizes only warns if the path is weak in one of the models, since its gain is unsure there.
// So it does if the inputs differ: a model that lacks one puts its effect down to the others.
func (j *judge) compareSizes(name string, was, now gain, sameInputs bool) {
	factor := min(max(math.Abs(now.value/was.value), math.Abs(was.value/now.value)), largestFactor)
	basis := fmt.Sprintf("it is %.4g, and %s", now.value, j.basis(was.value))

	switch {
	case was.strong && now.strong && sameInputs:
		j.atMost(measure{kind: scoreCheck, name: name + " has changed by a factor that", value: factor},
			j.UnitFactor, basis)
	case (was.strong || now.strong) && factor > j.UnitFactor:
		j.warnf("%s has changed by a factor of %.3g (%s); check the units of the record", name, factor, basis)
	}
}

// gain is the settled gain of a path over the middle half of its input's range.
type gain struct {
	value  float64
	unit   string
	strong bool
}

// gainOf is zero if the model has no such path.
func gainOf(m datasets.Dynamic, input, output string) gain {
	card := m.Describe()
	in := slices.Index(datasets.SignalNames(card.Inputs), input)
	out := slices.Index(datasets.SignalNames(card.Outputs), output)
	system, _, err := m.NewSystem()
	if err != nil || in < 0 || out < 0 {
		return gain{}
	}

	settled := func(share float64) float64 {
		u := make([]float64, len(card.Inputs))
		for i, s := range card.Inputs {
			u[i] = (s.Min + s.Max) / 2
		}
		u[in] += share * width(card.Inputs[in])

		y := make([]float64, len(card.Outputs))
		system.Output(y, system.Rest(u), u)
		if statespace.Integrates(system, out) {
			return y[out] + rampPeriods*system.(statespace.Integrator).Rise(out, u)
		}
		return y[out]
	}

	const quarter = 0.25
	effect := (settled(quarter) - settled(-quarter)) / (2 * quarter)
	if !finite.Is(effect) || effect == 0 {
		return gain{}
	}

	unit := card.Outputs[out].Unit + " per " + card.Inputs[in].Unit
	if statespace.Integrates(system, out) {
		unit += " and time"
	}
	return gain{
		value:  effect / width(card.Inputs[in]),
		unit:   unit,
		strong: math.Abs(effect) > weakShare*width(card.Outputs[out]),
	}
}

func width(s datasets.Signal) float64 { return s.Max - s.Min }
