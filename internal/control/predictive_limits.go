package control

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/online"
)

// A soft limit may be passed by a slack, which counts in the limit's tolerance.
const (
	// slacksPerLimit gives a limit a slack for each third of its checks. With one alone, a
	// violation that cannot be helped now would excuse all later ones.
	slacksPerLimit = 3
	// unmetSlack is the last slack above which a limit is reported as not met. It is well
	// above rounding, and well inside a margin.
	unmetSlack = 0.1

	// Without a margin, the tolerance is a fraction of the window between two bounds, or of
	// the one bound. That makes limits in different units cost alike.
	tolerancesPerWindow = 10
	tolerancesPerBound  = 20
	// These keep the program finite for a bound of zero, or for no bound at all.
	minTolerance = 1e-9
	maxTolerance = 1e9
)

// A slack s costs price·(s + s²/2). The first term holds a limit exactly while little
// is to be gained by passing it, and the second keeps the program strictly convex.
const (
	// A penalty is the share of the revenue at full throughput that a limit is worth.
	// Quality ranks above the other limits.
	limitPenalty   = 0.1
	qualityPenalty = 0.4
	// worthOverPrice is a limit's worth over the price of its slack. A lower price lets a plan pass it further.
	worthOverPrice = 10
	// minCurvature keeps the Hessian definite if a slack costs nothing.
	minCurvature = 1e-9
)

const (
	// A soft sensor was trained on means over a window, so it says nothing about the first
	// few steps. This fraction of the horizon is left without quality limits.
	horizonOverUnlimited = 8
	// slopeStep is the relative step of a soft sensor's finite differences: well above
	// rounding, and too small for curvature to matter.
	slopeStep = 1e-6
)

// softLimit is a limit that a plan may pass at a cost.
type softLimit struct {
	Limit
	name    string
	penalty float64
	steps   []int // at which it is looked at
	// at gives the limited value at a step with the inputs held, and how the variables change it.
	at func(step int) (value float64, effect []float64)
}

// tolerance returns the amount that a slack of one passes the limit by.
func (l Limit) tolerance() float64 {
	if l.Margin != 0 {
		return l.Margin
	}

	low, high := l.aim()
	tolerance := (high - low) / tolerancesPerWindow
	if math.IsInf(tolerance, 0) {
		tolerance = min(math.Abs(low), math.Abs(high)) / tolerancesPerBound
	}
	return clamp(tolerance, minTolerance, maxTolerance)
}

// slackPrice returns the price of each of a limit's slacks, over its part of the horizon.
func (c *predictive) slackPrice(l softLimit) float64 {
	worth := l.penalty * math.Abs(c.Economics.Value) * c.Inputs[c.Economics.Throughput].Max
	if weight := c.MPC.LimitWeights[l.name]; weight > 0 && !c.economic {
		// This makes the slack's second term the weight times the squared excess.
		worth = 2 * worthOverPrice * weight * l.tolerance() * l.tolerance()
	}
	return worth * float64(c.steps) / slacksPerLimit / worthOverPrice
}

// soften adds a soft limit and its slacks.
func (c *predictive) soften(p *program, l softLimit) {
	lastSlack := p.addSlacks(l.name, c.slackPrice(l))
	low, high := l.aim()
	tolerance := l.tolerance()

	for i, step := range l.steps {
		value, effect := l.at(step)
		stepsLeft := len(l.steps) - 1 - i
		slack := lastSlack - stepsLeft*slacksPerLimit/len(l.steps)

		if !math.IsInf(low, 0) {
			row := slices.Clone(effect)
			row[slack] = tolerance
			p.bound(row, low-value, math.Inf(1))
		}
		if !math.IsInf(high, 0) {
			effect[slack] = -tolerance
			p.bound(effect, math.Inf(-1), high-value)
		}
	}
}

// addSlacks gives a limit the next group of slacks, and returns the last of them.
func (p *program) addSlacks(limit string, price float64) int {
	last := p.lastSlack(len(p.softLimits))
	p.softLimits = append(p.softLimits, limit)

	for v := last - slacksPerLimit + 1; v <= last; v++ {
		p.gradient[v] = price
		p.setCurvature(v, price+minCurvature)
		p.bound(unit(len(p.gradient), v), 0, math.Inf(1))
	}
	return last
}

// lastSlack returns the variable by which the ith soft limit is passed at the end of the horizon.
func (p *program) lastSlack(i int) int { return p.firstSlack + slacksPerLimit*(i+1) - 1 }

// unmet names the limits that the plan still passes at the end of the horizon.
func (p *program) unmet(solution []float64) []string {
	var names []string
	for i, name := range p.softLimits {
		if solution[p.lastSlack(i)] > unmetSlack {
			names = append(names, name)
		}
	}
	return names
}

// limitOutput bounds an output of the model along the horizon.
func (c *predictive) limitOutput(p *program, held forecast, name string) {
	output := slices.Index(c.filter.outputs, name)
	c.soften(p, softLimit{
		Limit:   c.Limits[name],
		name:    name,
		penalty: limitPenalty,
		steps:   c.checks,
		at: func(k int) (float64, []float64) {
			return held.outputs[k][output], c.outputEffect(p, k, output)
		},
	})
}

// limitQuality bounds a soft sensor along the horizon.
func (c *predictive) limitQuality(p *program, o Observation, held forecast, s *softSensor) {
	first, _ := slices.BinarySearch(c.checks, c.steps/horizonOverUnlimited)
	response, err := s.Response(context.Background(), &s.history, o.Time)
	if err != nil || math.IsNaN(response.Estimate(response.Levels)) {
		return // there is no estimate to bound
	}

	c.soften(p, softLimit{
		Limit:   c.Quality[s.Output.Name],
		name:    s.Output.Name,
		penalty: qualityPenalty,
		steps:   c.checks[first:],
		at: func(k int) (float64, []float64) {
			estimate, byOutput, byInput := c.lineariseSensor(response, held.inputs[k], held.outputs[k])
			return estimate + s.bias, c.effect(p, k, byOutput, byInput)
		},
	})
}

// lineariseSensor returns a sensor's estimate before bias at the model's inputs u and outputs y,
// and its slopes by them. Of y it takes only the outputs that have a loop. The sensor's
// other inputs stay at their recent means.
func (c *predictive) lineariseSensor(s *online.Response, u, y []float64) (estimate float64, byY, byU []float64) {
	byY = make([]float64, len(y))
	byU = make([]float64, len(u))

	x := slices.Clone(s.Levels)
	slopes := make([]*float64, len(x)) // where the slope by each of x belongs, if anywhere
	for i, name := range s.Names {
		input := slices.Index(c.filter.inputs, name)
		output := slices.Index(c.filter.outputs, name)
		switch {
		case input >= 0:
			x[i] = u[input]
			slopes[i] = &byU[input]
		case output >= 0 && c.Loops[name] != "":
			x[i] = y[output]
			slopes[i] = &byY[output]
		}
	}

	estimate = s.Estimate(x)
	for i, slope := range slopes {
		if slope == nil {
			continue
		}
		original := x[i]
		step := slopeStep * (1 + math.Abs(original))
		x[i] += step
		*slope = (s.Estimate(x) - estimate) / step
		x[i] = original
	}
	return estimate, byY, byU
}

// limitRatio bounds a ratio of inputs after each move, linearised at the present inputs.
func (c *predictive) limitRatio(p *program, held forecast, r Ratio) {
	of := indicator(c.filter.inputs, r.Of)
	to := indicator(c.filter.inputs, r.To)
	denominator := floats.Dot(to, held.inputs[0])
	ratio := floats.Dot(of, held.inputs[0]) / denominator

	slopes := floats.AddScaledTo(make([]float64, len(of)), of, -ratio, to)
	floats.Scale(1/denominator, slopes)

	c.soften(p, softLimit{
		Limit:   Limit{Range: r.Range},
		name:    strings.Join(r.Of, "+") + " over " + strings.Join(r.To, "+"),
		penalty: limitPenalty,
		steps:   c.blocks,
		at: func(k int) (float64, []float64) {
			return ratio, c.effect(p, k, nil, slopes)
		},
	})
}

// indicator returns a one for each of the names that is chosen, and a zero for the others.
func indicator(names, chosen []string) []float64 {
	v := make([]float64, len(names))
	for i, name := range names {
		if slices.Contains(chosen, name) {
			v[i] = 1
		}
	}
	return v
}
