package report

import (
	"maps"
	"slices"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/evaluate"
)

func closedLoop(in Input) (blocks []block) {
	for _, card := range evaluate.Scorecards(in.Results, in.Currency) {
		runs := slices.DeleteFunc(slices.Clone(in.Results), func(r *evaluate.Result) bool { return r.Scenario != card.Scenario || r.Trace == nil })
		b := block{Title: card.Scenario, Text: []string{runs[0].Description}, Tables: []table{{card.Caption, card.Rows}}}
		var names []string
		for _, list := range [][]string{in.Control.Controlled(), slices.Sorted(maps.Keys(in.Control.Inputs)), slices.Sorted(maps.Keys(runs[0].Limits)), slices.Sorted(maps.Keys(runs[0].Watched)), in.Control.Burners.Thermocouples} {
			for _, name := range list {
				if !slices.Contains(names, name) && runs[0].Trace.Has(name) {
					names = append(names, name)
				}
			}
		}
		for _, name := range names {
			b.Figures = append(b.Figures, trace(name, runs, in.Control))
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// trace draws one signal's true value under every controller.
func trace(name string, runs []*evaluate.Result, settings control.Settings) figure {
	first, _ := runs[0].Trace.Select(name)
	c, x := timeline(runs[0].Trace, datasets.Signal{Name: name, Unit: first[0].Unit}.Title())
	if setPoint, err := runs[0].Trace.Select(name + control.SetPointSuffix); err == nil {
		c.stroke("set point of "+runs[0].Controller, x, setPoint[0].Values, faint, nil)
	}
	for i, r := range runs {
		if column, err := r.Trace.Select(name); err == nil {
			c.line(r.Controller, x, column[0].Values, i)
		}
	}
	limit := runs[0].Limits[name]
	if a, ok := settings.Inputs[name]; ok {
		limit = datasets.Range{Min: &a.Min, Max: &a.Max}
	}
	// A far limit would flatten the curves, so it is only named.
	low, high, label := c.Y.Min, c.Y.Max, "limit"
	for _, end := range []*float64{limit.Min, limit.Max} {
		if end != nil && *end > low-(high-low) && *end < high+(high-low) {
			c.level(label, x, *end)
			label = ""
		}
	}
	if limit.Min != nil || limit.Max != nil {
		name += ": " + limit.String()
	}
	return c.finish(name, 3, 140)
}
