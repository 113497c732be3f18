package live

import (
	"cmp"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/kinds"
	"calcine/train/som"
)

// models is what the screen uses of a bundle.
type models struct {
	bundle *artifacts.Bundle
	// sensors is by output.
	sensors map[string]*sensor
	// analytes holds the signals for which a result can be entered.
	analytes map[string]datasets.Signal
	// units is by signal.
	units map[string]string
	// table is the first map that has a table of set points, or nil.
	table *som.Map
}

// sensor is a soft sensor in service.
type sensor struct {
	*kinds.SoftSensor
	// name is the model's in its bundle.
	name    string
	fitness datasets.Fitness
}

// modelsOf picks the models that serve on a plant with the given tags.
func modelsOf(b *artifacts.Bundle, tags []string) (*models, error) {
	m := &models{
		bundle:   b,
		sensors:  map[string]*sensor{},
		analytes: map[string]datasets.Signal{},
		units:    map[string]string{},
	}
	for _, name := range b.Names() {
		m.add(name, b.Loaded[name])
	}
	if len(m.sensors) == 0 {
		return nil, fault.New(b.Dir, "the promoted bundle has no soft sensor",
			"add one to the project file, and run calcine run")
	}

	for output, s := range m.sensors {
		if s.Trained {
			m.analytes[output] = s.Output
		}
	}
	if m.table != nil {
		m.addConditions(tags)
	}
	return m, nil
}

func (m *models) add(name string, model artifacts.Model) {
	card := model.Describe()
	for _, signal := range slices.Concat(card.Inputs, card.Outputs) {
		m.units[signal.Name] = cmp.Or(signal.Unit, m.units[signal.Name])
	}

	kind := kinds.Of(model)
	if soft := kind.SoftSensor(); soft != nil {
		if d := soft.Derivation; d != nil {
			for _, source := range d.Sources {
				m.units[source.Name] = cmp.Or(source.Unit, m.units[source.Name])
			}
		}

		candidate := &sensor{SoftSensor: soft, name: name, fitness: card.Fitness()}
		if candidate.outranks(m.sensors[soft.Output.Name]) {
			m.sensors[soft.Output.Name] = candidate
		}
	}

	lookUp := kind.LookUp()
	if m.table == nil && lookUp != nil && lookUp.Table != nil {
		m.table = lookUp
	}
}

// outranks decides between sensors of one output. A trained one goes before one that is
// not, and among the trained, the one named after the output. Otherwise the earlier stays.
func (s *sensor) outranks(earlier *sensor) bool {
	if earlier == nil {
		return true
	}
	return s.Trained && (!earlier.Trained || s.name == s.Output.Name)
}

// addConditions lets results be entered for the table's conditions that no tag shows.
func (m *models) addConditions(tags []string) {
	for _, signal := range m.table.Inputs {
		isCondition := slices.ContainsFunc(m.table.Table.By, func(a som.Axis) bool { return a.Name == signal.Name })
		if isCondition && !slices.Contains(tags, signal.Name) {
			m.analytes[signal.Name] = signal
		}
	}
}
