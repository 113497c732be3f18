package control

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// program is one step's quadratic program. Its variables are each input's moves,
// block by block, and then the slacks of the soft limits.
type program struct {
	hessian      *mat.SymDense
	gradient     []float64
	rows         [][]float64
	lower, upper []float64
	// slacks names the limit of each group of slacks, which start at variable firstSlack.
	slacks     []string
	firstSlack int
}

// A limit has a slack for each third of its checks. With one alone, a violation
// that cannot be helped now would excuse all later ones.
const slackGroups = 3

// What passing a limit by its whole tolerance costs, as a share of the revenue at
// full throughput. Quality ranks above temperature, and both above profit.
const (
	limitPenalty   = 0.1
	qualityPenalty = 0.4
)

func (p *program) bound(row []float64, lower, upper float64) {
	p.rows, p.lower, p.upper = append(p.rows, row), append(p.lower, lower), append(p.upper, upper)
}

// square adds half of weight times (value + row·variables)² to the cost.
func (p *program) square(weight, value float64, row []float64) {
	if floats.AddScaled(p.gradient, weight*value, row); p.hessian != nil {
		p.hessian.SymRankOne(p.hessian, weight, mat.NewVecDense(len(row), row))
	}
}

// reward returns what a unit of an input earns in a step.
func (c *predictive) reward(o Observation, input string) float64 {
	if c.economic {
		return o.Economics.price(input)
	}
	return c.MPC.Maximise[input]
}

// unmet names the limits that the plan still passes at the end of the horizon.
func (p *program) unmet(solution []float64) (names []string) {
	for i, name := range p.slacks {
		if solution[p.firstSlack+slackGroups*(i+1)-1] > 0.1 {
			names = append(names, name)
		}
	}
	return names
}

// effect returns how the variables change a weighted sum of the outputs and the inputs at a step.
func (c *predictive) effect(p *program, step int, byOutput, byInput []float64) []float64 {
	row := make([]float64, len(p.gradient))
	for i, input := range c.moved {
		for b, start := range c.blocks {
			if start > step {
				break
			}
			if byOutput != nil {
				row[i*len(c.blocks)+b] = floats.Dot(byOutput, c.responses[i][step-start])
			}
			if byInput != nil {
				row[i*len(c.blocks)+b] += byInput[input]
			}
		}
	}
	return row
}

func unit(size, i int) []float64 {
	v := make([]float64, size)
	v[i] = 1
	return v
}

func (c *predictive) pose(o Observation, inputs, free [][]float64) *program {
	p := &program{firstSlack: len(c.moved) * len(c.blocks)}
	n := p.firstSlack + slackGroups*(len(c.Limits)+len(c.sensors)+len(c.Ratios))
	if p.gradient = make([]float64, n); c.solver == nil {
		p.hessian = mat.NewSymDense(n, nil)
	}
	c.limitInputs(p, o)
	if c.tracking {
		c.track(p, o, free)
	}
	for i, name := range c.filter.inputs {
		for b, start := range c.blocks {
			if j := slices.Index(c.moved, i); j >= 0 {
				p.gradient[j*len(c.blocks)+b] -= c.reward(o, name) * float64(c.steps-start)
			}
		}
		if target, ok := c.targets[name]; ok && slices.Contains(c.moved, i) {
			for k := range c.steps {
				p.square(2*target.Weight, inputs[k][i]-target.Value, c.effect(p, k, nil, unit(len(inputs[k]), i)))
			}
		}
	}
	for _, name := range keys(c.Limits) {
		output := slices.Index(c.filter.outputs, name)
		c.soften(p, name, c.Limits[name], limitPenalty, c.checks, func(k int) (float64, []float64) {
			return free[k][output], c.effect(p, k, unit(len(free[k]), output), nil)
		})
	}
	for _, s := range c.sensors {
		c.limitQuality(p, o, s, inputs, free)
	}
	for _, r := range c.Ratios {
		c.limitRatio(p, r, inputs[0])
	}
	return p
}

func (c *predictive) limitInputs(p *program, o Observation) {
	for i, input := range c.moved {
		name := c.filter.inputs[input]
		a, now, reach := c.Inputs[name], o.Inputs[name], 0.0
		for b, start := range c.blocks {
			// A block's move stands for all those since the block before.
			v, since := i*len(c.blocks)+b, 1.0
			if b > 0 {
				since = float64(start - c.blocks[b-1])
			}
			if reach += since * a.Rate; p.hessian != nil {
				p.hessian.SetSym(v, v, 2*c.moveWeight(name)/since)
			}
			var move, position []float64 // a solver that is kept has these rows
			if p.hessian != nil {
				move, position = unit(len(p.gradient), v), c.effect(p, start, nil, unit(len(c.filter.inputs), input))
			}
			p.bound(move, -since*a.Rate, since*a.Rate)
			p.bound(position, min(a.Min-now, reach), max(a.Max-now, -reach))
		}
	}
}

func (c *predictive) track(p *program, o Observation, free [][]float64) {
	for _, name := range keys(c.Loops) {
		output, setPoint := slices.Index(c.filter.outputs, name), o.Plan(name, 0)
		pick, weight := unit(len(c.filter.outputs), output), 2*c.weight(name)
		for k := range c.steps {
			if c.preview {
				setPoint = o.Plan(name, float64(k+1)*c.Interval.Seconds())
			}
			if c.solver == nil {
				c.tracked[name] = append(c.tracked[name][:k], c.effect(p, k, pick, nil))
			}
			p.square(weight, free[k][output]-setPoint, c.tracked[name][k])
		}
	}
}

// soften adds a limit that may be passed at a cost. at gives the limited value at a
// step with the inputs held, and how the variables change it.
func (c *predictive) soften(p *program, name string, l Limit, penalty float64, steps []int, at func(step int) (float64, []float64)) {
	low, high := l.aim()
	// Slacks count in tolerances: the margin, or else a tenth of the window or a twentieth of the limit.
	tolerance := l.Margin
	if tolerance == 0 {
		if tolerance = (high - low) / 10; math.IsInf(tolerance, 0) {
			tolerance = min(math.Abs(low), math.Abs(high)) / 20
		}
		tolerance = min(max(tolerance, 1e-9), 1e9)
	}
	cost := penalty * math.Abs(c.Economics.Value) * c.Inputs[c.Economics.Throughput].Max * float64(c.steps) / slackGroups
	if weight := c.MPC.LimitWeights[name]; !c.economic && weight > 0 {
		cost = 20 * weight * tolerance * tolerance * float64(c.steps) / slackGroups // which makes it a weight on the squared excess
	}
	first := p.firstSlack + slackGroups*len(p.slacks)
	p.slacks = append(p.slacks, name)
	for v := first; v < first+slackGroups; v++ {
		if p.gradient[v] = cost / 10; p.hessian != nil {
			p.hessian.SetSym(v, v, cost/10+1e-9)
		}
		p.bound(unit(len(p.gradient), v), 0, math.Inf(1))
	}
	for i, step := range steps {
		value, row := at(step)
		slack := first + slackGroups - 1 - (len(steps)-1-i)*slackGroups/len(steps)
		if !math.IsInf(low, 0) {
			below := slices.Clone(row)
			below[slack] = tolerance
			p.bound(below, low-value, math.Inf(1))
		}
		if !math.IsInf(high, 0) {
			row[slack] = -tolerance
			p.bound(row, math.Inf(-1), high-value)
		}
	}
}

// limitQuality bounds a soft sensor along the horizon. The sensor is given what the
// model predicts; its other inputs stay at their recent means. It was trained on
// means over a window, so it says nothing about the first few steps.
func (c *predictive) limitQuality(p *program, o Observation, s *softSensor, inputs, free [][]float64) {
	steps := slices.DeleteFunc(slices.Clone(c.checks), func(k int) bool { return k < c.steps/8 })
	x := s.recent(o.Time-s.Window.Average, o.Time)
	c.soften(p, s.name, c.Quality[s.name], qualityPenalty, steps, func(k int) (float64, []float64) {
		byOutput, byInput := make([]float64, len(free[k])), make([]float64, len(inputs[k]))
		slopes := make([]*float64, len(x))
		for i, name := range s.Inputs {
			if j := slices.Index(c.filter.inputs, name); j >= 0 {
				x[i], slopes[i] = inputs[k][j], &byInput[j]
			} else if j := slices.Index(c.filter.outputs, name); j >= 0 && c.Loops[name] != "" {
				x[i], slopes[i] = free[k][j], &byOutput[j]
			}
		}
		value := s.estimate(x)
		for i, slope := range slopes {
			if was, h := x[i], 1e-6*(1+math.Abs(x[i])); slope != nil {
				x[i] += h
				*slope, x[i] = (s.estimate(x)-value)/h, was
			}
		}
		return value + s.bias.Value, c.effect(p, k, byOutput, byInput)
	})
}

func (c *predictive) limitRatio(p *program, r Ratio, u []float64) {
	of, to := make([]float64, len(u)), make([]float64, len(u))
	for i, name := range c.filter.inputs {
		if slices.Contains(r.Of, name) {
			of[i] = 1
		}
		if slices.Contains(r.To, name) {
			to[i] = 1
		}
	}
	ratio := floats.Dot(of, u) / floats.Dot(to, u)
	floats.Scale(1/floats.Dot(to, u), floats.AddScaledTo(of, of, -ratio, to))
	c.soften(p, strings.Join(r.Of, "+")+" over "+strings.Join(r.To, "+"), Limit{Range: r.Range}, limitPenalty, c.blocks, func(k int) (float64, []float64) {
		return ratio, c.effect(p, k, nil, of)
	})
}
