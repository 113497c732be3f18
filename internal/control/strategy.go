package control

import (
	"context"
	"maps"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/numeric/finite"
	"calcine/train/som"
)

// StrategySettings tunes the three-level strategy.
type StrategySettings struct {
	// Table names the map whose table gives the set points.
	Table string `json:"table"`
	// Conditions holds values for the table's axes that are not measured, such as the product.
	Conditions map[string]float64 `json:"conditions,omitempty"`
	// Trim is the loop whose set point keeps the quality.
	Trim string `json:"trim"`
	// Every is the optimiser's period.
	Every duration.Duration `json:"every"`
	// TrimStep is the most that a set point moves in that period.
	TrimStep float64 `json:"trim_step" check:"nonnegative"`
	// FeedStep is the most that the feed moves in that period.
	FeedStep float64 `json:"feed_step" check:"nonnegative"`
	// Slopes gives how much each quality rises with the trimmed set point.
	Slopes      map[string]float64 `json:"slopes"`
	Feedforward Feedforward        `json:"feedforward"`
}

// Feedforward moves the trimmed set point by Shift while Sensor reads above Above, and for Hold afterwards.
type Feedforward struct {
	Sensor string            `json:"sensor"`
	Above  float64           `json:"above"`
	Shift  float64           `json:"shift"`
	Hold   duration.Duration `json:"hold"`
}

const (
	// biasPeriod is the seconds between uses of the laboratory's results: one day.
	biasPeriod = 86400.0
	// filterTime is the thesis' moving average, in seconds.
	filterTime = 1800.0
	// arrivedTolerance is how near a set point must be to its aim to have arrived. It allows for rounding.
	arrivedTolerance = 1e-6
	// usableFuel is the share of a loop input's maximum that more feed may use up. The rest is left to the loop.
	usableFuel = 0.99
	// caution is the share of a computed change that is made in one period. Slopes and
	// room are rough estimates, so the whole change could overshoot.
	caution = 0.5
	// doubtfulDistance is added, in steps of an axis, to a cell whose set points are not
	// advised. An advised neighbour is then preferred to it, but a distant cell is not.
	doubtfulDistance = 2
)

// strategy is the three levels of Gomez Fuentes (2019, chapter 6).
//
// The basic level is the PI loops, on each hearth's mean temperature. The
// stabilising level lowers a set point while the spinel reaction runs early. The
// optimising level acts where the feed is free: it takes the set points from the
// map's table, trims one of them by the filtered quality estimates, and raises the
// feed while the burners have room. Laboratory results reach it once a day.
type strategy struct {
	*pi
	StrategySettings
	table    *som.Map
	sensors  []*softSensor // of the qualities
	reaction *softSensor   // nil without feedforward

	biases   Values // as they were at the start of the day
	filtered Values // the estimates

	// The stabilising level.
	lastEarly float64 // when the reaction last ran early
	shift     float64

	// The optimising level.
	conditions Values // for the table
	wanted     Values // set points and feed
	trim       float64
	next       float64 // when to optimise again
}

func newStrategy(ctx context.Context, t Task) (Controller, error) {
	table, err := t.strategyTable()
	if err != nil {
		return nil, err
	}
	if t.Loops[t.Strategy.Trim] == "" {
		return nil, fault.Unknown(Key("strategy.trim"), "loop", t.Strategy.Trim, keys(t.Loops))
	}

	c := &strategy{
		StrategySettings: t.Strategy,
		table:            table,
		biases:           Values{},
		filtered:         Values{},
		lastEarly:        math.Inf(-1),
		conditions:       Values{},
		wanted:           maps.Clone(t.Start),
	}
	maps.Copy(c.conditions, t.Strategy.Conditions)
	if err := c.connectSensors(&t); err != nil {
		return nil, err
	}

	c.pi, err = t.pi(ctx)
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (t *Task) strategyTable() (*som.Map, error) {
	name := t.Strategy.Table
	m := t.Models.Maps[name]
	if m == nil {
		return nil, fault.Unknown(Key("strategy.table"), "map in the bundle named", name, keys(t.Models.Maps))
	}
	if m.Table == nil {
		return nil, fault.New(Key("strategy.table"), "map "+name+" has no table of set points",
			"give that map a table, or name another map")
	}
	return m, nil
}

func (c *strategy) connectSensors(t *Task) error {
	for _, name := range keys(c.Slopes) {
		s, err := t.softSensor("strategy.slopes", name)
		if err != nil {
			return err
		}
		c.sensors = append(c.sensors, s)
	}
	if c.Feedforward.Sensor == "" {
		return nil
	}

	var err error
	c.reaction, err = t.softSensor("strategy.feedforward.sensor", c.Feedforward.Sensor)
	return err
}

func (c *strategy) Step(o Observation) Move {
	c.observe(o)

	var m Move
	if slices.Contains(c.Free, c.Economics.Throughput) {
		m = c.optimisingMove(o)
	} else {
		m = c.stabilisingMove(o)
	}

	for name, estimate := range c.filtered {
		m.Shown[name+EstimateSuffix] = estimate
	}
	return m
}

// observe brings the estimates and the table's conditions up to date.
func (c *strategy) observe(o Observation) {
	newDay := math.Mod(o.Time, biasPeriod) < c.Interval.Seconds()
	for _, s := range c.sensors {
		estimate := s.observe(o)
		raw := estimate - s.bias
		if newDay {
			c.biases[s.Output.Name] = s.bias
		}
		c.filter(s.Output.Name, raw+c.biases[s.Output.Name])
	}

	for _, r := range o.Results {
		c.conditions[r.Name] = r.Value
	}

	if c.reaction != nil {
		c.filter(c.reaction.Output.Name, c.reaction.observe(o))
		if c.filtered[c.reaction.Output.Name] > c.Feedforward.Above {
			c.lastEarly = o.Time
		}
	}
}

// filter smooths an estimate exponentially, with about the delay of the moving average.
func (c *strategy) filter(name string, estimate float64) {
	before, started := c.filtered[name]
	if started && !math.IsNaN(before) {
		share := min(1, 2*c.Interval.Seconds()/filterTime)
		estimate = before + (estimate-before)*share
	}
	c.filtered[name] = estimate
}

// pace returns the share of a step that is made in one interval. Every change is
// spread over the optimiser's period, so that the loops keep up.
func (c *strategy) pace() float64 {
	interval := c.Interval.Seconds()
	return interval / max(c.Every.Seconds(), interval)
}

// stabilisingMove follows the planned set points, with a shift while the reaction runs early.
func (c *strategy) stabilisingMove(o Observation) Move {
	shift := 0.0
	if o.Time-c.lastEarly <= c.Feedforward.Hold.Seconds() {
		shift = c.Feedforward.Shift
	}
	c.shift = towards(c.shift, shift, c.TrimStep*c.pace())

	setPoints := c.plannedSetPoints(o)
	setPoints[c.Trim] += c.shift
	return c.follow(o, setPoints, nil)
}

// optimisingMove leads the set points and the feed to what the optimiser wants. The
// loops' inputs move in proportion to the feed.
func (c *strategy) optimisingMove(o Observation) Move {
	if o.Time >= c.next {
		c.next = o.Time + c.Every.Seconds()
		c.chooseSetPoints(o)
		c.chooseFeed(o)
	}

	feed := c.Economics.Throughput
	lastFeed := o.Inputs[feed]
	nextFeed := towards(lastFeed, c.wanted[feed], c.FeedStep*c.pace())
	nextFeed = c.Inputs[feed].Reach(lastFeed, nextFeed)

	setPoints := Values{}
	feedforward := Values{}
	for output, input := range c.Loops {
		setPoints[output] = towards(c.setPoints[output], c.wanted[output], c.TrimStep*c.pace())
		feedforward[input] = o.Inputs[input] * (nextFeed/lastFeed - 1)
	}

	m := c.follow(o, setPoints, feedforward)
	m.Inputs[feed] = nextFeed
	return m
}

// chooseSetPoints takes the table's set points, with the trim added and within the limits.
func (c *strategy) chooseSetPoints(o Observation) {
	feed := c.Economics.Throughput
	c.conditions[feed] = o.Inputs[feed]
	advice := c.advice()

	// The trim learns only once the set point has arrived.
	arrived := math.Abs(c.setPoints[c.Trim]-c.wanted[c.Trim]) < arrivedTolerance
	if arrived && o.Time > 0 {
		c.trim += c.correction()
	}

	for output := range c.Loops {
		base, advised := advice[output]
		if !advised {
			base = c.Start[output]
		}

		low, high := c.Limits[output].aim()
		if output != c.Trim {
			c.wanted[output] = clamp(base, low, high)
			continue
		}
		// Quality ranks above the lower limit, though not by more than one step.
		c.wanted[output] = clamp(base+c.trim, low-c.TrimStep, high)
		c.trim = c.wanted[output] - base
	}
}

// chooseFeed moves the feed towards the rate at which the first loop would run out of fuel.
func (c *strategy) chooseFeed(o Observation) {
	feed := c.Economics.Throughput
	room := math.Inf(1)
	for _, input := range c.Loops {
		spare := usableFuel*c.Inputs[input].Max/o.Inputs[input] - 1
		room = min(room, spare*o.Inputs[feed]*caution)
	}

	change := clamp(room, -c.FeedStep, c.FeedStep)
	c.wanted[feed] = min(o.Inputs[feed]+change, c.Inputs[feed].Max)
}

// correction returns a part of the least change of the trimmed set point that would bring
// every quality inside its limit. If two pull against each other, it aims between them.
func (c *strategy) correction() float64 {
	least := math.Inf(-1)
	most := math.Inf(1)
	for _, s := range c.sensors {
		estimate := c.filtered[s.Output.Name]
		low, high := c.Quality[s.Output.Name].aim()
		toLow := (low - estimate) / c.Slopes[s.Output.Name]
		toHigh := (high - estimate) / c.Slopes[s.Output.Name]
		if !finite.Is(estimate) || math.IsNaN(toLow) {
			continue
		}
		least = max(least, min(toLow, toHigh))
		most = min(most, max(toLow, toHigh))
	}

	change := clamp(0, least, most)
	if least > most {
		change = (least + most) / 2
	}
	return clamp(change*caution, -c.TrimStep, c.TrimStep)
}

// advice returns the set points of the nearest cell that has some.
func (c *strategy) advice() Values {
	var nearest []float64
	least := math.Inf(1)
	for _, cell := range c.table.Table.Cells {
		distance := c.distance(cell)
		if cell.SetPoints != nil && distance < least {
			nearest = cell.SetPoints
			least = distance
		}
	}
	if nearest == nil {
		return nil
	}

	advice := Values{}
	for i, name := range datasets.SignalNames(c.table.Outputs) {
		advice[name] = nearest[i]
	}
	return advice
}

// distance counts the steps from the known conditions to a cell. An axis without
// a step, such as the product, puts every other level infinitely far away.
func (c *strategy) distance(cell som.Cell) float64 {
	distance := 0.0
	for i, axis := range c.table.Table.By {
		condition, known := c.conditions[axis.Name]
		if known && condition != cell.Key[i] {
			distance += math.Abs(condition-cell.Key[i]) / axis.Step
		}
	}

	if cell.Status != som.Advised {
		distance += doubtfulDistance
	}
	return distance
}
