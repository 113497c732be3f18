package steptest

import (
	"fmt"
	"maps"
	"slices"

	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant"
)

// The points on each axis of a table. Two make a line, and 15 on three axes are 3375 steady states to find.
const (
	fewestPoints = 2
	mostPoints   = 15
)

// Tabulated returns what identify.FitTable needs of a plant, for a table of so many points on each axis.
func Tabulated(m plant.Model, points int) (identify.Plant, error) {
	structured, ok := m.(plant.Structured)
	if !ok {
		return identify.Plant{}, fault.New(option.TablePoints,
			"this plant has no physics to make a table from", "fit a black-box model instead")
	}
	if points < fewestPoints || points > mostPoints {
		return identify.Plant{}, fault.New(option.TablePoints,
			fmt.Sprintf("%d is out of range", points),
			fmt.Sprintf("give %d to %d points on each axis", fewestPoints, mostPoints))
	}

	structure := structured.Structure()
	p := identify.Plant{Kind: structure.Kind, Physics: structure.Physics}
	p.Steady = func(given map[string]float64) (map[string]float64, error) {
		return plant.Settled(m, given)
	}
	for _, r := range structure.Table {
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
