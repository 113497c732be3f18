package identify

import (
	"fmt"
	"math"

	"calcine/datasets"
)

// The limits of the grades are judgements, as shares of a path's gain. A controller bears an error of a third.
const (
	// trustedMargin is the widest interval of a path that is trusted.
	trustedMargin = 0.2
	// trustedReach is the same once the form is given more freedom, which always widens it.
	trustedReach = 0.35
	// trustedShift is the most that an effect which the model is known to lack may amount to.
	trustedShift = 0.2
	// trustedErrors is the most that may be left unexplained beside a path. If half of its moves
	// came with a disturbance, the gain would be off by up to twice as much.
	trustedErrors = 0.15
	// trustedBend is the same for the change of a gain from the middle of the range to its ends.
	trustedBend = 0.35

	// A slow part of the response, as from a kiln's lining, must be ruled out at tailPaces times the
	// path's own pace. At farTailPaces, hardly any record could, and there must only be no sign of one.
	tailPaces    = 5
	farTailPaces = 15
	// An integrator's ramp may bend by trustedLeak, as that of a lag of maxLagRecords would.
	trustedLeak = 1.0 / (2 * rampsPerRecord * maxLagRecords)

	// An input without a path is trusted to have none if it can have at most slightEffect of the
	// strongest input's effect. It is not identifiable if it may have as much as that one.
	slightEffect = 0.25

	// An input that has less than these shares of its moves to itself is not identifiable, or doubtful.
	leastOwnShare    = 0.002
	trustedOwnShare  = 0.05
	leastFreeOfLoops = 0.05
	// leastUnrepeated is the same beside another input's earlier moves. Those have more ways to fit by chance.
	leastUnrepeated = 0.005

	// A path that makes mirrorShare of its response within mirrorRows is as quick as a controller.
	mirrorShare = 0.8
	mirrorRows  = 2

	// A response settles in its delay and settlingLags times its lags. The longest run
	// must hold that settlingsPerRun times, for a move each way.
	settlingLags    = 3
	settlingsPerRun = 2
)

// verdict is a grade with its reason. Its zero value is no objection.
type verdict struct {
	grade  datasets.Grade
	reason string
}

func doubtful(format string, args ...any) verdict {
	return verdict{grade: datasets.Doubtful, reason: fmt.Sprintf(format, args...)}
}

func unidentifiable(format string, args ...any) verdict {
	return verdict{grade: datasets.NotIdentifiable, reason: fmt.Sprintf(format, args...)}
}

// grader judges the paths to one output.
type grader struct {
	describer
	search *search
	found  finding
	// doubling is the time in rows in which an unstable output doubles, and otherwise zero.
	doubling float64
}

// grade returns the gravest objection to a path, and of equal ones the first. Causes come before their symptoms.
func (g *grader) grade(i int) verdict {
	checks := []func(int) verdict{g.stability, g.freedomFromLoops, g.frequencies, g.independence, g.sequence}
	switch b := &g.branches[i]; {
	case b.absent && b.bounds.fixed():
		return g.declaredAbsence(i)
	case b.absent:
		checks = append(checks, g.bound, g.absence)
	case b.bounds.fixed():
		checks = []func(int) verdict{g.stability, g.bound, g.length, g.shape, g.rivalry}
	default:
		checks = append(checks, g.mirror, g.bound, g.length, g.precision, g.shape, g.linearity, g.constancy)
		checks = append(checks, g.cause, g.tail, g.rivalry, g.drift)
	}

	worst := verdict{grade: datasets.Trust}
	for _, check := range checks {
		v := check(i)
		if v.grade == datasets.NotIdentifiable {
			return v
		}
		if v.grade == datasets.Doubtful && worst.grade == datasets.Trust {
			worst = v
		}
	}
	return worst
}

func (g *grader) stability(int) verdict {
	if g.doubling == 0 {
		return verdict{}
	}
	return unidentifiable("the plant is unstable: left alone, a departure of %s doubles in about %s, "+
		"which this model cannot show", g.output.Name, g.span(g.doubling))
}

func (g *grader) freedomFromLoops(i int) verdict {
	if r := g.found.reactions[i]; !r.follows || r.own >= leastFreeOfLoops {
		return verdict{}
	}
	return unidentifiable("feedback without excitation: %s only follows %s, as under a controller "+
		"whose set point stands still", g.inputs[i].Name, g.output.Name)
}

func (g *grader) frequencies(i int) verdict {
	switch g.sines(g.u[i]) {
	case 0:
		return verdict{}
	case 1:
		return unidentifiable("%s is a single sine, and one frequency cannot tell gain, lag and delay apart",
			g.inputs[i].Name)
	}
	return doubtful("%s excites only two frequencies, which many forms fit alike", g.inputs[i].Name)
}

func (g *grader) independence(i int) verdict {
	other, own := g.search.companion(i, g.quickestLag())
	if own >= trustedOwnShare {
		return verdict{}
	}

	const format = "%s moves only together with %s, so their effects cannot be told apart"
	if own < leastOwnShare || g.precision(i).grade == datasets.NotIdentifiable {
		return unidentifiable(format, g.inputs[i].Name, g.inputs[other].Name)
	}
	return doubtful("%s moves nearly always together with %s", g.inputs[i].Name, g.inputs[other].Name)
}

// sequence doubts an input that repeats the moves of another a little later, or whose moves another repeats,
// as under feedforward. A longer dead time from the one is then the same as a shorter one from the other.
func (g *grader) sequence(i int) verdict {
	reach := 0.0
	for j := range g.branches {
		if !g.branches[j].absent {
			reach = max(reach, g.settlingRows(j))
		}
	}
	rows := min(int(reach), g.longest()/rowsPerScanDelay, maxScanDelay)

	const format = "%s repeats the moves of %s a little later, so either may be what moves %s"
	for j, other := range g.inputs {
		if j == i || g.branches[j].bounds.fixed() {
			continue
		}
		if g.unrepeated(g.u[i], g.u[j], rows, g.quickestLag()) < leastUnrepeated {
			return doubtful(format, g.inputs[i].Name, other.Name, g.output.Name)
		}
		if g.unrepeated(g.u[j], g.u[i], rows, g.quickestLag()) < leastUnrepeated {
			return doubtful(format, other.Name, g.inputs[i].Name, g.output.Name)
		}
	}
	return verdict{}
}

// meterRows is a lag that leaves a fortieth of the variance of an instrument's noise.
const meterRows = 20

// quickestLag is that of any branch, but short enough to leave the inputs' moves apart.
func (g *grader) quickestLag() float64 {
	lag := min(g.guessedPace(), meterRows)
	for i := range g.branches {
		if !g.branches[i].absent {
			lag = min(lag, g.pace(i)-g.delay(i))
		}
	}
	return lag
}

// strongest returns the effect of the input that has the most.
func (g *grader) strongest() float64 {
	most := tiny
	for i := range g.branches {
		most = max(most, g.effect(i))
	}
	return most
}

// hiddenShare returns the most effect that an input without a path may have, beside that of the strongest input.
func (g *grader) hiddenShare(i int) float64 { return g.hiddenGain(i) / g.strongest() }

func (g *grader) absence(i int) verdict {
	if g.hiddenShare(i) <= slightEffect {
		return verdict{}
	}
	return g.precision(i)
}

// leftOver returns the largest gain from an input that the errors still show, through a lag of any length.
func (g *grader) leftOver(i int) (gain float64) {
	for lag := 1.0; lag < float64(g.longest())/lagsPerRecord; lag *= lagRatio {
		if weight := g.weightOf(g.lagged(g.u[i], lag)); math.Abs(weight) > math.Abs(gain) {
			gain = weight
		}
	}
	return gain
}

func (g *grader) declaredAbsence(i int) verdict {
	if math.Abs(g.leftOver(i)) > slightEffect*g.strongest() {
		return doubtful("it is declared not to exist, but %s does follow %s", g.output.Name, g.inputs[i].Name)
	}
	return verdict{grade: datasets.Trust}
}

// bound doubts a gain that the data would take beyond what was declared.
func (g *grader) bound(i int) verdict {
	b := &g.found.branches[i]
	if !b.bounds.known() {
		return verdict{}
	}

	// A lead and a very long lag can meet a sign in the end, and go the other way all through the record.
	wanted := g.leftOver(i) + g.stepAt(g.filter(i), b.integrating, int(g.delay(i))+g.longest()/lagsPerRecord)
	wrongSign := b.bounds.low() >= 0 && wanted < -trustedShift || b.bounds.high() <= 0 && wanted > trustedShift
	if !b.bounds.fixed() && (wrongSign || b.held && b.gain == 0) {
		return unidentifiable("the data speaks for the other sign than the one that is declared")
	}

	// They can meet a bound in that way too.
	metLate := b.hasLead && g.length(i).grade == datasets.Doubtful
	shift := max(math.Abs(g.weightOf(g.parts[i])), g.doubtIn(g.base, i, settled).shift)
	if b.held && (metLate || shift > trustedShift) {
		return doubtful("the gain is held to %v, and the data speaks for another", b.bounds.given)
	}
	return verdict{}
}

func (g *grader) precision(i int) verdict {
	name := g.inputs[i].Name
	if g.branches[i].absent {
		if g.hiddenShare(i) >= 1 {
			return unidentifiable("no effect of %s shows, but it moves too little beside the noise to rule one out",
				name)
		}
		return doubtful("no effect of %s shows, but the noise could hide a fair one", name)
	}

	d := g.rivalDoubt(i)
	signKnown := g.branches[i].bounds.low() >= 0 || g.branches[i].bounds.high() <= 0
	switch {
	case d.margin >= 1 && g.effect(i)*(1+d.margin) <= slightEffect*g.strongest():
		return doubtful("the effect of %s is slight, and even its sign is unsure", name)
	case d.margin >= 1 && !signKnown && !g.showsEarly(i):
		return unidentifiable("%s moves too little beside the noise to show even the sign of its effect", name)
	case d.margin > trustedMargin:
		return doubtful("%s moves too little or too briefly beside the noise: the gain is known only to %s",
			name, percent(d.margin))
	}
	return verdict{}
}

// showsEarly tells whether the start of a response is sure, as it may be in a record that is too short for its end.
func (g *grader) showsEarly(i int) bool {
	row := int(min(g.pace(i), g.delay(i)+float64(g.longest())/rowsPerHiddenLag))
	value, slope := g.ownStep(i, row)
	wider, terms := g.withRivals(i)

	_, deviation := wider.Estimate(append(slope, make([]float64, terms)...))
	return math.Abs(value) > evidenceDeviations*deviation
}

// settlingRows returns how long a branch takes to settle.
func (g *grader) settlingRows(i int) float64 {
	return g.delay(i) + settlingLags*(g.pace(i)-g.delay(i))
}

func (g *grader) length(i int) verdict {
	if settlingsPerRun*g.settlingRows(i) <= float64(g.longest()) {
		return verdict{}
	}
	return doubtful("the record is short: the response takes %s to settle, and the longest run is %s",
		g.span(g.settlingRows(i)), g.span(float64(g.longest())))
}

func (g *grader) shape(i int) verdict {
	if shift := g.shapeShift(i); shift > trustedShift {
		return doubtful("the form does not fit: other dynamics would move the step response by %s", percent(shift))
	}
	return verdict{}
}

func (g *grader) linearity(i int) verdict {
	if shift := g.bendShift(i); shift > trustedBend {
		return doubtful("the gain changes by %s over the range of %s, which the model does not follow",
			percent(shift), g.inputs[i].Name)
	}
	if shift, other := g.crossShift(i); shift > trustedBend {
		return doubtful("the gain changes by %s over the range of %s, which the model does not follow",
			percent(shift), g.inputs[other].Name)
	}
	return verdict{}
}

func (g *grader) constancy(i int) verdict {
	if spread := max(g.spread(i, 2), g.spread(i, moveGroups)); spread > trustedShift {
		return doubtful("the effect of %s differs by %s from move to move: the plant changes, or something "+
			"that is not measured moves with it", g.inputs[i].Name, percent(spread))
	}
	return verdict{}
}

// rivalry doubts a path beside errors of its own speed and much of its size. They may be a disturbance that
// came with some of the moves, or the work of a wrong form. No interval allows for either.
func (g *grader) rivalry(i int) verdict {
	if share := g.errorsAtPace(i); share > trustedErrors && !g.found.predictor.noise.white() {
		return doubtful("at the speed of this path, what the model leaves unexplained is %s of the effect of %s",
			percent(share), g.inputs[i].Name)
	}
	return verdict{}
}

// mirror objects to a path that may be the inverse of a proportional controller, with the wrong sign.
func (g *grader) mirror(i int) verdict {
	h := g.habitOf(g.u[i])
	if !h.wanders || !g.actsAtOnce(i) || math.Abs(g.stepAt(g.filter(i), false, mirrorRows)) < mirrorShare*g.effect(i) {
		return verdict{}
	}
	if d := g.jumpDoubt(i, h); d.shift <= trustedShift && d.reach() <= trustedReach {
		return verdict{}
	}

	const format = "%s and %s only wander in step, as they would under a proportional controller"
	if g.found.reactions[i].follows {
		return unidentifiable(format, g.inputs[i].Name, g.output.Name)
	}
	return doubtful(format, g.inputs[i].Name, g.output.Name)
}

// drift doubts a path for which a steady drift could pass, as when its input only ever goes up.
func (g *grader) drift(i int) verdict {
	if g.noise.hasTrend || g.integrates() {
		return verdict{} // the line is part of the fit, and so of its interval
	}

	// A lead can shape each step of a staircase so that they join up as a drift does, far from the true fit.
	shaped := (g.branches[i].hasLead || g.a != nil) && g.offLine(g.u[i]) < trustedOwnShare
	if d := g.driftDoubt(i); !shaped && d.shift <= trustedShift && d.reach() <= trustedReach {
		return verdict{}
	}
	return doubtful("%s goes mostly one way, so a drift of %s could pass for its effect",
		g.inputs[i].Name, g.output.Name)
}

// cause doubts that an input which wanders is what moves the output.
func (g *grader) cause(i int) verdict {
	name := g.inputs[i].Name
	h := g.habitOf(g.u[i])
	follows := g.found.reactions[i].follows
	if !h.wanders {
		return verdict{} // its moves are decisions, and the noise model knows what prompted them
	}

	d := g.jumpDoubt(i, h)
	switch {
	case d.shift <= trustedShift && d.reach() <= trustedReach:
		return verdict{}
	case follows:
		return doubtful("%s is under feedback from %s, and has too few moves of its own", name, g.output.Name)
	case !g.found.predictor.noise.white() || d.shift > max(trustedShift, d.margin):
		return doubtful("%s only wanders, and whatever moves it may also be what disturbs %s", name, g.output.Name)
	}
	return verdict{}
}

func (g *grader) tail(i int) verdict {
	name := g.inputs[i].Name
	if g.branches[i].integrating {
		if g.tailDoubt(i, float64(g.longest())).reach() > trustedLeak {
			return doubtful("%s is not held long enough to tell an integrator from a long lag", name)
		}
		return verdict{}
	}

	if d := g.tailDoubt(i, tailPaces*g.pace(i)); d.reach() > trustedReach {
		return doubtful("%s is not held long enough beside the noise to rule out a slow response of %s more or less",
			name, percent(d.reach()))
	}
	if d := g.tailDoubt(i, farTailPaces*g.pace(i)); d.shift > trustedShift && d.shift > d.margin/2 {
		return doubtful("there are signs of a slow response of %s more or less, and %s is not held long enough",
			percent(d.shift), name)
	}
	return verdict{}
}

// percent writes a share. Beyond ten times, the figure says no more.
func percent(share float64) string {
	const most = 10
	if share < most {
		return fmt.Sprintf("%.0f %%", 100*share)
	}
	return fmt.Sprintf("over %d %%", 100*most)
}
