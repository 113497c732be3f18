package evaluate

import (
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/control"
)

// Result is the scores of one run, all from the plant's true values.
type Result struct {
	Bundle      int    `json:"bundle"`
	Scenario    string `json:"scenario"`
	Description string `json:"description,omitempty"`
	Controller  string `json:"controller"`
	Seed        uint64 `json:"seed"`
	// Optimising says that the controller moved a free input.
	Optimising bool `json:"optimising"`
	// Hours is the time at the end of the run that the scores cover.
	Hours float64 `json:"hours"`

	// Profit is in the currency for each hour, and Throughput in kg/min of feed.
	Profit     float64 `json:"profit"`
	Throughput float64 `json:"throughput"`
	// Fuel and CO2, the latter in kg, are for each tonne of feed.
	Fuel float64 `json:"fuel_per_tonne"`
	CO2  float64 `json:"co2_per_tonne"`
	// OffSpecShare is of the time, and OffSpecTonnes of the feed.
	OffSpecShare  float64 `json:"off_spec_share"`
	OffSpecTonnes float64 `json:"off_spec_tonnes"`
	// SquaredError is each loop's mean, where the controller has set points.
	SquaredError map[string]float64 `json:"squared_error"`
	// Travel is how far each input moved in an hour, up and down together.
	Travel map[string]float64 `json:"travel"`
	// Outside is the share of the time that each soft limit was passed.
	Outside map[string]float64 `json:"outside"`
	// Watched sums up the signals that the scenario watches, and the cost if there is one.
	Watched map[string]Statistic `json:"watched,omitempty"`

	// The rest covers the whole run. Violations counts the moves that had to be cut
	// to the hard limits, and Failures those for which the solver had no answer.
	Violations int `json:"violations"`
	Failures   int `json:"solver_failures"`
	// Impossible names the limits that the controller saw no way to meet, for most of the last quarter.
	Impossible []string `json:"impossible_limits,omitempty"`
	// The milliseconds that a move took to decide.
	MeanSolve float64 `json:"mean_solve_ms"`
	MaxSolve  float64 `json:"max_solve_ms"`

	// Limits are those that the run was judged by.
	Limits map[string]datasets.Range `json:"limits"`
	// Trace has the plant's true values, and the set points and estimates under other names.
	Trace *datasets.Table `json:"-"`
}

// Statistic sums up a signal. The shares are of the time.
type Statistic struct {
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
	// Below and Above are beyond its soft limits, where it has them.
	Below *float64 `json:"below,omitempty"`
	Above *float64 `json:"above,omitempty"`
	// WithinHalf and WithinOne are within so many per cent of its set point, where it has one.
	WithinHalf *float64 `json:"within_half_percent,omitempty"`
	WithinOne  *float64 `json:"within_one_percent,omitempty"`
}

// scorer gathers a run's scores and trace.
type scorer struct {
	Result
	*loop
	from        float64 // the time at which scoring starts
	moves, rows float64
	moved       map[string]bool
	unmet       map[string]float64
	shown       map[string][]float64
	truths      [][]float64
	controlled  []string
}

func newScorer(l *loop) *scorer {
	s := &scorer{loop: l, controlled: l.settings.Controlled(), moved: map[string]bool{}, unmet: map[string]float64{}, shown: map[string][]float64{}}
	s.Result = Result{Bundle: l.Bundle.Version, Scenario: l.Scenario.Name, Description: l.Scenario.Description, Controller: l.Controller, Seed: l.Seed,
		SquaredError: map[string]float64{}, Travel: map[string]float64{}, Outside: map[string]float64{}, Limits: map[string]datasets.Range{}}
	if l.Scenario.ScoreLast > 0 {
		s.from = (l.Scenario.Duration - l.Scenario.ScoreLast).Seconds()
	}
	for _, limits := range []map[string]control.Limit{l.settings.Limits, l.settings.Quality} {
		for name, limit := range limits {
			s.Limits[name], s.Outside[name] = limit.Range, 0
		}
	}
	s.Trace = &datasets.Table{TimeName: "time", TimeUnit: "s", Origin: datasets.Origin{Simulated: true}}
	return s
}

func (s *scorer) true(name string) float64 { return s.truth[s.spec.Index(name)] }

func (s *scorer) add(o control.Observation, move control.Move, violated bool, took time.Duration) {
	row, duration := len(s.truths), s.loop.Scenario.Duration.Seconds()
	s.Trace.Time, s.truths = append(s.Trace.Time, o.Time), append(s.truths, slices.Clone(s.truth))
	for name, x := range move.Shown {
		s.shown[name] = append(append(s.shown[name], slices.Repeat([]float64{math.NaN()}, row-len(s.shown[name]))...), x)
	}
	for name := range move.Inputs {
		s.moved[name] = true
	}
	s.moves++
	s.MeanSolve, s.MaxSolve = s.MeanSolve+took.Seconds()*1000, max(s.MaxSolve, took.Seconds()*1000)
	if violated {
		s.Violations++
	}
	if move.Failed {
		s.Failures++
	}
	for _, name := range move.Unmet {
		if o.Time >= 0.75*duration {
			s.unmet[name] += s.settings.Interval.Seconds() / (0.25 * duration)
		}
	}
	if o.Time >= s.from && o.Time < duration {
		s.score(o, move)
	}
}

func (s *scorer) score(o control.Observation, move control.Move) {
	s.rows++
	inSpec := true
	for name, limit := range s.Limits {
		if limit.Excludes(s.true(name)) {
			s.Outside[name]++
			_, quality := s.settings.Quality[name]
			inSpec = inSpec && !quality
		}
	}
	prices, feed := o.Economics, 0.0
	if prices.Throughput != "" {
		feed = s.true(prices.Throughput)
	}
	if s.Throughput += feed; inSpec {
		s.Profit += feed * prices.Value
	} else {
		s.Profit, s.OffSpecShare, s.OffSpecTonnes = s.Profit+feed*prices.OffSpecValue, s.OffSpecShare+1, s.OffSpecTonnes+feed
	}
	for _, name := range keys(prices.Fuel) {
		s.Profit, s.Fuel = s.Profit-prices.Fuel[name]*s.true(name), s.Fuel+s.true(name)
	}
	for _, output := range s.controlled {
		if setPoint, ok := move.Shown[output+control.SetPointSuffix]; ok {
			s.SquaredError[output] += math.Pow(s.true(output)-setPoint, 2)
		}
	}
	for name := range s.settings.Inputs {
		s.Travel[name] += math.Abs(s.true(name) - o.Inputs[name])
	}
}

func (s *scorer) result() *Result {
	minutes := s.settings.Interval.Seconds() / 60
	s.rows = max(s.rows, 1)
	s.Hours, s.MeanSolve = s.rows*minutes/60, s.MeanSolve/s.moves
	if s.Throughput > 0 {
		s.Fuel *= 1000 / s.Throughput
	}
	s.CO2, s.Profit, s.Throughput = s.Fuel*s.settings.Economics.CO2, 60*s.Profit/s.rows, s.Throughput/s.rows
	s.OffSpecShare, s.OffSpecTonnes = s.OffSpecShare/s.rows, s.OffSpecTonnes*minutes/1000
	for total, sums := range map[*float64][]map[string]float64{&s.rows: {s.SquaredError, s.Outside}, &s.Hours: {s.Travel}} {
		for _, byName := range sums {
			for name := range byName {
				byName[name] /= *total
			}
		}
	}
	for _, name := range keys(s.unmet) {
		if s.unmet[name] > 0.5 {
			s.Impossible = append(s.Impossible, name)
		}
	}
	s.Optimising = slices.ContainsFunc(s.loop.Scenario.Free, func(name string) bool { return s.moved[name] })
	s.completeTrace()
	s.watch()
	return new(s.Result)
}
