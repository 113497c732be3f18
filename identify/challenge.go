package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/internal/numeric/lsq"
)

// doubt is how far a path may be from the truth, as shares of its size.
type doubt struct {
	// shift is how far more terms would move it, and margin the half-width of its interval then.
	shift, margin float64
}

// reach is the far end of that interval.
func (d doubt) reach() float64 { return d.shift + d.margin }

// settled stands for the end of a step response, in place of a row.
const settled = -1

// rampsPerRecord sets where an integrator's response is taken to end: after a quarter of the longest run.
const rampsPerRecord = 4

// stepAt returns a filter's response to a step of one, after so many rows.
func (e *exam) stepAt(f Filter, integrating bool, row int) float64 {
	if row == settled && !integrating {
		return f.gain(1)
	}
	if row == settled {
		row = f.Shift + e.longest()/rampsPerRecord
	}

	y := make([]float64, row+1)
	f.run(y, ones(len(y)), 0)
	if integrating {
		return floats.Sum(y)
	}
	return y[row]
}

// effect returns the size of a branch's step response in the end.
func (e *exam) effect(i int) float64 {
	return math.Abs(e.stepAt(e.filter(i), e.branches[i].integrating, settled))
}

// ownStep returns a branch's step response after so many rows, and its derivatives by the parameters.
func (e *exam) ownStep(i, row int) (float64, []float64) {
	return e.slope(func() float64 { return e.stepAt(e.filter(i), e.branches[i].integrating, row) })
}

// doubtIn returns that of a branch's step response after so many rows, in a fit with more terms.
// adds gives what each of them adds to the response.
func (e *exam) doubtIn(wider *lsq.Linearised, i, row int, adds ...float64) doubt {
	size := e.effect(i) + tiny
	_, slope := e.ownStep(i, row)

	move, deviation := wider.Estimate(append(slope, adds...))
	return doubt{shift: math.Abs(move) / size, margin: e.margin(deviation) / size}
}

// rivalDoubt is that of a branch's gain, if the inputs that the search dropped may act as this one does.
func (e *exam) rivalDoubt(i int) doubt {
	wider, terms := e.withRivals(i)
	return e.doubtIn(wider, i, settled, make([]float64, terms)...)
}

func (e *exam) withRivals(i int) (wider *lsq.Linearised, count int) {
	var terms [][]float64
	for j, u := range e.u {
		if b := &e.branches[j]; b.absent && !b.bounds.fixed() {
			terms = append(terms, e.through(i, u))
		}
	}
	return e.with(terms...), len(terms)
}

// tailDoubt is that of a branch's gain, if a part of the response may come with a lag of so many rows.
// For an integrator, that is a change of its slope, as when it levels off after all.
func (e *exam) tailDoubt(i int, lag float64) doubt {
	tail := process{
		integrating: e.branches[i].integrating,
		order:       1,
		gain:        1,
		logTau:      math.Log(min(lag, float64(e.longest()))),
		delay:       e.delay(i),
	}
	return e.doubtIn(e.with(e.term(tail, i)), i, settled, e.stepAt(tail.filter(), tail.integrating, settled))
}

// driftDoubt is that of a branch's gain, if the output may drift at a steady rate.
func (e *exam) driftDoubt(i int) doubt {
	line := make([]float64, len(e.y))
	addLine(line, 1)
	return e.doubtIn(e.with(line), i, settled, 0)
}

// shapeShift returns how far other dynamics would move a branch's step response, early, late or in
// the end. It is zero unless the data speaks for them.
func (e *exam) shapeShift(i int) (most float64) {
	rows := []int{int(e.pace(i)), int(lagRatio * e.pace(i)), settled}
	try := func(shapes []process) {
		var terms [][]float64
		for _, shape := range shapes {
			terms = append(terms, e.term(shape, i))
		}
		wider := e.with(terms...)
		if !e.significant(wider, len(terms)) {
			return
		}

		for _, row := range rows {
			var adds []float64
			for _, shape := range shapes {
				adds = append(adds, e.stepAt(shape.filter(), shape.integrating, min(row, e.longest())))
			}
			most = max(most, e.doubtIn(wider, i, min(row, e.longest()), adds...).shift)
		}
	}

	shapes := e.otherShapes(i)
	try(shapes)
	for one := range slices.Chunk(shapes, 1) {
		try(one)
	}
	return most
}

// rangeDeviations is how far from its mean an input is taken to go, in deviations.
const rangeDeviations = 1.5

// bendShift returns how far a branch's gain changes from the middle of its input's range to the ends.
// It is zero unless the data speaks for a change.
func (e *exam) bendShift(i int) float64 {
	u := e.u[i]
	square := e.weightOf(e.through(i, times(u, u)))
	cube := e.weightOf(e.through(i, times(u, times(u, u))))

	// These are the slopes of the square and of the cube at the ends, beside their means.
	const x = rangeDeviations
	return max(2*x*math.Abs(square), 2*x*x*math.Abs(cube))
}

// crossShift is the same for the ranges of the other inputs. It also returns the one that matters most.
func (e *exam) crossShift(i int) (most float64, other int) {
	for j, u := range e.u {
		if j == i {
			continue
		}

		product := e.through(i, times(e.u[i], u))
		if shift := rangeDeviations * math.Abs(e.weightOf(product)); shift > most {
			most = shift
			other = j
		}
	}
	return most, other
}

// moveGroups is how many parts an input's moves are cut into, at most, to see whether they have the same effect.
const moveGroups = 16

// spread returns how far a branch's gain differs between so many groups of moves, in the order of time and
// with about equal shares of their squares. It is zero unless the data speaks for a difference.
func (e *exam) spread(i, groups int) float64 {
	u := e.driven(i)
	moves := e.movesOf(u)
	share := floats.Dot(moves, moves) / float64(groups)

	var terms [][]float64
	part := make([]float64, len(u))
	squares := 0.0
	for k, move := range moves {
		part[k] = move
		squares += move * move
		if squares >= share || k == len(u)-1 {
			terms = append(terms, e.through(i, floats.CumSum(part, part)))
			clear(part)
			squares = 0
		}
	}

	wider := e.with(terms...)
	if !e.significant(wider, len(terms)) {
		return 0
	}
	whole := e.whitener.apply(make([]float64, e.size()), e.parts[i])
	beyondChance := (wider.Evidence(e.base) - float64(len(terms))) * e.base.Variance
	return math.Sqrt(beyondChance) / (floats.Norm(whole, 2) + tiny)
}

// weightOf returns the weight that the first of some more terms would get, or zero if chance explains it.
func (e *exam) weightOf(terms ...[]float64) float64 {
	slope := make([]float64, len(e.parameters)+len(terms))
	slope[len(e.parameters)] = 1

	weight, deviation := e.with(terms...).Solved().Estimate(slope)
	if sure := math.Abs(weight) > evidenceDeviations*deviation; !sure || e.base.Variance < exactMeanSquare {
		return 0
	}
	return weight
}

// errorsAtPace returns the size of the free run's errors beside that of a branch's response, without
// what is much quicker or slower than the branch.
func (e *exam) errorsAtPace(i int) float64 {
	pace := e.pace(i)
	if e.branches[i].integrating {
		pace = max(pace, float64(e.longest())/rowsPerHiddenLag) // a ramp takes time to show
	}

	size := func(signal []float64) float64 {
		band := e.lagged(signal, pace/2)
		floats.Sub(band, e.lagged(signal, 2*pace))
		return stat.StdDev(e.packed(band, 0), nil)
	}

	miss := e.heldThroughGaps(newSimulator(e.record, e.candidate).misses())
	return size(miss) / (size(e.parts[i]) + tiny)
}

// jumpDoubt is that of a branch's gain, if only the input's jumps count. Whatever makes
// an input wander may move the output by itself, but a jump is somebody's decision.
func (e *exam) jumpDoubt(i int, h habit) doubt {
	if h.jumps == 0 {
		return doubt{margin: math.Inf(1)}
	}
	return e.doubtIn(e.with(e.through(i, e.withoutJumps(e.driven(i), h))), i, settled, 0)
}

// hiddenGain returns the largest gain that an input without a branch may have. It is
// given a lag like that of each branch that there is, and a short and a long one.
func (e *exam) hiddenGain(i int) (most float64) {
	long := float64(e.longest()) / rowsPerHiddenLag
	shapes := []process{{order: 1}, {order: 1, logTau: math.Log(max(1, long))}}
	for j := range e.branches {
		if b := &e.branches[j]; !b.absent && b.b == nil {
			shapes = append(shapes, b.process)
		}
	}

	slope := append(make([]float64, len(e.parameters)), 1)
	for _, shape := range shapes {
		shape.gain = 1
		shape.lead, shape.direct = 0, 0
		gain, deviation := e.with(e.term(shape, i)).Estimate(slope)
		size := e.stepAt(shape.filter(), shape.integrating, settled)
		most = max(most, size*(math.Abs(gain)+e.margin(deviation)))
	}
	return most
}

// rowsPerHiddenLag sets that long lag, as a part of the longest run.
const rowsPerHiddenLag = 30
