package auto

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/tracking"
)

// pick is a chosen source.
type pick struct {
	*candidate
	// slope is in the target's unit for each unit of the candidate's scaled values.
	slope float64
	// margin is by how much the evidence for it exceeded what it needed.
	margin float64
	// own is the share of its variance that the other picks leave.
	own float64
}

// finding is what a search has found.
type finding struct {
	memory memory
	// picks have clear evidence each. extras have not, but may help together.
	picks  []pick
	extras []extra
}

// search takes turns at choosing sources under a memory, and fitting the memory to what they leave.
type search struct {
	*Campaign
	finding
	// pool has the candidates of each signal.
	pool   [][]*candidate
	filter *filter
	// weights make a wild error count as a large one, and are zero for a result that is not learned.
	weights []float64
	// scales turn changes into rows of equal variance.
	scales []float64
	// last is what the picks were chosen from.
	last *stepwise
}

const (
	rounds = 5
	// shortlist is how many signals are looked at closely in a round, beside those already chosen.
	shortlist = 24
	// A sensor has at most mostPicks, and needs rowsForInput results for each.
	mostPicks    = 20
	rowsForInput = 6

	// Any input needs leastEvidence, and must remove leastShare of the squared error.
	leastEvidence = 6
	leastShare    = 0.002
)

// newSearch starts with no sources, and the memory of the results alone.
func (c *Campaign) newSearch(pool [][]*candidate) *search {
	s := &search{Campaign: c, pool: slices.Clone(pool)}
	s.memory = usualMemory
	s.weigh()
	s.remember(firstMemories)
	return s
}

// run finds the picks and the extras.
func (s *search) run(ctx context.Context) error {
	if len(s.pool) == 0 {
		return nil
	}
	if err := s.settle(ctx); err != nil {
		return err
	}
	if err := s.tryAssays(ctx); err != nil {
		return err
	}

	s.findExtras(s.last, s.placesIn(s.last))
	return nil
}

// settle takes turns until the picks stay as they are.
func (s *search) settle(ctx context.Context) (err error) {
	for round := range rounds {
		if s.last, err = s.newStepwise(ctx); err != nil {
			return err
		}

		before := s.placesIn(s.last)
		chosen := s.last.choose(before, min(mostPicks, len(s.rows())/rowsForInput))
		s.setPicks(s.last, chosen)
		s.remember(append([]memory{s.memory}, firstMemories...))
		if round > 0 && slices.Equal(before, chosen) {
			break
		}
		s.widen()
	}
	return nil
}

func (s *search) placesIn(w *stepwise) []int {
	var places []int
	for _, p := range s.picks {
		places = append(places, slices.Index(w.candidates, p.candidate))
	}
	return places
}

func (s *search) setPicks(w *stepwise, chosen []int) {
	s.picks = make([]pick, len(chosen))
	for place, i := range chosen {
		p := pick{candidate: w.candidates[i]}
		p.slope, p.margin, p.own = w.slope(chosen, place)
		s.picks[place] = p
	}
}

// widen adds the windows about those that are chosen.
func (s *search) widen() {
	for _, p := range s.picks {
		i := slices.Index(s.signals, p.signal)
		s.pool[i] = s.withNear(s.pool[i], p.candidate)
	}
}

// residual returns what the picks leave of the results.
func (s *search) residual() residual {
	r := residual{now: slices.Clone(s.results.Values)}
	floats.AddConst(-s.base.Sources[0].Centre, r.now)
	r.then = slices.Clone(r.now)

	for _, p := range s.picks {
		for i := range r.now {
			r.now[i] -= p.slope * orZero(float64(p.now[i]))
			r.then[i] -= p.slope * orZero(float64(p.then[i]))
		}
	}
	return r
}

func orZero(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

// remember fits the memory to what the picks leave.
func (s *search) remember(starts []memory) {
	s.memory = s.fitMemory(s.residual(), s.wholeWeights(), starts)
	s.weigh()
}

// wholeWeights returns the weights, but zero for a row that lacks a pick now or at its newest known
// sample. Such an error says little about the memory. If most rows do, all count.
func (s *search) wholeWeights() []float64 {
	weights := slices.Clone(s.weights)
	for _, p := range s.picks {
		for i, newest := range s.newest {
			if newest >= 0 && math.IsNaN(float64(p.now[i]+p.then[newest])) {
				weights[i] = 0
			}
		}
	}

	if 2*floats.Sum(weights) < floats.Sum(s.weights) {
		return s.weights
	}
	return weights
}

const (
	// wildDeviations is the size of error beyond which a row counts less.
	wildDeviations = 4
	// mostDeviations is that within which nine normal errors in ten lie.
	mostDeviations = 1.645
	// neighbours on each side of a row show how noisy its time was.
	neighbours = 15
)

// weigh sets the filter, the weights and the scales, by the memory and the picks.
func (s *search) weigh() {
	s.filter = s.newFilter(s.memory)
	errors := s.filter.errors(s.residual())

	sizes := []float64{0}
	s.weights = make([]float64, len(errors))
	for i, e := range errors {
		if s.learned[i] && s.newest[i] >= 0 {
			s.weights[i] = 1
			sizes = append(sizes, math.Abs(e))
		}
	}

	limit := wildDeviations * quantile(sizes, mostShare) / mostDeviations
	squares := make([]float64, len(errors))
	for i, e := range errors {
		if math.Abs(e) > limit && limit > 0 {
			s.weights[i] *= limit * limit / (e * e)
		}
		squares[i] = s.weights[i] * e * e
	}

	// Signals are often restless when the results are. Without this, that would pass for evidence.
	usual := floats.Sum(squares)/float64(len(squares)) + tiny
	s.scales = make([]float64, len(errors))
	for i := range errors {
		near := squares[max(0, i-neighbours):min(len(squares), i+neighbours+1)]
		noise := (1 + floats.Sum(near)/float64(len(near))/usual) / 2
		s.scales[i] = math.Sqrt(s.weights[i] / (s.filter.variances[i] * noise))
	}
}

// column writes to out the changes of a signal, as stepwise takes them.
func column[T float32 | float64](s *search, out []float64, now, then []T, states []tracking.State) []float64 {
	changes(s.filter, out, now, then, states)
	floats.Mul(out, s.scales)
	floats.AddScaled(out, -floats.Dot(out, s.scales)/(floats.Dot(s.scales, s.scales)+tiny), s.scales)
	return out
}

func (s *search) residualColumn(r residual) []float64 {
	return column(s, make([]float64, len(s.scales)), r.now, r.then, make([]tracking.State, len(s.scales)))
}

// newStepwise takes the candidates of the most promising signals.
func (s *search) newStepwise(ctx context.Context) (*stepwise, error) {
	left := s.residualColumn(s.residual())
	promising, err := s.promising(ctx, left)
	if err != nil {
		return nil, err
	}

	w := s.stepwiseOf(slices.Concat(promising...))
	w.rows /= s.overlap(left)
	w.inputCost = max(leastEvidence, leastShare*w.rows)
	w.signalCost = 2 * math.Log(float64(len(s.pool)))
	return w, nil
}

func (s *search) stepwiseOf(candidates []*candidate) *stepwise {
	states := make([]tracking.State, len(s.scales))
	columns := make([][]float64, len(candidates))
	for i, k := range candidates {
		columns[i] = column(s, make([]float64, len(s.scales)), k.now, k.then, states)
	}

	w := &stepwise{candidates: candidates, signs: s.options.Signs, rows: floats.Sum(s.weights) - 1}
	unaided := search{Campaign: s.Campaign}
	w.setColumns(columns, s.residualColumn(unaided.residual()))
	return w
}

// promising returns the candidates of the chosen signals, and of those that go best with what is left of the results.
func (s *search) promising(ctx context.Context, left []float64) ([][]*candidate, error) {
	if len(s.pool) <= shortlist+len(s.picks) {
		return s.pool, ctx.Err()
	}

	promise := make([]float64, len(s.pool))
	err := parallel.DoContext(ctx, len(s.pool), func(i int) error {
		x := make([]float64, len(left))
		states := make([]tracking.State, len(left))
		for _, k := range s.pool[i] {
			column(s, x, k.now, k.then, states)
			promise[i] = max(promise[i], math.Abs(floats.Dot(x, left))/math.Sqrt(floats.Dot(x, x)+tiny))
		}
		return nil
	})
	for _, p := range s.picks {
		promise[slices.Index(s.signals, p.signal)] = math.Inf(1)
	}

	var promising [][]*candidate
	for _, i := range falling(promise)[:shortlist+len(s.picks)] {
		promising = append(promising, s.pool[i])
	}
	return promising, err
}

// falling returns the indices of some values, from the largest down. Equal ones keep their order.
func falling(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}

	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return order
}

// overlap returns how many rows hold the evidence of one. Where several samples are taken
// before a result is reported, their errors have much in common.
func (s *search) overlap(errors []float64) float64 {
	var pending []float64
	for i, newest := range s.newest {
		pending = append(pending, float64(i-newest))
	}

	overlap := 1.0
	squares := floats.Dot(errors, errors) + tiny
	for lag := 1; lag < int(quantile(pending, mostShare)) && lag < len(errors); lag++ {
		likeness := max(0, floats.Dot(errors[lag:], errors[:len(errors)-lag])/squares)
		overlap += 2 * likeness * likeness
	}
	return overlap
}
