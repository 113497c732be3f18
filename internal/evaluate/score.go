package evaluate

import (
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/control"
)

// A limit is named as impossible if the controller saw no way to meet it for more than
// impossibleShare of the run's last part. By then, a limit that was passed only at the start has been reached.
const (
	lastPart        = 0.25
	impossibleShare = 0.5
)

const (
	secondsPerMinute      = 60
	minutesPerHour        = 60
	millisecondsPerSecond = 1000
	kgPerTonne            = 1000
)

// scorer gathers a run's scores and trace.
type scorer struct {
	*loop
	// result holds sums in place of means and shares, until finish divides them.
	result     *Result
	trace      recording
	controlled []string           // the outputs that some controller has a loop for
	from       float64            // the time at which scoring starts
	scored     float64            // the intervals since then
	unmet      map[string]float64 // for each limit, the share of the last part
}

func newScorer(l *loop) *scorer {
	r := &Result{
		Bundle:       l.Bundle.Version,
		Scenario:     l.Scenario.Name,
		Description:  l.Scenario.Description,
		Controller:   l.Controller,
		Seed:         l.Seed,
		SquaredError: map[string]float64{},
		Travel:       map[string]float64{},
		Outside:      map[string]float64{},
		Limits:       map[string]datasets.Range{},
	}
	for _, limits := range []map[string]control.Limit{l.settings.Limits, l.settings.Quality} {
		for name, limit := range limits {
			r.Limits[name] = limit.Range
			r.Outside[name] = 0
		}
	}

	s := &scorer{loop: l, result: r, controlled: l.settings.Controlled(), unmet: map[string]float64{}}
	s.trace = newRecording(s.controlled)
	if l.Scenario.ScoreLast > 0 {
		s.from = (l.Scenario.Duration - l.Scenario.ScoreLast).Seconds()
	}
	return s
}

// actual returns the present true value of a signal.
func (s *scorer) actual(name string) float64 { return s.truth[s.spec.Index(name)] }

// add takes one move, once it has been made and before the plant runs on.
func (s *scorer) add(o control.Observation, move control.Move, violated bool, took time.Duration) {
	s.trace.add(o.Time, s.truth, move.Shown)

	r := s.result
	milliseconds := took.Seconds() * millisecondsPerSecond
	r.MeanSolve += milliseconds
	r.MaxSolve = max(r.MaxSolve, milliseconds)
	if violated {
		r.Violations++
	}
	if move.Failed {
		r.Failures++
	}

	end := s.Scenario.Duration.Seconds()
	if o.Time >= (1-lastPart)*end {
		for _, name := range move.Unmet {
			s.unmet[name] += s.settings.Interval.Seconds() / (lastPart * end)
		}
	}

	if o.Time >= s.from && o.Time < end {
		s.scored++
		inSpec := s.scoreLimits()
		s.scoreEconomics(o.Economics, inSpec)
		s.scoreControl(o, move)
	}
}

// scoreLimits counts the soft limits that are passed, and tells whether the product is in specification.
func (s *scorer) scoreLimits() (inSpec bool) {
	inSpec = true
	for name, limit := range s.result.Limits {
		if !limit.Excludes(s.actual(name)) {
			continue
		}
		s.result.Outside[name]++
		if _, isQuality := s.settings.Quality[name]; isQuality {
			inSpec = false
		}
	}
	return inSpec
}

func (s *scorer) scoreEconomics(prices control.Economics, inSpec bool) {
	r := s.result
	feed := 0.0
	if prices.Throughput != "" {
		feed = s.actual(prices.Throughput)
	}
	r.Throughput += feed

	if inSpec {
		r.Profit += feed * prices.Value
	} else {
		r.Profit += feed * prices.OffSpecValue
		r.OffSpecShare++
		r.OffSpecTonnes += feed
	}

	for _, name := range keys(prices.Fuel) {
		flow := s.actual(name)
		r.Profit -= prices.Fuel[name] * flow
		r.Fuel += flow
	}
}

// scoreControl adds the loops' errors and the inputs' travel.
func (s *scorer) scoreControl(o control.Observation, move control.Move) {
	for _, output := range s.controlled {
		if setPoint, ok := move.Shown[output+control.SetPointSuffix]; ok {
			s.result.SquaredError[output] += math.Pow(s.actual(output)-setPoint, 2)
		}
	}
	for name := range s.settings.Inputs {
		s.result.Travel[name] += math.Abs(s.actual(name) - o.Inputs[name])
	}
}

// finish returns the result. The scorer cannot be used afterwards.
func (s *scorer) finish() *Result {
	s.divideSums()

	r := s.result
	for _, name := range keys(s.unmet) {
		if s.unmet[name] > impossibleShare {
			r.Impossible = append(r.Impossible, name)
		}
	}
	r.Optimising = slices.ContainsFunc(s.Scenario.Free, s.takenOver)
	r.Trace = s.trace.table(s.loop)

	r.Watched = map[string]datasets.Statistic{}
	for _, c := range r.Trace.Columns {
		if c.Name == CostName || slices.Contains(s.Scenario.Watch, c.Name) {
			r.Watched[c.Name] = s.statistic(c)
		}
	}
	return r
}

// divideSums turns the sums into means, shares and rates. The flows that were summed are per minute.
func (s *scorer) divideSums() {
	r := s.result
	intervals := max(s.scored, 1)
	minutes := s.settings.Interval.Seconds() / secondsPerMinute // of each interval
	r.Hours = intervals * minutes / minutesPerHour

	if r.Throughput > 0 {
		r.Fuel *= kgPerTonne / r.Throughput
	}
	r.CO2 = r.Fuel * s.settings.Economics.CO2
	r.Profit = minutesPerHour * r.Profit / intervals
	r.Throughput /= intervals
	r.OffSpecShare /= intervals
	r.OffSpecTonnes = r.OffSpecTonnes * minutes / kgPerTonne

	divide(r.SquaredError, intervals)
	divide(r.Outside, intervals)
	divide(r.Travel, r.Hours)
	r.MeanSolve /= float64(len(s.trace.times))
}

func divide(sums map[string]float64, by float64) {
	for name := range sums {
		sums[name] /= by
	}
}

// statistic sums up the scored part of a column of the trace.
func (s *scorer) statistic(c datasets.Column) datasets.Statistic {
	first := min(sort.SearchFloat64s(s.trace.times, s.from), len(s.trace.times)-1)
	values := c.Values[first:]

	var w datasets.Statistic
	w.Mean, w.Deviation = stat.PopMeanStdDev(values, nil)

	limit := s.result.Limits[c.Name]
	if limit.Min != nil {
		w.Below = share(values, func(x float64) bool { return x < *limit.Min })
	}
	if limit.Max != nil {
		w.Above = share(values, func(x float64) bool { return x > *limit.Max })
	}

	setPoints := s.trace.shown[c.Name+control.SetPointSuffix]
	if len(setPoints) == len(c.Values) {
		ratios := floats.DivTo(make([]float64, len(values)), values, setPoints[first:])
		w.WithinHalf = shareWithin(ratios, 0.5)
		w.WithinOne = shareWithin(ratios, 1)
	}
	return w
}

// shareWithin returns the share of some ratios that are within a percentage of one.
func shareWithin(ratios []float64, percent float64) *float64 {
	return share(ratios, func(x float64) bool { return math.Abs(x-1) <= percent/100 })
}

// share returns that of the values which count.
func share(values []float64, counts func(float64) bool) *float64 {
	return new(float64(floats.Count(counts, values)) / float64(len(values)))
}
