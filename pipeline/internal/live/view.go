package live

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/control"
)

// view is all that the page shows. It is not part of the stable API.
type view struct {
	Title     string              `json:"title"`
	Bundle    string              `json:"bundle"`
	Simulated bool                `json:"simulated"`
	Fresh     bool                `json:"fresh"`
	Problems  []string            `json:"problems"`
	Estimates map[string]Estimate `json:"estimates"`
	Flows     []reading           `json:"flows"`
	Profile   []reading           `json:"profile"`
	Charts    []chart             `json:"charts"`
	Advice    []reading           `json:"advice"`
	Basis     string              `json:"basis"`
	Analytes  []reading           `json:"analytes"`
	Entries   []Entry             `json:"entries"`
}

type reading struct {
	Name  string `json:"name"`
	Unit  string `json:"unit"`
	Value number `json:"value"`
}

// chart has its times in seconds since 1970.
type chart struct {
	Title    string  `json:"title"`
	Unit     string  `json:"unit"`
	From     float64 `json:"from"`
	To       float64 `json:"to"`
	Values   []point `json:"values"`
	SetPoint []point `json:"set_point,omitempty"`
	Results  []point `json:"results,omitempty"`
}

// point is a time and a value.
type point [2]number

func pointAt(time, value float64) point { return point{number(time), number(value)} }

const (
	// trendLength is one shift.
	trendLength = 8 * time.Hour
	// chartPoints is how many points a line has. Each point of a quality chart costs a prediction.
	chartPoints = 240
)

func (s *Screen) view(now time.Time) view {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	v := view{
		Title:     s.Title,
		Bundle:    artifacts.Name(s.bundle.Version),
		Simulated: s.Simulated,
		Fresh:     s.fresh(now),
		Estimates: s.estimates(now),
		Flows:     s.readings(s.Layout.Flows, now),
		Profile:   s.readings(s.Layout.Profile, now),
		Analytes:  s.readings(slices.Sorted(maps.Keys(s.analytes)), now),
		Entries:   s.listEntries(),
	}
	for _, part := range slices.Sorted(maps.Keys(s.problems)) {
		v.Problems = append(v.Problems, s.problems[part])
	}

	for _, name := range s.Layout.Trends {
		v.Charts = append(v.Charts, s.trendChart(name, now))
	}
	for _, name := range s.Layout.Quality {
		v.Charts = append(v.Charts, s.qualityChart(name, now))
	}

	if s.table != nil {
		v.Advice, v.Basis = s.advise(now)
	}
	return v
}

func (s *Screen) readings(names []string, now time.Time) []reading {
	var list []reading
	for _, name := range names {
		list = append(list, reading{Name: name, Unit: s.units[name], Value: number(s.reading(name, now))})
	}
	return list
}

// times spreads the points of a line over the chart. All but the last are whole
// multiples of the step, so that the line keeps its shape as the chart moves on.
func (c *chart) times() (times []float64, step float64) {
	step = (c.To - c.From) / chartPoints
	for at := math.Ceil(c.From/step) * step; at < c.To; at += step {
		times = append(times, at)
	}
	return append(times, c.To), step
}

func (s *Screen) trendChart(name string, now time.Time) chart {
	c := chart{
		Title: name + ", the last 8 hours",
		Unit:  s.units[name],
		From:  seconds(now) - trendLength.Seconds(),
		To:    seconds(now),
	}
	c.Values = s.trend(name, &c)
	c.SetPoint = s.trend(name+control.SetPointSuffix, &c)
	return c
}

// trend returns a tag's mean over each step of a chart, or nil if there is no such tag.
func (s *Screen) trend(name string, c *chart) []point {
	columns, err := s.history.Select(name)
	if err != nil {
		return nil
	}

	times, step := c.times()
	means := datasets.Window{Average: step}.Apply(s.history.With(columns...), times)

	var line []point
	for i, x := range means.Columns[0].Values {
		line = append(line, pointAt(times[i], x))
	}
	return line
}

func (s *Screen) qualityChart(name string, now time.Time) chart {
	c := chart{
		Title: name + ", the last 3 days, before bias",
		Unit:  s.units[name],
		From:  seconds(now.Add(-memory)),
		To:    seconds(now),
	}

	if m := s.sensors[name]; m != nil {
		if m.Derivation != nil {
			c.Title = name + ", the last 3 days"
		}
		if m.fitness.Verdict == datasets.Unfit {
			c.Title += " (not fit for use)"
		}

		times, _ := c.times()
		if raw, err := m.Raw(context.Background(), s.past(m, now), times); err == nil {
			for row, x := range raw.Columns[0].Values {
				c.Values = append(c.Values, pointAt(times[row], x))
			}
		}
	}

	for _, r := range s.results {
		if r.Analyte == name && seconds(r.Sampled) >= c.From {
			c.Results = append(c.Results, pointAt(seconds(r.Sampled), r.Value))
		}
	}
	return c
}
