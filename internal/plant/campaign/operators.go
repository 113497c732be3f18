package campaign

import (
	"math"
	"math/rand/v2"
	"slices"

	"calcine/internal/plant"
)

// The operators' habits are assumed. They give some weeks of data many operating
// points, each held for long enough that the laboratory samples it.
const (
	// The first product is made for this many days at a time, the second for half of that, and so on.
	fewestProductDays = 2
	mostProductDays   = 3.5
	// An operating point lasts about a shift, and a lot of ore about a day.
	fewestPointHours = 4
	mostPointHours   = 9
	fewestLotDays    = 0.5
	mostLotDays      = 1.5
	// The way to a new operating point or lot takes this long.
	pointRamp = hour
	lotRamp   = 2 * hour
)

// The shutdown: the feed stops and the burners go out, then the furnace is heated
// again, and the feed returns over some hours.
const (
	cold      = 9 * hour
	heating   = 3 * hour
	refeeding = 3 * hour
)

// operators runs the plant from minute to minute.
type operators struct {
	Recipe
	spec    *plant.Spec
	rng     *rand.Rand
	v       []float64
	product int
	// now holds the feed, set points and ore as they are, aims what they are moving to,
	// and paces how far they move in a minute.
	now, aims, paces map[string]float64
	// The times of the next decisions.
	nextPoint, nextProduct, nextLot float64
	// stop is when the shutdown begins.
	stop float64
}

func newOperators(spec *plant.Spec, r Recipe, seed uint64) operators {
	r.Loops = slices.Clone(r.Loops) // they have state
	return operators{
		Recipe:  r,
		spec:    spec,
		rng:     rand.New(rand.NewPCG(seed, plantStream)),
		product: -1, // the first decision moves on to product 0
		aims:    map[string]float64{},
		paces:   map[string]float64{},
		stop:    math.Inf(1),
	}
}

func (o *operators) between(low, high float64) float64 { return low + (high-low)*o.rng.Float64() }

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }

// decide picks a new product, operating point or lot of ore, if one is due.
func (o *operators) decide(time float64) {
	if time >= o.nextProduct {
		o.product = (o.product + 1) % len(o.Products)
		o.nextProduct = time + o.between(fewestProductDays, mostProductDays)*day/float64(1+o.product)
		o.nextPoint = time
	}
	if time >= o.nextPoint {
		o.aim(o.Products[o.product].Ranges, pointRamp)
		o.nextPoint = time + o.between(fewestPointHours, mostPointHours)*hour
	}
	if time >= o.nextLot {
		o.aim(o.Lots, lotRamp)
		o.nextLot = time + o.between(fewestLotDays, mostLotDays)*day
	}
}

// aim draws a value in each range, to be reached by a ramp of some seconds.
func (o *operators) aim(ranges []plant.Range, ramp float64) {
	for _, r := range ranges {
		// The ends of a range come up more often than its middle, so that the corners are visited too.
		angle := o.between(0, math.Pi)
		o.aims[r.Name] = r.Min + (r.Max-r.Min)*(1-math.Cos(angle))/2
		o.paces[r.Name] = math.Abs(o.aims[r.Name]-o.now[r.Name]) * minute / ramp
	}
}

// act sets the inputs and disturbances for the next minute. offsets is how far each has strayed.
func (o *operators) act(time float64, readings, offsets []float64) {
	feed := o.spec.Index(o.Throughput)
	feedBefore := o.v[feed]
	o.followAims(offsets)

	sinceStop := time - o.stop
	if sinceStop >= 0 {
		o.v[feed] *= clamp((sinceStop-cold-heating)/refeeding, 0, 1)
	}
	burnersOut := sinceStop >= 0 && sinceStop < cold

	for n := range o.Loops {
		l := &o.Loops[n]
		i := o.spec.Index(l.Input)
		change := l.Change(o.now[l.Output], readings[o.spec.Index(l.Output)])
		if feedBefore > 0 && o.v[feed] > 0 {
			change += o.v[i] * (o.v[feed] - feedBefore) / o.now[o.Throughput] // the burners follow the feed
		}

		o.v[i] = l.Reach(o.v[i], o.v[i]+change)
		if burnersOut {
			o.v[i] = 0
		}
	}
}

// followAims moves everything a minute along its ramp, and writes what is not a set point to the plant.
func (o *operators) followAims(offsets []float64) {
	for name, aim := range o.aims {
		o.now[name] += clamp(aim-o.now[name], -o.paces[name], o.paces[name])

		i := o.spec.Index(name)
		if s := &o.spec.Signals[i]; s.Settable() {
			o.v[i] = clamp(o.now[name]+offsets[i], s.Min, s.Max)
		}
	}
}
