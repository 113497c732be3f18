package auto

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/parallel"
)

// Plan is what validation has chosen: the sources, and the way to fit them.
type Plan struct {
	finding
	mix
	// span is the number of rows that it was validated on.
	span int
	// lastShare is the weight of the last known result itself.
	lastShare float64

	// misses are the sizes of the errors of validation, each over the doubt that the derivation gave it.
	misses []float64
	// Notes say what was found.
	Notes []string
}

const (
	// The search holds at most about mostValues of candidates, which is 120 MB. With more, it
	// goes by the newest results, but by at least leastSearched. A tag has about windowsPerTag.
	mostValues    = 30e6
	leastSearched = 2000
	windowsPerTag = 30
)

// Choose searches for the sources, and validates that search. It tells progress the share that is done.
func (c *Campaign) Choose(ctx context.Context, progress func(done float64)) (*Plan, error) {
	rows := len(c.learned)
	span := min(rows, max(leastSearched, mostValues/(windowsPerTag*len(c.signals)+1)))
	c = c.part(rows-span, rows)

	pool, err := c.firstCandidates(ctx)
	if err != nil {
		return nil, err
	}

	// The longest first, so that the cores finish together.
	stages := make([]stage, len(foldCuts))
	var telling sync.Mutex
	done := 0.0
	err = parallel.DoContext(ctx, len(stages), func(job int) (err error) {
		fold := len(stages) - 1 - job
		stages[fold], err = c.runStage(ctx, pool, fold)

		telling.Lock()
		defer telling.Unlock()
		done += foldCuts[fold]
		progress(done / floats.Sum(foldCuts))
		return err
	})
	if err != nil {
		return nil, err
	}
	return c.decide(ctx, stages)
}

// stage is what was found in the rows before a fold, with the signals and without, and how that did on the fold.
type stage struct{ aided, unaided attempt }

type attempt struct {
	finding
	trial *trial // nil after the last fold
}

func (c *Campaign) runStage(ctx context.Context, pool [][]*candidate, fold int) (st stage, err error) {
	rows := len(c.learned)
	upTo := func(fold int) *Campaign { return c.part(0, int(foldCuts[fold]*float64(rows))) }
	s := upTo(fold).newSearch(pool)

	try := func() (a attempt, err error) {
		a.finding = s.finding
		if fold+1 < len(foldCuts) {
			a.trial, err = upTo(fold+1).tryFold(ctx, s, rows)
		}
		return a, err
	}

	if st.unaided, err = try(); err != nil {
		return st, err
	}
	if err := s.run(ctx); err != nil {
		return st, err
	}
	st.aided, err = try()
	return st, err
}

const (
	// A pick with a margin of sureMargin is about fifty times as likely real as not. Early folds
	// may have been too short to find it, so validation may lose sureLoss by the signals.
	sureMargin = 8
	sureLoss   = 1.1
)

// decide chooses between the signals and the past results alone.
func (c *Campaign) decide(ctx context.Context, stages []stage) (*Plan, error) {
	var aided, unaided []*trial
	for _, st := range stages[:len(stages)-1] {
		aided = append(aided, st.aided.trial)
		unaided = append(unaided, st.unaided.trial)
	}
	final := stages[len(stages)-1]

	t := joinTrials(aided)
	j := newJudge(t)
	p := &Plan{finding: final.aided.finding, mix: j.bestMix(t), span: len(c.learned)}
	p.extras = slices.DeleteFunc(p.extras, func(k extra) bool { return !p.uses(k.group) })

	alone := joinTrials(unaided)
	past := j.bestMix(alone)
	if !p.gains(j, past.errors) {
		t = alone
		p.finding = final.unaided.finding
		p.mix = past
	}

	p.drawToLast(t, j)
	for i, e := range p.errors {
		if j.counts[i] {
			p.misses = append(p.misses, math.Abs(e)/t.doubts[i])
		}
	}

	err := p.dropFaint(ctx, c)
	p.note(c, math.Sqrt(j.loss(p.errors)/j.loss(past.errors)))
	return p, err
}

// fewestMisses is how many errors of validation can show a share of 95 %. Fewer get at least normalMiss.
const (
	fewestMisses = 19
	normalMiss   = 2.5
)

// Miss returns the multiple of datasets.ResultDoubt that a share of errors
// should stay within, by the rank rule of conformal prediction.
func (p *Plan) Miss(share float64) float64 {
	sorted := slices.Sorted(slices.Values(p.misses))
	if len(sorted) < fewestMisses {
		return slices.Max(append(sorted, normalMiss))
	}
	return sorted[min(int(math.Ceil(share*float64(len(sorted)+1))), len(sorted))-1]
}

// gains tells whether the signals are worth having, given the errors without them.
func (p *Plan) gains(j judge, without []float64) bool {
	if slices.ContainsFunc(p.picks, func(k pick) bool { return k.margin > sureMargin }) {
		return j.loss(p.errors) <= sureLoss*j.loss(without)
	}
	return len(p.candidates()) > 0 && j.prefers(p.errors, without, hurdle{share: 0.01, errors: 1})
}

// leastLastShare costs a quarter of a gain that is real, and saves three quarters of a loss.
const leastLastShare = 0.5

// drawToLast moves the estimate towards the last result, unless validation clearly prefers it to that.
func (p *Plan) drawToLast(t *trial, j judge) {
	if j.prefers(p.errors, t.last, hurdle{share: 0.03, errors: 1.5}) {
		return
	}

	apart := floats.SubTo(make([]float64, len(t.last)), p.errors, t.last)
	counted := keep(apart, j.counts)
	share := floats.Dot(keep(p.errors, j.counts), counted) / (floats.Dot(counted, counted) + tiny)
	p.lastShare = min(max(share, leastLastShare), 1)
	floats.AddScaled(p.errors, -p.lastShare, apart)
}

// note takes the validated error as a share of that by the past results alone.
func (p *Plan) note(c *Campaign, share float64) {
	var offered, taken []string
	for _, s := range c.signals {
		offered = append(offered, s.source.Name)
	}
	for _, k := range p.candidates() {
		taken = append(taken, k.source.Name)
	}
	distinct := func(names []string) int { return len(slices.Compact(slices.Sorted(slices.Values(names)))) }

	switch {
	case len(offered) == 0:
		p.notef("no tag or other analyte varies beside the results, so the sensor goes by past results alone")
	case len(taken) == 0:
		p.notef("the tags and other analytes add nothing to the past results, so the sensor goes by those alone; "+
			"%d were tried", distinct(offered))
	default:
		p.notef("of %d tags and other analytes, the sensor takes %d; in forward validation, "+
			"its error is %.2f of that by past results alone", distinct(offered), distinct(taken), share)
	}

	if slices.ContainsFunc(p.settings, func(how setting) bool { return how.halfLife != never }) {
		p.notef("recent results count for more, as validation asked")
	}
}

func (p *Plan) notef(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

// candidates lists the picks and then the extras.
func (f *finding) candidates() []*candidate {
	var all []*candidate
	for _, p := range f.picks {
		all = append(all, p.candidate)
	}
	for _, k := range f.extras {
		all = append(all, k.candidate)
	}
	return all
}
