package train

import (
	"math"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// byHand has the features u = (a − 10)/2, v = u one row back, and w = b. Its ridge member
// gives u + 2v + 3w + 4, and its ensemble 1 + 2·relu(u). It estimates 100 + 10·(ridge/4 + 3·ensemble/4).
func byHand() *Sensor {
	network := Network{Sizes: []int{3, 1, 1}, Activation: "relu", Weights: []float64{1, 0, 0, 0, 2, 0}}
	return &Sensor{
		Card: datasets.Card{
			Inputs:  []datasets.Signal{{Name: "a", Min: 0, Max: 20}, {Name: "b", Min: -1, Max: 1}},
			Outputs: []datasets.Signal{{Name: "y"}},
		},
		Features: []Feature{{Mean: 10, Scale: 2}, {Lag: 1, Mean: 10, Scale: 2}, {Input: 1, Scale: 1}},
		Sampling: &datasets.Sampling{Period: 60, Unit: "s"},
		Mean:     100,
		Scale:    10,
		Members: []Member{
			{Name: Ridge, Weight: 0.25, Linear: []float64{1, 2, 3, 4}},
			{Name: EnsembleMember, Weight: 0.75, Linear: []float64{0, 0, 0, 1}, Networks: []Network{network}},
		},
		Interval:   Interval{Level: 0.95, HalfWidth: 5},
		Envelope:   Envelope{Whitening: [][]float64{{1, 0}, {0, 1}}, Radius: 3},
		BiasGain:   0.5,
		Importance: []float64{0.5, 0.5},
	}
}

func TestValidateRefusesAnInconsistentFilling(t *testing.T) {
	table := withGrades(threeTags(1), nil, threeGrades).table(0, 100)
	for want, spoil := range map[string]func(s *Sensor){
		"bounds for each input": func(s *Sensor) { s.Filling.Inputs = nil },
		"loadings of feature 1": func(s *Sensor) { s.Filling.Loadings[1] = nil },
		"noise of feature 0":    func(s *Sensor) { s.Filling.Noise[0] = 0 },
		"2 values instead of 6": func(s *Sensor) { s.Filling.Slopes = s.Filling.Slopes[:2] },
		"that of its labels":    func(s *Sensor) { s.Filling.Inputs[3].Max = 7 },
		"no label of its input": func(s *Sensor) { s.Features[3].Label = "KZ" },
		"unknown sign":          func(s *Sensor) { s.Features[0].Sign = "up" },
		"a loss":                func(s *Sensor) { s.Losses[0].Inputs[0] = 4 },
	} {
		s := fitted(t, table, SensorOptions{Algorithm: Ridge})
		spoil(s)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestValidateRefusesAnInconsistentSensor(t *testing.T) {
	testenv.Must(t, byHand().Validate())

	for _, c := range []struct {
		want  string
		spoil func(s *Sensor)
	}{
		{"0 outputs", func(s *Sensor) { s.Outputs = nil }},
		{"no inputs", func(s *Sensor) { s.Inputs = nil }},
		{`range of input "a"`, func(s *Sensor) { s.Inputs[0].Min = 21 }},
		{"sampling period", func(s *Sensor) { s.Sampling.Period = 0 }},
		{"window", func(s *Sensor) { s.Window = &datasets.Window{Average: -1} }},
		{"the output: its scale", func(s *Sensor) { s.Scale = 0 }},

		{`input "a" has no feature`, func(s *Sensor) { s.Features = nil }},
		{`input "b" has no feature`, func(s *Sensor) { s.Features[2] = Feature{Lag: 2, Scale: 1} }},
		{"takes input 2", func(s *Sensor) { s.Features[2].Input = 2 }},
		{"takes input -1", func(s *Sensor) { s.Features[2].Input = -1 }},
		{"negative lag", func(s *Sensor) { s.Features[1].Lag = -1 }},
		{"same input and lag", func(s *Sensor) { s.Features[1].Lag = 0 }},
		{"feature 1: its scale", func(s *Sensor) { s.Features[1].Scale = 0 }},

		{"add up to 0 ", func(s *Sensor) { s.Members = nil }},
		{"add up to 0.75", func(s *Sensor) { s.Members[0].Weight = 0 }},
		{"its weight", func(s *Sensor) { s.Members[0].Weight, s.Members[1].Weight = -1, 2 }},
		{"its weight", func(s *Sensor) { s.Members[0].Weight = math.NaN() }},
		{`"ridge": it has 0 coefficients`, func(s *Sensor) { s.Members[0].Linear = nil }},
		{`"ridge": it has 3 coefficients`, func(s *Sensor) { s.Members[0].Linear = []float64{1, 2, 3} }},
		{`"ensemble": it has 0 coefficients`, func(s *Sensor) { s.Members[1].Linear = nil }},
		{`"ensemble": it has no networks`, func(s *Sensor) { s.Members[1].Networks = nil }},
		{`"network": it has no networks`, func(s *Sensor) { s.Members[0].Name = NetworkMember }},
		{"a coefficient is not", func(s *Sensor) { s.Members[0].Linear[0] = math.Inf(1) }},
		{"a network takes 2 inputs", func(s *Sensor) { s.Members[1].Networks[0].Sizes[0] = 2 }},

		{"half width", func(s *Sensor) { s.Interval.HalfWidth = -1 }},
		{"bias gain", func(s *Sensor) { s.BiasGain = 1.1 }},
		{"bias gain", func(s *Sensor) { s.BiasGain = -0.1 }},
		{"importance", func(s *Sensor) { s.Importance = nil }},
		{"radius", func(s *Sensor) { s.Envelope.Radius = -1 }},
		{"0 rows for 2 inputs", func(s *Sensor) { s.Envelope.Whitening = nil }},
		{"row 1 of the envelope", func(s *Sensor) { s.Envelope.Whitening[1] = []float64{1} }},
	} {
		s := byHand()
		c.spoil(s)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
