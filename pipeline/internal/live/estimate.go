package live

import (
	"context"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/internal/numeric/finite"
	"calcine/internal/online"
)

// number is a float64 that is null in JSON unless it is finite.
type number float64

// MarshalJSON implements json.Marshaler.
func (n number) MarshalJSON() ([]byte, error) {
	if !finite.Is(float64(n)) {
		return []byte("null"), nil
	}
	return []byte(columnar.FormatNumber(float64(n))), nil
}

// Estimate is one soft sensor's answer. While it is Stale, all its numbers are null.
type Estimate struct {
	// Value is Raw plus Bias.
	Value number `json:"value"`
	// Low and High bound the interval about Value. They are null for a sensor that has none.
	Low  number `json:"low"`
	High number `json:"high"`
	// Raw is what the model gives.
	Raw number `json:"raw"`
	// Bias is the correction from laboratory results.
	Bias number `json:"bias"`
	// Unit is that of all the numbers.
	Unit string `json:"unit"`
	// Outside says that the inputs are unlike any that the sensor was trained on.
	Outside bool `json:"outside"`
	// Stale says that there is no estimate.
	Stale bool `json:"stale"`
	// Why gives the reason while it is stale.
	Why string `json:"why,omitempty"`
	// Missing names the tags and analytes that the estimate has to do without.
	Missing []string `json:"missing,omitempty"`
	// Time is that of the last reading.
	Time time.Time `json:"time"`
	// Model is the sensor's name in its bundle.
	Model string `json:"model"`
	// Fitness says whether that sensor is fit for use, and why.
	Fitness datasets.Fitness `json:"fitness"`
	// Bundle is the version in service.
	Bundle int `json:"bundle"`
	// Simulated says that the readings are not a real plant's.
	Simulated bool `json:"simulated"`
}

// Estimates returns the present estimate of each output.
func (s *Screen) Estimates(now time.Time) map[string]Estimate {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.estimates(now)
}

func (s *Screen) estimates(now time.Time) map[string]Estimate {
	all := map[string]Estimate{}
	for output, m := range s.sensors {
		all[output] = s.estimate(m, now)
	}
	return all
}

func (s *Screen) estimate(m *sensor, now time.Time) Estimate {
	output := m.Output.Name
	none := number(math.NaN())
	e := Estimate{
		Value:     none,
		Low:       none,
		High:      none,
		Raw:       none,
		Bias:      none,
		Unit:      s.units[output],
		Time:      moment(s.history.lastTime()),
		Model:     m.name,
		Fitness:   m.fitness,
		Bundle:    s.bundle.Version,
		Simulated: s.Simulated,
	}

	past := s.past(m, now)
	values, err := m.at(past, s.history.lastTime())
	e.Missing = s.missing(m, past, now)
	e.Why = s.whyStale(m, past, values[output], err, now)
	if e.Why != "" {
		e.Stale = true
		return e
	}

	e.Value = number(values[output])
	e.Bias = number(values[output+online.BiasSuffix])
	e.Raw = e.Value - e.Bias

	low, hasInterval := values[output+online.LowSuffix]
	if !hasInterval {
		e.Outside = s.beyondRanges(m.Inputs, now)
		return e
	}
	e.Low = number(low)
	e.High = number(values[output+online.HighSuffix])
	e.Outside = values[output+online.OutsideSuffix] == 1
	return e
}

// at returns the columns of a sensor's estimate for one moment, by name.
func (m *sensor) at(past *datasets.History, moment float64) (map[string]float64, error) {
	t, err := m.Estimates(context.Background(), past, []float64{moment})
	if err != nil {
		return nil, err
	}

	values := map[string]float64{}
	for _, c := range t.Columns {
		values[c.Name] = c.Values[0]
	}
	return values, nil
}

// badTags names those of a sensor that have no good reading now.
func (s *Screen) badTags(m *sensor, now time.Time) []string {
	return slices.DeleteFunc(m.Tags(), func(tag string) bool {
		i := m.FindTag(s.Tags, tag)
		return i >= 0 && !math.IsNaN(s.reading(s.Tags[i], now))
	})
}

// missing names what has no value in a sensor's windows, or no good reading now.
func (s *Screen) missing(m *sensor, past *datasets.History, now time.Time) []string {
	levels, err := m.Levels(context.Background(), past, []float64{s.history.lastTime()})
	if err != nil || !s.fresh(now) {
		return nil
	}

	// A label comes from the store, and has no reading.
	isText := func(tag string) bool { return past.Tag(tag) != nil && past.Tag(tag).Labels != nil }
	names := slices.Concat(online.MissingIn(levels, 0), slices.DeleteFunc(s.badTags(m, now), isText))
	slices.Sort(names)
	return slices.Compact(names)
}

// whyStale says why what a sensor gave is not an estimate for now, or returns "".
func (s *Screen) whyStale(m *sensor, past *datasets.History, value float64, failure error, now time.Time) string {
	bad := s.badTags(m, now)
	switch {
	case !s.fresh(now):
		return "no readings from the plant"
	case len(bad) > 0 && (math.IsNaN(value) || !m.canDoWithout(bad, past, s.history.lastTime())):
		return "no good value of " + fault.List(bad)
	case failure != nil:
		return fault.Message(failure)
	case math.IsNaN(value):
		return "too few readings in its window"
	}
	return ""
}

// canDoWithout tells whether there will still be an estimate once the windows of some tags have run empty.
func (m *sensor) canDoWithout(tags []string, past *datasets.History, at float64) bool {
	r, err := m.Response(context.Background(), past, at)
	if err != nil {
		return false
	}

	levels := slices.Clone(r.Levels)
	for i, name := range r.Names {
		if slices.Contains(tags, name) {
			levels[i] = math.NaN()
		}
	}
	return !math.IsNaN(r.Estimate(levels))
}

// marginsPerRange lets an input pass its range by a tenth, so that noise at the edge raises no alarm.
const marginsPerRange = 10

// beyondRanges serves a sensor that knows only the range of each input, as a balance does.
func (s *Screen) beyondRanges(inputs []datasets.Signal, now time.Time) bool {
	return slices.ContainsFunc(inputs, func(input datasets.Signal) bool {
		x := s.reading(input.Name, now)
		return max(input.Min-x, x-input.Max) > (input.Max-input.Min)/marginsPerRange
	})
}
