package control

import (
	"maps"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/train/som"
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
	sensors  []*softSensor
	reaction *softSensor

	conditions  Values // for the table
	biases      Values // as of the last daily trim
	filtered    Values
	wanted      Values // set points and feed
	trim        float64
	shift       float64
	early, next float64 // when the reaction last ran early, and when to optimise again
}

const (
	day = 86400.0
	// filterTime is the thesis' moving average, in seconds.
	filterTime = 1800.0
)

func newStrategy(t Task) (Controller, error) {
	loops, err := t.pi()
	if err != nil {
		return nil, err
	}
	c := &strategy{pi: loops, StrategySettings: t.Strategy, table: t.Models.Maps[t.Strategy.Table],
		conditions: maps.Collect(maps.All(t.Strategy.Conditions)), biases: Values{}, filtered: Values{}, wanted: maps.Clone(t.Start), early: math.Inf(-1)}
	if c.table == nil || c.table.Table == nil {
		return nil, fault.Unknown(Key("strategy.table"), "map with a table in the bundle named", c.Table, keys(t.Models.Maps))
	}
	if t.Loops[c.Trim] == "" {
		return nil, fault.Unknown(Key("strategy.trim"), "loop", c.Trim, keys(t.Loops))
	}
	for _, name := range keys(c.Slopes) {
		s, err := t.softSensor("strategy.slopes", name)
		if err != nil {
			return nil, err
		}
		c.sensors = append(c.sensors, s)
	}
	if name := c.Feedforward.Sensor; name != "" {
		c.reaction, err = t.softSensor("strategy.feedforward.sensor", name)
	}
	return c, err
}

func (c *strategy) Step(o Observation) Move {
	shown, interval := Values{}, c.Interval.Seconds()
	filter := func(name string, x float64) {
		if before, started := c.filtered[name]; started && !math.IsNaN(before) {
			x = before + (x-before)*min(1, 2*interval/filterTime)
		}
		c.filtered[name], shown[name+EstimateSuffix] = x, x
	}
	for _, s := range c.sensors {
		raw := s.observe(o) - s.bias.Value
		if math.Mod(o.Time, day) < interval {
			c.biases[s.name] = s.bias.Value
		}
		filter(s.name, raw+c.biases[s.name])
	}
	for _, r := range o.Results {
		c.conditions[r.Name] = r.Value
	}
	if c.reaction != nil {
		if filter(c.reaction.name, c.reaction.observe(o)); c.filtered[c.reaction.name] > c.Feedforward.Above {
			c.early = o.Time
		}
	}
	feed, feedforward := c.Economics.Throughput, Values{}
	optimising := slices.Contains(c.Free, feed)
	if optimising && o.Time >= c.next {
		c.next = o.Time + c.Every.Seconds()
		c.optimise(o)
	}
	// Every change is spread over the optimiser's period, so that the loops keep up.
	pace, target := interval/max(c.Every.Seconds(), interval), 0.0
	if o.Time-c.early <= c.Feedforward.Hold.Seconds() && !optimising {
		target = c.Feedforward.Shift
	}
	c.shift = towards(c.shift, target, c.TrimStep*pace)
	nextFeed := c.Inputs[feed].Reach(o.Inputs[feed], towards(o.Inputs[feed], c.wanted[feed], c.FeedStep*pace))
	for _, input := range c.Loops {
		if optimising {
			feedforward[input] = o.Inputs[input] * (nextFeed/o.Inputs[feed] - 1)
		}
	}
	m := c.follow(o, func(output string) float64 {
		switch {
		case optimising:
			return towards(c.setPoints[output], c.wanted[output], c.TrimStep*pace)
		case output == c.Trim:
			return o.Plan(output, 0) + c.shift
		}
		return o.Plan(output, 0)
	}, feedforward)
	if maps.Copy(m.Shown, shown); optimising {
		m.Inputs[feed] = nextFeed
	}
	return m
}

func towards(from, to, most float64) float64 { return min(max(to, from-most), from+most) }

func (c *strategy) optimise(o Observation) {
	feed := c.Economics.Throughput
	c.conditions[feed] = o.Inputs[feed]
	advice := c.advice()
	// The trim learns only once the set point has arrived.
	if arrived := math.Abs(c.setPoints[c.Trim]-c.wanted[c.Trim]) < 1e-6; arrived && o.Time > 0 {
		c.trim += c.correction()
	}
	for output := range c.Loops {
		x, advised := advice[output]
		if !advised {
			x = c.Start[output]
		}
		low, high := c.Limits[output].aim()
		if c.wanted[output] = min(max(x, low), high); output == c.Trim {
			// Quality ranks above this limit, though not by more than one step.
			c.wanted[output] = min(max(x+c.trim, low-c.TrimStep), high)
			c.trim = c.wanted[output] - x
		}
	}
	room := math.Inf(1)
	for _, input := range c.Loops {
		room = min(room, (0.99*c.Inputs[input].Max/o.Inputs[input]-1)*o.Inputs[feed]/2)
	}
	c.wanted[feed] = min(o.Inputs[feed]+towards(0, room, c.FeedStep), c.Inputs[feed].Max)
}

// correction returns half the least change of the trimmed set point that would bring
// every quality inside its limit, or half the middle if two pull against each other.
func (c *strategy) correction() float64 {
	least, most := math.Inf(-1), math.Inf(1)
	for _, s := range c.sensors {
		low, high := c.Quality[s.name].aim()
		a, b := (low-c.filtered[s.name])/c.Slopes[s.name], (high-c.filtered[s.name])/c.Slopes[s.name]
		if !math.IsNaN(a + 0*c.filtered[s.name]) {
			least, most = max(least, min(a, b)), min(most, max(a, b))
		}
	}
	change := min(max(0, least), most)
	if least > most {
		change = (least + most) / 2
	}
	return towards(0, change/2, c.TrimStep)
}

// advice returns the set points of the nearest cell that has some.
func (c *strategy) advice() Values {
	var best *som.Cell
	least := math.Inf(1)
	for i, cell := range c.table.Table.Cells {
		distance := 0.0
		for j, axis := range c.table.Table.By {
			if x, known := c.conditions[axis.Name]; known && x != cell.Key[j] {
				distance += math.Abs(x-cell.Key[j]) / axis.Step // infinite for another product
			}
		}
		if cell.Status != som.Advised {
			distance += 2
		}
		if cell.SetPoints != nil && distance < least {
			best, least = &c.table.Table.Cells[i], distance
		}
	}
	advice := Values{}
	for i, name := range datasets.SignalNames(c.table.Outputs) {
		if best != nil {
			advice[name] = best.SetPoints[i]
		}
	}
	return advice
}
