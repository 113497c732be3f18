package live

import (
	"cmp"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/internal/numeric/finite"
	"calcine/train"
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

	values := s.predict(m, s.history.lastTime())
	e.Why = s.whyStale(m, values, now)
	if e.Why != "" {
		e.Stale = true
		return e
	}

	e.Raw = number(values[output])
	e.Bias = number(m.bias)
	e.Value = number(values[output] + m.bias)

	low, hasInterval := values[output+"_low"]
	if !hasInterval {
		e.Outside = s.beyondRanges(m.Inputs, now)
		return e
	}
	e.Low = number(low + m.bias)
	e.High = number(values[output+"_high"] + m.bias)
	e.Outside = values[output+"_outside"] == 1
	return e
}

// whyStale says why what a sensor predicted is not an estimate for now, or returns "".
func (s *Screen) whyStale(m *sensor, values map[string]float64, now time.Time) string {
	isGood := func(name string) bool { return !math.IsNaN(s.reading(name, now)) }
	bad := slices.DeleteFunc(datasets.SignalNames(m.Inputs), isGood)

	switch {
	case !s.fresh(now):
		return "no readings from the plant"
	case len(bad) > 0:
		return "no good value of " + fault.List(bad)
	case values == nil:
		return "its lags count rows of no known length"
	case math.IsNaN(values[m.Output.Name]):
		return "too few readings in its window"
	}
	return ""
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

// predict returns a sensor's columns at one moment, before bias, by name. It is nil if
// an input has no tag, or if the sensor's lags count rows of no known length.
func (s *Screen) predict(m *sensor, at float64) map[string]float64 {
	columns, err := s.history.Select(datasets.SignalNames(m.Inputs)...)
	if err != nil {
		return nil
	}
	if m.Lags > 0 && m.LagSeconds == 0 {
		return nil
	}

	times := []float64{at}
	for range m.Lags {
		times = slices.Insert(times, 0, times[0]-m.LagSeconds)
	}
	inputs := m.Window.Apply(s.history.With(columns...), times)
	predicted, err := m.model.Predict(inputs, 0)
	if err != nil {
		return nil
	}

	values := map[string]float64{}
	for _, c := range predicted.Columns {
		values[c.Name] = c.Values[len(times)-1]
	}
	return values
}

// leastGain keeps a result from being ignored by a sensor that found no use for bias
// update in training. A higher one passes on more of the laboratory's noise.
const leastGain = 0.2

// rebias takes all results again, so that a correction, a restart and a new bundle need nothing else.
func (s *Screen) rebias() {
	for _, m := range s.sensors {
		if m.Trained {
			m.bias = s.biasOf(m)
		}
	}
}

func (s *Screen) biasOf(m *sensor) float64 {
	bias := train.Bias{Gain: cmp.Or(s.BiasGain, max(m.BiasGain, leastGain))}
	for _, r := range s.results {
		if r.Analyte != m.Output.Name {
			continue
		}

		sampled := seconds(r.Sampled)
		estimate, known := s.predict(m, sampled)[m.Output.Name]
		if known && !math.IsNaN(estimate) {
			bias.Update(sampled, r.Value, estimate)
		}
	}
	return bias.Value
}
