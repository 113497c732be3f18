package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
)

const (
	// slopeStep is that of the differences that carry a parameter's doubt over to an estimate.
	// It is small enough not to mistake one pole for another.
	slopeStep = 1e-7
	// deviationsFor95 is the half-width of a 95 % interval of a normal distribution.
	deviationsFor95 = 1.96
	// noiseDoubt widens it where a noise model was chosen and fitted too. A record holds only some dozens of
	// slow swings, of which the paths take up several, so the disturbance seems smaller and surer than it is.
	noiseDoubt = 1.15
	// More terms are significant if their chi-square passes its mean by evidenceDeviations of its
	// deviations, and by evidenceFloor more. Chance does that less than once in ten thousand.
	evidenceDeviations = 4
	evidenceFloor      = 10
	// mostPairs is how many inputs a model may have for all their products to be tried.
	mostPairs = 6
)

// exam asks of a fitted candidate what more terms would change. Near the fit that is a
// linear regression, so no further search is needed (the score test of Rao 1948).
type exam struct {
	record
	*candidate
	parameters []*float64
	base       *lsq.Linearised
	whitener   *whitener
	// parts holds each branch's response, and latent their sum.
	parts  [][]float64
	latent []float64
}

// examine leaves the candidate as it is. The only error is the context's.
func (r record) examine(ctx context.Context, c *candidate) (*exam, error) {
	r.doubt = 0 // the pulls that steady a search must not pass for knowledge
	e := &exam{record: r, candidate: c.clone(), whitener: newWhitener(r, c.noise)}
	e.release()

	s := newSimulator(r, e.candidate)
	e.latent = s.latent()
	e.parts = s.responses

	problem, free := r.problem(e.candidate)
	p := values(free)
	base, err := problem.Linearise(ctx, p, r.measured())
	assign(free, p) // the finite differences have moved them

	e.parameters = free
	e.base = base
	return e, err
}

// slope returns a function of the parameters, and its derivatives.
func (e *exam) slope(f func() float64) (value float64, slope []float64) {
	value = f()
	for _, x := range e.parameters {
		fitted := *x
		*x += slopeStep
		slope = append(slope, (f()-value)/slopeStep)
		*x = fitted
	}
	return value, slope
}

// margin returns the half-width of the 95 % interval of an estimate with some deviation.
func (e *exam) margin(deviation float64) float64 {
	if !e.noise.white() {
		deviation *= noiseDoubt
	}
	return deviationsFor95 * deviation
}

// with returns the fit with more terms, each a signal that is added to the sum of the branches.
func (e *exam) with(terms ...[]float64) *lsq.Linearised {
	columns := make([][]float64, len(terms))
	for i, term := range terms {
		if e.curve != nil {
			term = slices.Clone(term)
			for k, x := range e.latent {
				term[k] *= (e.curve.At(x+slopeStep) - e.curve.At(x)) / slopeStep
			}
		}

		columns[i] = make([]float64, e.base.Size())
		e.whitener.apply(columns[i], term)
	}
	return e.base.With(columns...)
}

// significant tells whether a fit with so many more terms is better than chance explains.
func (e *exam) significant(wider *lsq.Linearised, terms int) bool {
	chance := float64(terms) + evidenceDeviations*math.Sqrt(2*float64(terms)) + evidenceFloor
	return wider.Evidence(e.base) > chance && e.base.Variance > exactMeanSquare
}

// through returns what a branch makes of another signal than its input.
func (e *exam) through(i int, signal []float64) []float64 {
	return e.response(e.filter(i), e.branches[i].integrating, signal)
}

// driven returns a branch's input, after its map.
func (e *exam) driven(i int) []float64 {
	return e.branches[i].curve.apply(make([]float64, len(e.y)), e.u[i])
}

// misfit returns the share of the errors that is the model's own, since some more terms explain it.
// It is zero unless their chi-square passes its mean by so many deviations.
func (e *exam) misfit(terms [][]float64, deviations float64) float64 {
	count := float64(len(terms))
	beyondChance := e.with(terms...).Evidence(e.base) - count
	if sure := beyondChance > deviations*math.Sqrt(2*count); !sure {
		return 0
	}
	return beyondChance * e.base.Variance / (e.squares + tiny)
}

// otherDynamics returns the responses that the branches may lack.
func (e *exam) otherDynamics() (terms [][]float64) {
	for i := range e.branches {
		if e.branches[i].absent {
			continue
		}
		for _, shape := range e.otherShapes(i) {
			terms = append(terms, e.term(shape, i))
		}
	}
	return terms
}

// products returns terms that a plant which is not linear would show.
func (e *exam) products() [][]float64 {
	centred := e.packed(e.latent, 0)
	latent := slices.Clone(e.latent)
	floats.AddConst(-floats.Sum(centred)/float64(len(centred)), latent)

	terms := [][]float64{times(latent, latent), times(latent, times(latent, latent))}
	for i, u := range e.u {
		if e.branches[i].absent {
			continue
		}

		terms = append(terms, e.through(i, times(u, times(u, u))), e.through(i, times(u, latent)), times(u, latent))
		for j, other := range e.u {
			if j == i || len(e.u) <= mostPairs {
				terms = append(terms, e.through(i, times(u, other)))
			}
		}
	}
	return terms
}

// term returns the response of another process to a branch's input.
func (e *exam) term(p process, i int) []float64 {
	return e.response(p.filter(), p.integrating, e.driven(i))
}

// lagRatio is that between one lag that is tried and the next. Nearer ones would be hard to tell apart.
const lagRatio = 4

// otherShapes returns responses that a branch may lack: quicker and slower lags, and late echoes.
func (e *exam) otherShapes(i int) []process {
	delay := e.delay(i)
	lag := e.pace(i) - delay
	like := func(lag, delay float64) process {
		lag = min(lag, float64(e.longest()))
		return process{integrating: e.branches[i].integrating, order: 1, gain: 1, logTau: math.Log(lag), delay: delay}
	}

	return []process{
		like(lag/lagRatio, delay),
		like(lag, 0),
		like(lag*lagRatio, delay),
		like(lag*lagRatio*lagRatio, delay),
		like(lag, delay+e.pace(i)),
		like(lag, delay+lagRatio*e.pace(i)),
	}
}

// pace returns about how many rows a branch takes to make most of its response: its delay and its lags.
func (c *candidate) pace(i int) float64 {
	lag := 0.0
	for _, pole := range c.poles(i) {
		lag -= 1 / real(pole)
	}
	return c.delay(i) + max(lag, 1)
}

// delay returns that of a branch, in rows.
func (c *candidate) delay(i int) float64 { return math.Abs(c.branches[i].delay) + float64(c.shift) }

func times(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
