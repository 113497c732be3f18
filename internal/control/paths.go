package control

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
)

// pathsOf returns none for a model that is not made of paths.
func pathsOf(dynamic datasets.Dynamic) []datasets.PathReport {
	if reporter, ok := dynamic.(datasets.PathReporter); ok {
		return reporter.PathReports()
	}
	return nil
}

// checkIdentified refuses a model if a path that the controller relies on is not identifiable.
func (m *model) checkIdentified(key string, reliesOn func(datasets.PathReport) bool) error {
	for _, p := range m.paths {
		if p.Grade != datasets.NotIdentifiable || !reliesOn(p) {
			continue
		}

		cause := fmt.Sprintf("in model %s, the path %s → %s is not identifiable", m.name, p.Input, p.Output)
		if p.Reason != "" {
			cause += ": " + p.Reason
		}
		return fault.New(Key(key), cause, cmp.Or(p.Test, "fit the model to data in which "+p.Input+" is stepped"))
	}
	return nil
}

func (t *Task) closesLoop(p datasets.PathReport) bool { return t.Loops[p.Output] == p.Input }

// plansWith tells whether a path shapes the moves: as feedback, or as feedforward of a measured input.
func (c *predictive) plansWith(p datasets.PathReport) bool {
	_, looped := c.Loops[p.Output]
	_, limited := c.Limits[p.Output]
	sensed := slices.ContainsFunc(c.sensors, func(s *softSensor) bool { return slices.Contains(s.Tags(), p.Output) })
	return !p.Absent && (looped || limited || sensed)
}

// checkDeadTimes refuses a horizon that shows next to nothing of the answer to a move. The
// controller would see no reason to move, and leave its output off the set point for ever.
func (c *predictive) checkDeadTimes(key string, m *model) error {
	for _, p := range m.paths {
		deadSteps := int(math.Round(p.DeadTime / c.Interval.Seconds()))
		if !c.closesLoop(p) || p.Absent || deadSteps == 0 || c.steps >= deadSteps+minHorizon {
			continue
		}

		dead := duration.Duration(deadSteps) * c.Interval
		cause := fmt.Sprintf("the horizon of %v ends before %s answers %s, whose dead time in model %s is %v",
			c.Horizon, p.Output, p.Input, m.name, dead)
		return fault.New(Key(key), cause, fmt.Sprintf(
			"give the dead time and the time that %s takes to settle, such as %v", p.Output, dead+c.Horizon))
	}
	return nil
}
