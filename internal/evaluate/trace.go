package evaluate

import (
	"math"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/plant"
)

// CostName is the column of a trace that holds control.Cost.
const CostName = "cost"

func (s *scorer) completeTrace() {
	trimmed := slices.ContainsFunc(s.spec.Signals, func(g plant.Signal) bool { return g.Role == plant.Trim && s.moved[g.Name] })
	add := func(name, unit string, value func(row int) float64) {
		c := datasets.Column{Name: name, Unit: unit}
		for row := range s.truths {
			c.Values = append(c.Values, value(row))
		}
		s.Trace.Columns = append(s.Trace.Columns, c)
	}
	for i, g := range s.spec.Signals {
		if _, estimated := s.shown[g.Name+control.EstimateSuffix]; g.Usual() || g.Minor && trimmed || estimated || slices.Contains(s.loop.Scenario.Watch, g.Name) {
			add(g.Name, g.Unit, func(row int) float64 { return s.truths[row][i] })
		}
	}
	if cost := s.settings.Economics.Cost; cost.Given() {
		add(CostName, "", func(row int) float64 {
			return cost.Of(func(name string) float64 { return s.truths[row][s.spec.Index(name)] })
		})
	}
	for _, output := range s.controlled {
		if name := output + control.SetPointSuffix; s.shown[name] == nil {
			s.shown[name] = []float64{} // every trace has these columns, if only empty
		}
	}
	for _, name := range keys(s.shown) {
		unit, values := "", s.shown[name]
		if i := s.spec.Index(name[:strings.LastIndex(name, "_")]); i >= 0 {
			unit = s.spec.Signals[i].Unit
		}
		add(name, unit, func(row int) float64 {
			if row < len(values) {
				return values[row]
			}
			return math.NaN()
		})
	}
}

// watch sums up the scored part of the trace.
func (s *scorer) watch() {
	s.Watched = map[string]Statistic{}
	first := min(sort.SearchFloat64s(s.Trace.Time, s.from), s.Trace.Rows()-1)
	for _, c := range s.Trace.Columns {
		if c.Name != CostName && !slices.Contains(s.loop.Scenario.Watch, c.Name) {
			continue
		}
		values := c.Values[first:]
		share := func(x []float64, counts func(float64) bool) *float64 {
			return new(float64(floats.Count(counts, x)) / float64(len(x)))
		}
		var w Statistic
		w.Mean, w.Deviation = stat.PopMeanStdDev(values, nil)
		if low := s.Limits[c.Name].Min; low != nil {
			w.Below = share(values, func(x float64) bool { return x < *low })
		}
		if high := s.Limits[c.Name].Max; high != nil {
			w.Above = share(values, func(x float64) bool { return x > *high })
		}
		if setPoints := s.shown[c.Name+control.SetPointSuffix]; len(setPoints) == len(c.Values) {
			ratios := floats.DivTo(make([]float64, len(values)), values, setPoints[first:])
			w.WithinHalf, w.WithinOne = share(ratios, func(x float64) bool { return math.Abs(x-1) <= 0.005 }), share(ratios, func(x float64) bool { return math.Abs(x-1) <= 0.01 })
		}
		s.Watched[c.Name] = w
	}
}
