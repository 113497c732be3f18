// Package planttest has a plant that can be solved by hand, for tests of the code that drives plants.
package planttest

import (
	"context"
	"math"
	"sync/atomic"

	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
)

// Period is the tank's step in seconds.
const Period = 20

// The places of the tank's signals.
const (
	Heat = iota
	Flow
	Draught
	Temperature
	Purity
	Rise
)

// Parameters is the tank's parameter file.
var Parameters = []byte(`gain: 2       # K for each kW
trim: 1       # a factor on the gain, which no data can tell from it
lag: 100      # s
unused: 5
`)

// Tank is a first-order lag. Its temperature settles at gain·trim·heat − flow − draught,
// its purity is a tenth of that, and rise is what the temperature has yet to gain.
type Tank struct {
	Gain   float64 `json:"gain" check:"positive"`
	Trim   float64 `json:"trim"`
	Lag    float64 `json:"lag" check:"positive"`
	Unused float64 `json:"unused"`
}

var spec = plant.Spec{
	Period: Period,
	Signals: []plant.Signal{
		Heat:        {Name: "heat", Unit: "kW", Role: plant.Input, Nominal: 50, Max: 200},
		Flow:        {Name: "flow", Unit: "kg/min", Role: plant.Input, Nominal: 20, Max: 100},
		Draught:     {Name: "draught", Unit: "K", Role: plant.Disturbance, Min: -10, Max: 10},
		Temperature: {Name: "temperature", Unit: "°C", Role: plant.Instrument, Noise: 0.1},
		Purity:      {Name: "purity", Unit: "%", Role: plant.Laboratory, Noise: 0.01},
		Rise:        {Name: "rise", Unit: "K", Role: plant.Hidden},
	},
	Region: []plant.Range{{Name: "flow", Min: 10, Max: 30}, {Name: "temperature", Min: 60, Max: 100}},
	Steps:  map[string]float64{"heat": 2, "flow": 1},
}

// New returns a tank with the values of Parameters. At the nominal inputs it has 80 °C.
func New() *Tank { return &Tank{Gain: 2, Trim: 1, Lag: 100, Unused: 5} }

// Load builds a tank from parameter files.
func Load(files ...plant.File) (plant.Model, error) {
	defaults := plant.File{Name: "tank.yaml", Data: Parameters}
	tank, err := plant.Decode(defaults, files, func(*Tank, *yamlfile.File) error { return nil })
	if err != nil {
		return nil, err
	}
	return &tank, nil
}

// Spec implements plant.Model.
func (t *Tank) Spec() *plant.Spec { return &spec }

// Steady implements plant.Model. temperature may be given in place of heat.
func (t *Tank) Steady(given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := spec.Pose(given, map[string]string{"temperature": "heat"})
	if err != nil {
		return nil, nil, err
	}

	p := &process{Tank: t}
	err = spec.Meet(v, holds, func(v []float64) error {
		p.temperature = t.target(v)
		return p.Step(v)
	})
	return p, v, err
}

func (t *Tank) target(v []float64) float64 { return t.Gain*t.Trim*v[Heat] - v[Flow] - v[Draught] }

type process struct {
	*Tank
	temperature float64
}

func (p *process) Step(v []float64) error {
	if err := spec.Accept(v); err != nil {
		return err
	}

	v[Rise] = (p.target(v) - p.temperature) * math.Exp(-Period/p.Lag)
	p.temperature = p.target(v) - v[Rise]
	v[Temperature] = p.temperature
	v[Purity] = p.temperature / 10
	return nil
}

// Tripwire cancels a context at a chosen step of the plants that it watches, and counts the steps after that.
type Tripwire struct {
	left   atomic.Int64
	cancel context.CancelFunc
}

// NewTripwire returns a context that ends during the given step, counted from 1.
func NewTripwire(parent context.Context, step int) (context.Context, *Tripwire) {
	ctx, cancel := context.WithCancel(parent)
	w := &Tripwire{cancel: cancel}
	w.left.Store(int64(step))
	return ctx, w
}

// Overrun returns the steps made since the context ended. It is negative before then.
func (w *Tripwire) Overrun() int { return int(-w.left.Load()) }

// Watch returns a model whose processes report their steps.
func (w *Tripwire) Watch(m plant.Model) plant.Model { return watchedModel{Model: m, wire: w} }

type watchedModel struct {
	plant.Model
	wire *Tripwire
}

func (m watchedModel) Steady(given map[string]float64) (plant.Process, []float64, error) {
	p, v, err := m.Model.Steady(given)
	return watchedProcess{Process: p, wire: m.wire}, v, err
}

type watchedProcess struct {
	plant.Process
	wire *Tripwire
}

func (p watchedProcess) Step(v []float64) error {
	if p.wire.left.Add(-1) <= 0 {
		p.wire.cancel()
	}
	return p.Process.Step(v)
}
