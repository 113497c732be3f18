package evaluate

import (
	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/kinds"
	"calcine/train/som"
)

// offered returns a bundle's models as controllers take them. Among the sensors of one
// signal, a trained one is preferred, and then the first by name.
func offered(b *artifacts.Bundle) control.Models {
	models := control.Models{
		Dynamic: map[string]datasets.Dynamic{},
		Maps:    map[string]*som.Map{},
		Sensors: map[string]control.Sensor{},
		Named:   map[string]control.Sensor{},
	}
	chosen := map[string]*kinds.SoftSensor{} // by signal

	for _, name := range b.Names() {
		kind := kinds.Of(b.Loaded[name])
		if dynamic := kind.Dynamic(); dynamic != nil {
			models.Dynamic[name] = dynamic
		}
		if lookUp := kind.LookUp(); lookUp != nil {
			models.Maps[name] = lookUp
		}

		sensor := kind.SoftSensor()
		if sensor == nil {
			continue
		}
		models.Named[name] = sensor.Sensor
		if signal := sensor.Output.Name; preferred(sensor, chosen[signal]) {
			chosen[signal] = sensor
			models.Sensors[signal] = models.Named[name]
		}
	}
	return models
}

// preferred tells whether a sensor replaces the one chosen so far, which may be nil.
func preferred(sensor, chosen *kinds.SoftSensor) bool {
	if chosen == nil {
		return true
	}
	return sensor.Trained && !chosen.Trained
}
