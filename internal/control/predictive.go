package control

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/fault"
	"calcine/internal/numeric/qp"
)

// predictive is the one machine behind MPC, NMPC and EMPC. At each step it runs its
// model ahead with the inputs held, finds how a step in each would change that, and
// solves a quadratic program for the moves (quadratic dynamic matrix control, Garcia
// and Morshedi 1986). With a linear model those responses never change, so the
// program's matrices are factorised once and each solve starts warm.
type predictive struct {
	Task
	PredictiveSettings
	filter   *observer
	fallback *pi
	// The cost has a tracking part, an economic part, or both.
	tracking, economic, linear, preview bool

	steps   int   // of the horizon
	blocks  []int // the steps at which the inputs may move
	checks  []int // the steps at which limits are looked at
	moved   []int // among the model's inputs
	sensors []*softSensor
	shown   Values

	// responses[i][k] is the change of the outputs k+1 steps after moved input i rises by one.
	responses [][][]float64
	solver    *qp.Solver
	hessian   *mat.SymDense          // the solver's
	tracked   map[string][][]float64 // for each loop and step, the effect of the variables
	targets   map[string]Target
	// predicted holds the outputs that the last plan leads to in one step.
	predicted []float64
}

func (s *PredictiveSettings) weight(output string) float64 {
	if w, given := s.Weights[output]; given {
		return w
	}
	return 1
}

func (s *PredictiveSettings) moveWeight(input string) float64 { return cmp.Or(s.MoveWeights[input], 1) }

func newMPC(t Task) (Controller, error) { return t.mpc() }

// mpc moves only those free inputs, and minds only those limits, that it has weights for.
func (t Task) mpc() (*predictive, error) {
	s := t.MPC.PredictiveSettings
	if t.MPC.ThesisWeights {
		// 20 % of the first set point costs as much as 10 % of the others, and ten
		// times as much as a move of a twentieth of an input's range. That is what the text
		// says. The printed equation has the ten on the other side, and hardly moves the gas.
		s.Weights, s.MoveWeights = Values{}, Values{}
		for i, output := range keys(t.Loops) {
			a := t.Inputs[t.Loops[output]]
			s.Weights[output] = 1e4 / math.Pow(max(0.2-0.1*float64(i), 0.1)*t.Start[output], 2)
			s.MoveWeights[t.Loops[output]] = 1e3 / math.Pow(0.05*(a.Max-a.Min), 2)
		}
	}
	t.Free = slices.DeleteFunc(slices.Clone(t.Free), func(name string) bool { return t.MPC.MoveWeights[name] == 0 })
	t.Limits, t.Quality = maps.Clone(t.Limits), nil
	maps.DeleteFunc(t.Limits, func(name string, _ Limit) bool { return t.MPC.LimitWeights[name] == 0 })
	if t.MPC.Solver == projectedGradient && len(t.Limits)+len(s.Ratios) > 0 {
		return nil, fault.New(Key("mpc.solver"), "this solver knows no soft limits", "remove limit_weights and ratios, or this key")
	}
	targets := maps.Collect(maps.All(t.MPC.Targets))
	return (&predictive{Task: t, PredictiveSettings: s, tracking: true, linear: true, preview: t.MPC.Preview, targets: targets}).prepare("mpc")
}

// newNMPC is Gomez Fuentes (2019), 8.36: tracking, and a reward for feed and a cost of gas.
func newNMPC(t Task) (Controller, error) {
	return (&predictive{Task: t, PredictiveSettings: t.NMPC, tracking: true, economic: true}).prepare("nmpc")
}

// newEMPC is 8.48: profit alone, within the limits.
func newEMPC(t Task) (Controller, error) {
	return (&predictive{Task: t, PredictiveSettings: t.EMPC, economic: true}).prepare("empc")
}

func (c *predictive) prepare(key string) (*predictive, error) {
	m, err := c.model(key+".model", c.Model)
	if err != nil {
		return nil, err
	}
	if c.steps = int(c.Horizon / c.Interval); c.steps < 2 || c.steps > 2000 || c.Moves > c.Horizon || c.Moves < c.Interval {
		return nil, fault.New(Key(key+".horizon"), "the horizon must span 2 to 2000 intervals, and moves from one interval to the horizon", "give both as lengths of time, such as 45m and 24m")
	}
	if c.economic && c.Economics.Throughput == "" {
		return nil, fault.New(Key("economics"), key+" needs prices", "give economics.throughput, value and fuel")
	}
	c.tracked = map[string][][]float64{}
	// Far moves are only a plan, so they can be coarse.
	for k := 0; k < int(c.Moves/c.Interval); k += 1 + k/4 {
		if c.blocks = append(c.blocks, k); !c.linear {
			k += k * 3 / 4
		}
	}
	for k := 0; k < c.steps-1; k += 1 + k*2/3 {
		c.checks = append(c.checks, k)
	}
	c.checks = append(c.checks, c.steps-1)
	for i, name := range m.inputs {
		if c.moves(name) {
			c.moved = append(c.moved, i)
		}
	}
	for _, name := range keys(c.Limits) {
		if !slices.Contains(m.outputs, name) {
			return nil, fault.Unknown(Key("limits"), "output of model "+c.Model+" named", name, m.outputs)
		}
	}
	if err := c.connectSensors(m); err != nil {
		return nil, err
	}
	if c.filter, err = c.observer(m); err != nil {
		return nil, err
	}
	if c.PI.Model == "" && c.untuned() {
		c.PI.Model = c.Model
	}
	c.fallback, err = c.pi()
	return c, err
}

func (c *predictive) connectSensors(m *model) error {
	for _, name := range keys(c.Quality) {
		s, err := c.softSensor("quality."+name, name)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(s.Inputs, func(input string) bool { return slices.Contains(m.inputs, input) || slices.Contains(m.outputs, input) }) {
			return fault.New(Key("quality."+name), "model "+c.Model+" predicts none of the inputs of this sensor", "add them to the model's outputs")
		}
		c.sensors = append(c.sensors, s)
	}
	return nil
}

// ahead returns the outputs after each step, with a change added to the inputs.
// Those of a nonlinear model are worked out at the checks, and interpolated between.
func (c *predictive) ahead(inputs [][]float64, input int, change float64) [][]float64 {
	x, u, outputs := slices.Clone(c.filter.state), make([]float64, len(inputs[0])), make([][]float64, c.steps)
	from, room := 0, make([]float64, c.steps*len(c.filter.outputs))
	for k := range outputs {
		copy(u, inputs[k])
		u[input] += change
		if c.filter.Step(x, u); !c.linear && !slices.Contains(c.checks, k) {
			continue
		}
		outputs[k] = room[k*len(c.filter.outputs):][:len(c.filter.outputs)]
		c.filter.Output(outputs[k], x, u)
		for j := from + 1; j < k; j++ {
			outputs[j] = floats.AddScaledTo(make([]float64, len(outputs[k])), outputs[from], float64(j-from)/float64(k-from), floats.SubTo(slices.Clone(outputs[k]), outputs[k], outputs[from]))
		}
		from = k
	}
	return outputs
}

func (c *predictive) Step(o Observation) Move {
	c.filter.update(o)
	c.shown = Values{}
	for _, s := range c.sensors {
		c.shown[s.name+EstimateSuffix] = s.observe(o)
	}
	inputs := slices.Repeat([][]float64{c.planned(c.filter.model, o, 0)}, c.steps)
	for k := 1; c.preview && k < c.steps; k++ {
		inputs[k] = c.planned(c.filter.model, o, float64(k)*c.Interval.Seconds())
	}
	free := c.ahead(inputs, 0, 0)
	if c.responses == nil || !c.linear {
		c.responses, c.solver = nil, nil
		for _, input := range c.moved {
			size := c.Inputs[c.filter.inputs[input]].Rate / 20
			response := c.ahead(inputs, input, size)
			for k, y := range response {
				floats.Scale(1/size, floats.SubTo(y, y, free[k]))
			}
			c.responses = append(c.responses, response)
		}
	}
	p := c.pose(o, inputs, free)
	moves, ok := c.solve(p)
	if !ok {
		return c.fallBack(o)
	}
	return c.apply(o, p, moves, free)
}

func (c *predictive) solve(p *program) (moves []float64, ok bool) {
	if c.solver == nil {
		var err error
		if c.solver, err = qp.New(p.hessian, p.rows); err != nil {
			return nil, false
		}
		c.hessian = p.hessian
	}
	if c.linear && c.MPC.Solver == projectedGradient {
		moves = c.descend(p)
		return moves, !floats.HasNaN(moves)
	}
	result, err := c.solver.Solve(p.gradient, p.lower, p.upper)
	return result.X, err == nil && result.Status == qp.Optimal
}

func (c *predictive) apply(o Observation, p *program, moves []float64, free [][]float64) Move {
	m := Move{Inputs: Values{}, Shown: c.shown, Unmet: p.unmet(moves)}
	c.predicted = free[0]
	for i, input := range c.moved {
		name, move := c.filter.inputs[input], moves[i*len(c.blocks)]
		m.Inputs[name] = o.Inputs[name] + move
		floats.AddScaled(c.predicted, move, c.responses[i][0])
	}
	// Keep the fallback ready to hold the temperatures where they are.
	for output, loop := range c.fallback.loops {
		loop.error, c.fallback.setPoints[output] = 0, c.predicted[slices.Index(c.filter.outputs, output)]
		if c.tracking {
			m.Shown[output+SetPointSuffix] = o.Plan(output, 0)
		}
	}
	return m
}

// fallBack leaves the free inputs alone, and has the PI loops hold the outputs where
// the last good plan had them. Freezing the gas instead could take a furnace over its cliff.
func (c *predictive) fallBack(o Observation) Move {
	m := c.fallback.follow(o, func(output string) float64 { return c.fallback.setPoints[output] }, nil)
	m.Failed = true
	return m
}

// setPointEMPC is the form of Gomez Fuentes (2016), equation 98, in which the
// optimiser hands set points to the temperature loops. The thesis inverts the
// model's direct response to choose temperatures in place of gas flows, which gives
// the same plan; the loops then follow its temperatures, with its moves as feedforward.
type setPointEMPC struct {
	*predictive
	loops  *pi
	wanted Values
}

func newSetPointEMPC(t Task) (Controller, error) {
	c, err := (&predictive{Task: t, PredictiveSettings: t.EMPC, economic: true}).prepare("empc")
	if err != nil {
		return nil, err
	}
	loops, err := c.pi()
	return &setPointEMPC{c, loops, t.Start}, err
}

func (c *setPointEMPC) Step(o Observation) Move {
	plan := c.predictive.Step(o)
	if plan.Failed {
		return plan
	}
	feedforward := Values{}
	for input, x := range plan.Inputs {
		feedforward[input] = x - o.Inputs[input]
	}
	m := c.loops.follow(o, func(output string) float64 { return c.wanted[output] }, feedforward)
	c.wanted = Values{}
	for output, input := range c.Loops {
		c.wanted[output] = c.predicted[slices.Index(c.filter.outputs, output)]
		plan.Inputs[input], plan.Shown[output+SetPointSuffix] = m.Inputs[input], c.wanted[output]
	}
	return plan
}
