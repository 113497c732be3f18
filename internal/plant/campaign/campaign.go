// Package campaign simulates weeks of a plant's life as its operators run it, and
// writes them as the files that its historian and laboratory would export.
package campaign

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/plant"
)

const (
	minute = 60.0
	hour   = 60 * minute
	day    = 24 * hour
)

// Product is a grade, and the ranges that operators choose its feed and set points from.
type Product struct {
	Code   float64
	Ranges []plant.Range
}

// Loop is a temperature loop as the plant has it tuned.
type Loop struct {
	Output, Input string
	control.Loop
	control.Actuator
}

// Recipe is how one kind of plant is run. Times are in seconds.
type Recipe struct {
	Products []Product
	Loops    []Loop
	// Throughput is the input that operators set by hand.
	Throughput string
	// Lots gives the range of each disturbance from one lot of ore to the next, and
	// Wander how much it strays within a lot.
	Lots   []plant.Range
	Wander map[string]float64
	// Tag and Analyte give the names in the exports, by signal.
	Tag     func(signal string) string
	Analyte map[string]string
	// Limits holds the detection limits, below which the laboratory reports "<".
	Limits map[string]float64
	// Frozen is the instrument that sticks for some hours.
	Frozen string
	// SampleEvery is the time between laboratory samples.
	SampleEvery float64
}

// GradeTag is the historian's column for the product being made.
const GradeTag = "grade"

// operators runs the plant from minute to minute.
type operators struct {
	Recipe
	spec    *plant.Spec
	rng     *rand.Rand
	v       []float64
	product int
	// now holds the feed, set points and ore as they are, and aims what they are moving to.
	now, aims, paces                map[string]float64
	nextPoint, nextProduct, nextLot float64
	stop                            float64 // when the shutdown begins
}

// Running is a plant in the hands of its operators.
type Running struct {
	operators
	process  plant.Process
	wander   plant.Wander
	readings []float64
	time     float64
}

// Start returns a plant at rest, which is never shut down.
func Start(m plant.Model, r Recipe, seed uint64) (c *Running, err error) {
	r.Loops = slices.Clone(r.Loops)
	c = &Running{operators: operators{Recipe: r, spec: m.Spec(), rng: rand.New(rand.NewPCG(seed, 0)), product: -1,
		aims: map[string]float64{}, paces: map[string]float64{}, stop: math.Inf(1)}}
	c.decide(0)
	c.now = maps.Clone(c.aims)
	c.process, c.v, err = m.Steady(c.now)
	c.wander, c.readings = plant.NewWander(c.spec, r.Wander, 6*hour), make([]float64, len(c.v))
	return c, err
}

// Minute returns the true signals, followed by the grade, and lets a minute pass.
func (c *Running) Minute() ([]float64, error) {
	c.decide(c.time)
	c.spec.Measure(c.readings, c.v, c.rng)
	c.act(c.time, c.readings, c.wander.Step(minute, c.rng))
	row := append(slices.Clone(c.v), c.Products[c.product].Code)
	c.time += minute
	for range int(math.Round(minute / c.spec.Period)) {
		if err := c.process.Step(c.v); err != nil {
			return nil, err
		}
	}
	return row, nil
}

// SetPoint returns that of a loop's output.
func (c *Running) SetPoint(output string) float64 { return c.now[output] }

// Simulate returns a row for each minute, with the true value of every signal and the grade.
func Simulate(ctx context.Context, m plant.Model, r Recipe, days int, seed uint64) (*datasets.Table, error) {
	c, err := Start(m, r, seed)
	if err != nil {
		return nil, err
	}
	c.stop = math.Floor(0.4*float64(days))*day + 7*hour
	truth := &datasets.Table{TimeName: "time", TimeUnit: "s", Clock: datasets.UTC, Origin: datasets.Origin{Simulated: true}}
	for _, s := range c.spec.Signals {
		truth.Columns = append(truth.Columns, datasets.Column{Name: s.Name, Unit: s.Unit})
	}
	truth.Columns = append(truth.Columns, datasets.Column{Name: GradeTag})
	for c.time < float64(days)*day {
		truth.Time = append(truth.Time, float64(start.Unix())+c.time)
		row, err := c.Minute()
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		for i, x := range row {
			truth.Columns[i].Values = append(truth.Columns[i].Values, x)
		}
	}
	return truth, nil
}

func (o *operators) between(low, high float64) float64 { return low + (high-low)*o.rng.Float64() }

// decide picks a new product every few days, a new operating point about every
// shift, and a new lot of ore about every day.
func (o *operators) decide(time float64) {
	aim := func(ranges []plant.Range, over float64) {
		for _, r := range ranges {
			// The ends of a range come up more often than its middle, so that the corners are visited too.
			o.aims[r.Name] = r.Min + (r.Max-r.Min)*(1-math.Cos(o.between(0, math.Pi)))/2
			o.paces[r.Name] = math.Abs(o.aims[r.Name]-o.now[r.Name]) * minute / over
		}
	}
	if time >= o.nextProduct {
		o.product = (o.product + 1) % len(o.Products)
		o.nextProduct, o.nextPoint = time+o.between(2, 3.5)*day/float64(1+o.product), time
	}
	if time >= o.nextPoint {
		aim(o.Products[o.product].Ranges, hour)
		o.nextPoint = time + o.between(4, 9)*hour
	}
	if time >= o.nextLot {
		aim(o.Lots, 2*hour)
		o.nextLot = time + o.between(0.5, 1.5)*day
	}
}

// The shutdown: the feed stops and the burners go out, then the furnace is heated
// again, and the feed returns over some hours.
const (
	cold      = 9 * hour
	heating   = 3 * hour
	refeeding = 3 * hour
)

func (o *operators) act(time float64, readings, offsets []float64) {
	for name, aim := range o.aims {
		o.now[name] += min(max(aim-o.now[name], -o.paces[name]), o.paces[name])
	}
	since, feed := time-o.stop, o.spec.Index(o.Throughput)
	before := o.v[feed]
	for name, x := range o.now {
		if i := o.spec.Index(name); o.spec.Signals[i].Settable() {
			o.v[i] = min(max(x+offsets[i], o.spec.Signals[i].Min), o.spec.Signals[i].Max)
		}
	}
	if since >= 0 {
		o.v[feed] *= min(max((since-cold-heating)/refeeding, 0), 1)
	}
	for n := range o.Loops {
		l := &o.Loops[n]
		i := o.spec.Index(l.Input)
		change := l.Change(o.now[l.Output], readings[o.spec.Index(l.Output)])
		if before > 0 && o.v[feed] > 0 {
			change += o.v[i] * (o.v[feed] - before) / o.now[o.Throughput] // the burners follow the feed
		}
		if o.v[i] = l.Reach(o.v[i], o.v[i]+change); since >= 0 && since < cold {
			o.v[i] = 0
		}
	}
}
