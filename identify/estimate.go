package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
)

const (
	// outputErrorShare is how much of the low-order model's validation error an output-error
	// model may have. It is harder to read, so it must be clearly better.
	outputErrorShare = 0.9
	// predictorShare is the same for a prediction-error fit whose form is known to be wrong.
	predictorShare = 0.9

	// Runs lie at different levels if a level for each leaves under levelledShare of the error.
	levelledShare = 0.5

	// A free run is close if it leaves under closeError of the output's deviation.
	closeError = 0.25
	// Errors are plainly the model's own if products of the inputs explain plainMisfit of them even a row ahead.
	plainMisfit = 0.05
	// hintDeviations of a chi-square are passed by chance once in a hundred.
	hintDeviations = 3
)

// finding is the model for one output, with what was learned on the way to it.
type finding struct {
	*candidate
	// predictor is the prediction-error fit, which is the model too unless the form is wrong.
	predictor *candidate
	// reactions tells for each input how it follows the output.
	reactions []reaction
}

// underFeedback tells whether any input follows the output.
func (f finding) underFeedback() bool {
	return slices.ContainsFunc(f.reactions, func(r reaction) bool { return r.follows })
}

// find returns the model for the output, with static maps if they are wanted and bear scrutiny.
//
// A fit by prediction error is the most precise under a disturbance, and the only unbiased one under
// feedback (Ljung 1999). But it weighs quick changes most. So where no form fits the plant, and the
// errors are the model's own, a fit of the free run gives the better gains.
func (s *search) find(ctx context.Context, maps bool) (finding, error) {
	free, lowOrder, err := s.freeRunning(ctx, maps)
	if err != nil {
		return finding{}, err
	}
	if s.forbidMirrors(free) {
		return s.find(ctx, maps)
	}

	guess, err := s.withBestNoise(ctx, free)
	if err != nil {
		return finding{}, err
	}
	if guess.noise.white() && !s.mayIntegrate(lowOrder) {
		return finding{candidate: free, predictor: free, reactions: s.reactions(free)}, nil
	}

	noisy := *s
	noisy.driftModelled = true
	noisy.measureNoise(guess)
	if guess, err = noisy.fitted(ctx, guess); err != nil {
		return finding{}, err
	}

	// The search for a predictor is long, and can be spared where its result would not be used.
	if s.freeError(free) < closeError {
		found, err := s.choose(ctx, free, guess, plainlyNotLinear)
		if err != nil {
			return finding{}, err
		}
		if found.candidate == free {
			if ramps, err := noisy.runsAsTank(ctx, lowOrder); err != nil || !ramps {
				return found, err
			}
		}
	}

	predictor, err := noisy.predictor(ctx, guess, lowOrder, maps)
	if err != nil {
		return finding{}, err
	}
	if s.forbidMirrors(predictor) {
		return s.find(ctx, maps)
	}
	return s.choose(ctx, free, predictor, wrongInForm)
}

// objection tells whether the predictor under an exam gives reason to try the free-running fit in its place.
type objection func(e *exam, free *candidate) bool

func plainlyNotLinear(e *exam, _ *candidate) bool {
	return e.misfit(e.products(), evidenceDeviations) > plainMisfit
}

// wrongInForm asks for more evidence where the two fits differ much, and beyond the predictor's own doubt.
// A drift that the free run has taken for dynamics makes them differ too.
func wrongInForm(e *exam, free *candidate) bool {
	deviations := float64(hintDeviations)
	for i := range e.branches {
		own := e.stepAt(e.filter(i), e.branches[i].integrating, settled)
		allowed := max(trustedReach, e.doubtIn(e.base, i, settled).margin) * math.Abs(own)
		if math.Abs(free.filter(i).gain(1)-own) > allowed {
			deviations = evidenceDeviations
		}
	}
	return e.misfit(append(e.products(), e.otherDynamics()...), deviations) > 0
}

// choose takes the predictor, unless a test finds it wrong, no controller
// was at work, and the free-running fit validates about as well.
func (s *search) choose(ctx context.Context, free, predictor *candidate, wrong objection) (finding, error) {
	s.centre(predictor)
	found := finding{candidate: predictor, predictor: predictor, reactions: s.reactions(predictor)}
	if slices.ContainsFunc(found.reactions, func(r reaction) bool { return r.automatic }) {
		return found, nil
	}

	if s.failsByLevels(free, predictor) {
		return found, nil
	}

	exam, err := s.examine(ctx, predictor)
	if err != nil || !wrong(exam, free) {
		return found, err
	}

	found.candidate, err = s.validated(ctx, []*candidate{free, predictor}, predictorShare)
	if found.candidate == free && s.freeError(free) < closeError {
		clear(found.reactions) // such errors foretell planned moves, since they come from the ones before
	}
	return found, err
}

// freeError returns the RMSE of a candidate's free run, as a share of the output's deviation.
func (r record) freeError(c *candidate) float64 {
	return floats.Norm(r.freeErrorsOf(c), 2) / math.Sqrt(float64(r.measured()))
}

// failsByLevels tells whether the free-running fit is no rival, though it may validate better: it has bent its
// dynamics to stand for an integrator, or for runs that lie at different levels.
func (r record) failsByLevels(free, predictor *candidate) bool {
	if predictor.integrates() {
		return predictorShare*r.levelledError(predictor) < r.freeError(free)
	}
	return len(r.runs) > 1 && r.levelledError(predictor) < levelledShare*r.freeError(free)
}

// levelledError is freeError with each run at its own level.
func (r record) levelledError(c *candidate) float64 {
	miss := newSimulator(r, c).misses()
	for _, run := range r.runs {
		one := r
		one.runs = []datasets.Run{run}
		if measured := one.packed(miss, 0); len(measured) > 0 {
			floats.AddConst(-stat.Mean(measured, nil), miss[run.From:run.To])
		}
	}

	errors := newWhitener(r, noise{}).apply(make([]float64, r.size()), miss)
	return floats.Norm(errors, 2) / math.Sqrt(float64(r.measured()))
}

// freeRunning returns the linear model that validates best or, if maps are wanted, one with maps that
// does clearly better. It also returns the best model of low order.
func (s *search) freeRunning(ctx context.Context, maps bool) (best, lowOrder *candidate, err error) {
	s.doubt = 0
	linear, err := s.linearCandidates(ctx)
	if err != nil {
		return nil, nil, err
	}

	best, err = s.validated(ctx, linear, outputErrorShare)
	if err != nil || !maps {
		return best, linear[0], err
	}

	mapped, err := s.mapped(ctx, best, linear...)
	if err != nil {
		return nil, nil, err
	}
	best, err = s.validated(ctx, mapped, mapShare)
	return best, linear[0], err
}

// predictor returns the model that predicts best a row ahead. guess is the one that runs freely best,
// with a noise model: its maps or its higher order may be worth having here too.
func (s *search) predictor(ctx context.Context, guess, lowOrder *candidate, maps bool) (*candidate, error) {
	linear, err := s.linearPredictor(ctx, guess.noise, lowOrder)
	if err != nil {
		return nil, err
	}

	rivals := []*candidate{linear}
	if maps {
		if rivals, err = s.mapped(ctx, linear, linear); err != nil {
			return nil, err
		}
	}

	best := s.best(append(rivals, guess)...)
	if best == linear {
		return best, nil
	}
	return s.refitted(ctx, best)
}
