// Package campaign simulates weeks of a plant's life as its operators run it, and
// writes them as the files that its historian and laboratory would export.
package campaign

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/plant"
)

// Times are in seconds.
const (
	minute = 60.0
	hour   = 60 * minute
	day    = 24 * hour
)

// The streams of random numbers that one seed gives, so that the exports' faults do not change the campaign.
const (
	plantStream  = 0
	exportStream = 1
)

// GradeTag is the historian's column for the product being made.
const GradeTag = "grade"

// firstDay is when every campaign begins.
var firstDay = time.Date(2025, time.March, 3, 0, 0, 0, 0, time.UTC)

// wanderMemory is shorter than a lot lasts, so that the ore also changes within one.
const wanderMemory = 6 * hour

// The shutdown begins on the morning of the day that is this share of the way through
// a campaign. That is well before the rows that a model holds out.
const (
	shutdownShare = 0.4
	shutdownTime  = 7 * hour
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
	// Products are made in turn. Later ones have shorter runs.
	Products []Product
	// Loops hold the products' set points.
	Loops []Loop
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

// Running is a plant in the hands of its operators.
type Running struct {
	operators
	process  plant.Process
	wander   plant.Wander
	readings []float64
	time     float64
}

// Start returns a plant at rest, which is never shut down.
func Start(m plant.Model, r Recipe, seed uint64) (*Running, error) {
	return start(context.Background(), m, r, seed)
}

func start(ctx context.Context, m plant.Model, r Recipe, seed uint64) (*Running, error) {
	c := &Running{operators: newOperators(m.Spec(), r, seed)}
	c.decide(0)
	c.now = maps.Clone(c.aims)

	process, v, err := plant.Steady(ctx, m, c.now)
	if err != nil {
		return nil, err
	}
	c.process = process
	c.v = v
	c.readings = make([]float64, len(v))
	c.wander = plant.NewWander(c.spec, r.Wander, wanderMemory)
	return c, nil
}

// Minute returns the true signals, followed by the grade, and lets a minute pass.
func (c *Running) Minute() ([]float64, error) {
	c.decide(c.time)
	c.spec.Measure(c.readings, c.v, c.rng)
	offsets := c.wander.Step(minute, c.rng)
	c.act(c.time, c.readings, offsets)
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
// The plant is shut down once. Simulate gives up with the context's error once ctx ends.
func Simulate(ctx context.Context, m plant.Model, r Recipe, days int, seed uint64) (*datasets.Table, error) {
	c, err := start(ctx, m, r, seed)
	if err != nil {
		return nil, err
	}
	c.stop = math.Floor(shutdownShare*float64(days))*day + shutdownTime

	truth := emptyTruth(c.spec)
	for c.time < float64(days)*day {
		truth.Time = append(truth.Time, float64(firstDay.Unix())+c.time)
		row, err := c.Minute()
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		for i, x := range row {
			truth.Columns[i].Values = append(truth.Columns[i].Values, x)
		}
	}
	return truth, nil
}

func emptyTruth(spec *plant.Spec) *datasets.Table {
	truth := &datasets.Table{
		TimeName: "time",
		TimeUnit: "s",
		Clock:    datasets.UTC,
		Origin:   datasets.Origin{Simulated: true},
	}
	for _, s := range spec.Signals {
		truth.Columns = append(truth.Columns, datasets.Column{Name: s.Name, Unit: s.Unit})
	}
	truth.Columns = append(truth.Columns, datasets.Column{Name: GradeTag})
	return truth
}
