package train

import (
	"context"
	"math"
	"slices"

	"calcine/internal/numeric/neural"
)

// core returns the problem that the small networks solve: the inputs with clear evidence, and the results less what
// a linear model makes of the other inputs. Those are many and weak, and would only hide a bend from the networks.
func (f *historyFit) core(linear []float64) (core *problem, coreLinear []float64) {
	width := f.fit.Core()
	core = &problem{Sensor: new(*f.Sensor), options: f.options}
	core.Features = f.Features[:width]

	others := slices.Clone(linear)
	clear(others[:width])
	core.training = neural.Data{X: f.training.X.View(0, 0, len(f.training.Y), width), Y: residuals(others, f.training)}
	return core, append(slices.Clone(linear[:width]), 0)
}

// fullShare of their correction in validation earns the networks all of it. Those
// in service are more than those of a fold, and have learned from more rows.
const fullShare = 0.6

// ensembleCandidate has no networks unless they earn a weight, or are asked for.
func (f *historyFit) ensembleCandidate(ctx context.Context, ridge *candidate) (*candidate, error) {
	core, _ := f.core(ridge.Linear)
	trial := &candidate{}
	for _, early := range ridge.early {
		model := slices.Clone(early[:len(core.Features)])
		trial.early = append(trial.early, append(model, early[len(f.Features)]-ridge.Linear[len(f.Features)]))
	}
	correction, err := core.validateEnsemble(ctx, trial)
	if err != nil {
		return nil, err
	}

	ensemble := &candidate{Member: Member{Name: EnsembleMember, Linear: ridge.Linear}}
	ensemble.errors = addScaled(slices.Clone(ridge.errors), -1, correction)
	ensemble.Weight = min(earned(tamed(ridge.errors, correction))/fullShare, 1)
	if ensemble.Weight == 0 && f.options.Serve != EnsembleMember {
		return ensemble, nil
	}

	f.Notef("small networks correct the linear estimate, with a weight of %.0f %% by validation", 100*ensemble.Weight)
	return ensemble, f.fitCorrection(ctx, &ensemble.Member)
}

// tamedShare is that of the errors which count in full.
const tamedShare = 0.95

// tamed scales down the rows with the largest errors, with the correction or without. Otherwise one
// start-up, which no fold before it has seen, would decide on the networks.
func tamed(errors, correction []float64) (tamedErrors, tamedCorrection []float64) {
	limit := magnitude(errors, tamedShare) + tiny
	for i, e := range errors {
		scale := limit / max(limit, math.Abs(e), math.Abs(e-correction[i]))
		tamedErrors = append(tamedErrors, scale*e)
		tamedCorrection = append(tamedCorrection, scale*correction[i])
	}
	return tamedErrors, tamedCorrection
}

// fitCorrection gives the ensemble its networks, which take every feature but heed only the core.
func (f *historyFit) fitCorrection(ctx context.Context, ensemble *Member) error {
	core, linear := f.core(ensemble.Linear)
	small := Member{Weight: ensemble.Weight, Linear: linear}
	if err := core.fitEnsemble(ctx, &small); err != nil {
		return err
	}
	f.Epochs = core.Epochs
	f.Stop = core.Stop

	first := make(view, len(core.Features))
	for j := range first {
		first[j] = make([]float64, len(f.Features))
		first[j][j] = 1
	}

	ensemble.Networks = nil
	for _, n := range small.Networks {
		ensemble.Networks = append(ensemble.Networks, Network(first.unfold(neural.Network(n))))
	}
	return nil
}
