package evaluate

import (
	"slices"
	"testing"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/reduce"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

func TestTrainedSensorIsPreferredAndThenTheFirstByName(t *testing.T) {
	card := func(input, output string) datasets.Card {
		return datasets.Card{Inputs: []datasets.Signal{{Name: input}}, Outputs: []datasets.Signal{{Name: output}}}
	}
	b := &artifacts.Bundle{Loaded: map[string]artifacts.Model{
		"a":      &balance.Sensor{Card: card("a", "ash")},
		"b":      &train.Sensor{Card: card("b", "ash"), BiasGain: 0.7, Window: &datasets.Window{Delay: 60}},
		"c":      &train.Sensor{Card: card("c", "ash")},
		"d":      &balance.Sensor{Card: card("d", "rate")},
		"e":      &balance.Sensor{Card: card("e", "rate")},
		"map":    &som.Map{},
		"sparse": &reduce.Model{},
		"tf":     &identify.Model{},
	}}
	b.Models = map[string]artifacts.Entry{}
	for name := range b.Loaded {
		b.Models[name] = artifacts.Entry{}
	}

	models := offered(b)
	for what, c := range map[string]struct{ got, want []string }{
		"the inputs for ash":  {got: datasets.SignalNames(models.Sensors["ash"].Inputs), want: []string{"b"}},
		"the inputs for rate": {got: datasets.SignalNames(models.Sensors["rate"].Inputs), want: []string{"d"}},
		"named sensors":       {got: keys(models.Named), want: []string{"a", "b", "c", "d", "e"}},
		"maps":                {got: keys(models.Maps), want: []string{"map"}},
		"dynamic models":      {got: keys(models.Dynamic), want: []string{"sparse", "tf"}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%s: %v, want %v", what, c.got, c.want)
		}
	}

	testenv.Near(t, "delay", models.Sensors["ash"].Window.Delay, 60, 0)
	testenv.Near(t, "a trained sensor's bias gain", models.Sensors["ash"].BiasGain, 0.7, 0)
	testenv.Near(t, "a balance's bias gain", models.Sensors["rate"].BiasGain, 0.2, 0)
}
