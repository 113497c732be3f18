package steptest

import (
	"maps"
	"slices"

	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/plant"
)

// Tabulated returns what identify.FitTable needs of a plant, for a table of so many points on each axis.
func Tabulated(m plant.Model, points int) (identify.Plant, error) {
	structured, ok := m.(plant.Structured)
	if !ok || points < 2 || points > 15 {
		return identify.Plant{}, fault.New("--table", "a table needs a plant that lends its physics, and 2 to 15 points on each axis", "give such a number, or leave it out for a black-box model")
	}
	s := structured.Structure()
	p := identify.Plant{Kind: s.Kind, Physics: s.Physics, Steady: func(given map[string]float64) (map[string]float64, error) { return plant.Settled(m, given) }}
	for _, r := range s.Table {
		p.Axes = append(p.Axes, identify.Axis{Name: r.Name, From: r.Min, To: r.Max, Points: points})
	}
	return p, nil
}

// Checker returns the plant's steady state for the conditions and set points of a
// table's cell. It passes over those that mean nothing to the plant, such as a product code.
func Checker(m plant.Model) func(given map[string]float64) (map[string]float64, error) {
	spec := m.Spec()
	known := spec.Names(plant.Signal.Settable)
	for _, r := range spec.Region {
		known = append(known, r.Name)
	}
	return func(given map[string]float64) (map[string]float64, error) {
		given = maps.Clone(given)
		maps.DeleteFunc(given, func(name string, _ float64) bool { return !slices.Contains(known, name) })
		return plant.Settled(m, given)
	}
}
