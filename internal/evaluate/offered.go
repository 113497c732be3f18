package evaluate

import (
	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

// balanceBiasGain is the share of an error against the laboratory that a balance's bias takes
// up, since a balance has no gain of its own. More follows a drift faster, and passes on more noise.
const balanceBiasGain = 0.2

// offered returns a bundle's models as controllers take them. A trained sensor is
// preferred to a balance for the same signal, and otherwise the first by name.
func offered(b *artifacts.Bundle) control.Models {
	models := control.Models{
		Dynamic: map[string]datasets.Dynamic{},
		Maps:    map[string]*som.Map{},
		Sensors: map[string]control.Sensor{},
		Named:   map[string]control.Sensor{},
	}

	for _, name := range b.Names() {
		switch m := b.Loaded[name].(type) {
		case *train.Sensor:
			s := control.Sensor{NewEstimator: m.Estimator, BiasGain: m.BiasGain}
			offerSensor(models, name, s, &m.Card, m.Window)
		case *som.Map:
			models.Maps[name] = m
		case datasets.Dynamic:
			models.Dynamic[name] = m
		}
	}

	for _, name := range b.Names() {
		if m, ok := b.Loaded[name].(*balance.Sensor); ok {
			s := control.Sensor{NewEstimator: m.Estimator, BiasGain: balanceBiasGain}
			offerSensor(models, name, s, &m.Card, m.Window)
		}
	}
	return models
}

// offerSensor adds a sensor under its name, and for its signal if that has none yet.
func offerSensor(models control.Models, name string, s control.Sensor, card *datasets.Card, window *datasets.Window) {
	s.Inputs = datasets.SignalNames(card.Inputs)
	s.Output = card.Outputs[0].Name
	if window != nil {
		s.Window = *window
	}

	models.Named[name] = s
	if _, taken := models.Sensors[s.Output]; !taken {
		models.Sensors[s.Output] = s
	}
}
