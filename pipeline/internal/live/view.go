package live

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/train/som"
)

// number is a float64 whose NaN is null in JSON.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(0 * float64(n)) {
		return []byte("null"), nil
	}
	return []byte(columnar.FormatNumber(float64(n))), nil
}

// Estimate is one soft sensor's answer. While it is Stale, all its numbers are null.
type Estimate struct {
	Value number `json:"value"`
	Low   number `json:"low"`
	High  number `json:"high"`
	// Raw is the value before Bias.
	Raw  number `json:"raw"`
	Bias number `json:"bias"`
	Unit string `json:"unit"`
	// Outside says that the inputs are unlike any that the sensor was trained on.
	Outside bool   `json:"outside"`
	Stale   bool   `json:"stale"`
	Why     string `json:"why,omitempty"`
	// Time is that of the last reading.
	Time      time.Time `json:"time"`
	Model     string    `json:"model"`
	Bundle    int       `json:"bundle"`
	Simulated bool      `json:"simulated"`
}

// fresh tells whether the last reading is recent enough to be shown.
func (s *Screen) fresh(now time.Time) bool {
	h := s.history
	return h.Rows() > 0 && s.problems["connection"] == "" && now.Sub(moment(h.Time[h.Rows()-1])).Abs() < 2*s.Every+2*time.Second
}

func (s *Screen) reading(name string, now time.Time) float64 {
	if !s.fresh(now) {
		return math.NaN()
	}
	return s.history.latest(name)
}

// Estimates returns them by output.
func (s *Screen) Estimates(now time.Time) map[string]Estimate {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.estimates(now)
}

func (s *Screen) estimates(now time.Time) map[string]Estimate {
	all, none, last := map[string]Estimate{}, number(math.NaN()), 0.0
	if n := s.history.Rows(); n > 0 {
		last = s.history.Time[n-1]
	}
	for output, m := range s.sensors {
		e := Estimate{Value: none, Low: none, High: none, Raw: none, Bias: none, Unit: s.units[output], Stale: true, Time: moment(last), Model: m.name, Bundle: s.bundle.Version, Simulated: s.Simulated}
		bad := slices.DeleteFunc(datasets.SignalNames(m.Describe().Inputs), func(name string) bool { return !math.IsNaN(s.reading(name, now)) })
		switch values := s.estimate(m.Model, last); {
		case !s.fresh(now):
			e.Why = "no readings from the plant"
		case len(bad) > 0:
			e.Why = "no good value of " + fault.List(bad)
		case values == nil:
			e.Why = "its lags count rows of no known length"
		case math.IsNaN(values[output]):
			e.Why = "too few readings in its window"
		default:
			e.Raw, e.Bias, e.Value, e.Stale = number(values[output]), number(m.bias), number(values[output]+m.bias), false
			if low, has := values[output+"_low"]; has {
				e.Low, e.High, e.Outside = number(low+m.bias), number(values[output+"_high"]+m.bias), values[output+"_outside"] == 1
			} else { // a balance, which knows only the ranges that it was zeroed in
				e.Outside = slices.ContainsFunc(m.Describe().Inputs, func(g datasets.Signal) bool {
					x := s.reading(g.Name, now)
					return max(g.Min-x, x-g.Max) > (g.Max-g.Min)/10
				})
			}
		}
		all[output] = e
	}
	return all
}

type reading struct {
	Name  string `json:"name"`
	Unit  string `json:"unit"`
	Value number `json:"value"`
}

// chart holds points of a time, in seconds since 1970, and a value.
type chart struct {
	Title    string      `json:"title"`
	Unit     string      `json:"unit"`
	From     float64     `json:"from"`
	To       float64     `json:"to"`
	Values   [][2]number `json:"values"`
	SetPoint [][2]number `json:"set_point,omitempty"`
	Results  [][2]number `json:"results,omitempty"`
}

// view is all that the page shows. It is no part of the stable API.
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
}

func (s *Screen) view(now time.Time) view {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	readings := func(names []string) (list []reading) {
		for _, name := range names {
			list = append(list, reading{name, s.units[name], number(s.reading(name, now))})
		}
		return list
	}
	v := view{Title: s.Title, Bundle: artifacts.Name(s.bundle.Version), Simulated: s.Simulated, Fresh: s.fresh(now), Estimates: s.estimates(now),
		Flows: readings(s.Layout.Flows), Profile: readings(s.Layout.Profile), Analytes: readings(sorted(s.analytes))}
	for _, part := range sorted(s.problems) {
		v.Problems = append(v.Problems, s.problems[part])
	}
	for _, name := range s.Layout.Trends {
		c := chart{Title: name + ", the last 8 hours", Unit: s.units[name], From: seconds(now) - 8*3600, To: seconds(now)}
		c.Values, c.SetPoint = s.trend(name, c.From, c.To), s.trend(name+control.SetPointSuffix, c.From, c.To)
		v.Charts = append(v.Charts, c)
	}
	for _, name := range s.Layout.Quality {
		v.Charts = append(v.Charts, s.quality(name, now))
	}
	if s.table != nil {
		v.Advice, v.Basis = s.advise(now)
	}
	return v
}

// points is how many a chart has.
const points = 240

func spread(from, to float64) (times []float64, step float64) {
	step = (to - from) / points
	for at := math.Ceil(from/step) * step; at < to; at += step {
		times = append(times, at)
	}
	return append(times, to), step
}

func (s *Screen) trend(name string, from, to float64) (line [][2]number) {
	columns, err := s.history.Select(name)
	if err != nil {
		return nil
	}
	times, step := spread(from, to)
	for i, x := range (datasets.Window{Average: step}).Apply(s.history.With(columns...), times).Columns[0].Values {
		line = append(line, [2]number{number(times[i]), number(x)})
	}
	return line
}

func (s *Screen) quality(name string, now time.Time) chart {
	c := chart{Title: name + ", the last 3 days, before bias", Unit: s.units[name], From: seconds(now.Add(-memory)), To: seconds(now)}
	times, _ := spread(c.From, c.To)
	for i := 0; s.sensors[name] != nil && i < len(times); i++ {
		if x, known := s.estimate(s.sensors[name].Model, times[i])[name]; known {
			c.Values = append(c.Values, [2]number{number(times[i]), number(x)})
		}
	}
	for _, r := range s.results {
		if r.Analyte == name && seconds(r.Sampled) >= c.From {
			c.Results = append(c.Results, [2]number{number(seconds(r.Sampled)), number(r.Value)})
		}
	}
	return c
}

// condition returns a tag, or else the last result, or else the value given in the settings.
func (s *Screen) condition(a som.Axis, now time.Time) float64 {
	if slices.Contains(s.Tags, a.Name) {
		return s.reading(a.Name, now)
	}
	for _, r := range slices.Backward(s.results) {
		if r.Analyte == a.Name {
			return r.Value
		}
	}
	if x, given := s.Conditions[a.Name]; given {
		return x
	}
	return math.NaN()
}

func (s *Screen) advise(now time.Time) (advice []reading, basis string) {
	var key []float64
	var conditions []string
	for _, a := range s.table.Table.By {
		x := s.condition(a, now)
		if math.IsNaN(x) {
			return nil, "No advice without a value of " + a.Name + "."
		}
		key, conditions = append(key, x), append(conditions, fmt.Sprintf("%s %.4g", a.Name, x))
	}
	cell := s.table.Table.Lookup(key)
	if cell == nil || cell.SetPoints == nil {
		return nil, "The table has nothing for " + strings.Join(conditions, ", ") + "."
	}
	for i, output := range s.table.Outputs {
		advice = append(advice, reading{output.Name, output.Unit, number(cell.SetPoints[i])})
	}
	return advice, fmt.Sprintf("From %d samples at %s.", cell.Used, strings.Join(conditions, ", "))
}
