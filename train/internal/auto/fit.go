package auto

import (
	"context"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

// Fit is a plan, fitted to a campaign.
type Fit struct {
	// Derivation has the inputs that the plan uses.
	Derivation *datasets.Derivation

	plan     *Plan
	campaign *Campaign
	design   *design
	// used has the index in the design of each input of Derivation.
	used []int
}

// Fit fits a plan's memory and slopes to a campaign, which may be longer than the one that it was chosen on.
func (p *Plan) Fit(ctx context.Context, c *Campaign) (*Fit, error) {
	s := &search{Campaign: c}
	s.memory = p.memory
	for _, k := range p.picks {
		k.candidate = c.again(k.candidate)
		s.picks = append(s.picks, k)
	}
	for _, k := range p.extras {
		k.candidate = c.again(k.candidate)
		s.extras = append(s.extras, k)
	}
	s.refit()

	d, err := c.newDesign(ctx, s)
	if err != nil {
		return nil, err
	}

	f := &Fit{Derivation: new(*d.derivation), plan: p, campaign: c, design: d}
	f.Derivation.Inputs = nil
	for j, in := range d.derivation.Inputs {
		// The last result and the values of the picks serve to fill holes, and to tell what is unusual.
		signed := c.options.Signs[d.derivation.Sources[in.Source].Name] != 0
		idle := d.terms[j].group == shapeGroup && j > lastInput && (!p.uses(shapeGroup) || signed)
		if !idle {
			f.Derivation.Inputs = append(f.Derivation.Inputs, in)
			f.used = append(f.used, j)
		}
	}
	return f, nil
}

// again returns a candidate with the same window, and with the ranges of this campaign.
func (c *Campaign) again(k *candidate) *candidate {
	s := k.signal
	for _, other := range c.signals {
		if other.source.Name == s.source.Name && other.source.Label == s.source.Label && other.isTag() == s.isTag() {
			s = other
		}
	}

	source := s.source
	source.Window = k.source.Window
	source.Results = k.source.Results
	return c.newCandidate(s, source, s.samples, k.cost)
}

// refit sets the slopes of the picks, and the memory. The evidence for each stays as it was.
func (s *search) refit() {
	s.weigh()
	w := s.stepwiseOf(s.candidates())
	chosen := s.placesIn(w)
	for place := range s.picks {
		s.picks[place].slope, _, _ = w.slope(chosen, place)
	}
	s.remember([]memory{s.memory})
}

// model returns the plan's coefficients of the design's terms, on the first rows.
func (f *Fit) model(rows int) []float64 {
	return weighted(f.plan.weights, f.design.fit(f.plan.settings, rows, f.plan.span))
}

// Core counts the first inputs, which are those of the target and of the sources with clear evidence.
func (f *Fit) Core() int { return len(f.used) - len(f.plan.extras) }

// Linear returns a coefficient for each input and then the constant, in the units
// of the plant. It is fitted to the results that were sampled before some time.
func (f *Fit) Linear(before float64) []float64 {
	d := f.design
	model := f.model(sort.SearchFloat64s(f.campaign.results.Sampled, before))
	floats.Scale(1-f.plan.lastShare, model)

	linear := make([]float64, len(f.used)+1)
	constant := model[len(d.terms)]
	for i, j := range f.used {
		linear[i] = model[j] / d.terms[j].scale
		constant -= linear[i] * d.terms[j].centre
	}
	linear[len(f.used)] = constant
	linear[forecastInput]++
	linear[lastInput] += f.plan.lastShare
	return linear
}

// Loss is the rise of the RMSE without some sources.
type Loss struct {
	// Sources are indices into those of the derivation.
	Sources []int
	Rise    float64
}

// Losses returns one for the past results, and for each other signal together with those that move with it.
func (f *Fit) Losses() []Loss {
	d := f.design
	usual := f.plan.settings[floats.MaxIdx(f.plan.weights)]
	exams := d.exams(usual.halfLife * float64(f.plan.span))
	with := d.validatedError(exams, usual, nil)

	losses := []Loss{{Sources: []int{0}, Rise: max(0, d.withoutPast()-with)}}
	for _, sources := range d.alike() {
		left := func(j int) bool { return slices.Contains(sources, d.derivation.Inputs[j].Source) }
		losses = append(losses, Loss{Sources: sources, Rise: max(0, d.validatedError(exams, usual, left)-with)})
	}
	return losses
}
