package report

import (
	"maps"
	"slices"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/evaluate"
	"calcine/internal/format/chart"
)

// closedLoop gives each scenario its scorecard, and the traces of the runs that kept one.
func closedLoop(in Input) []block {
	var blocks []block
	for _, card := range evaluate.Scorecards(in.Results, in.Currency) {
		b := block{Title: card.Scenario, Tables: []table{{Caption: card.Caption, Rows: card.Rows}}}

		var runs []*evaluate.Result
		for _, r := range in.Results {
			if r.Scenario == card.Scenario && r.Trace != nil {
				runs = append(runs, r)
			}
		}
		if len(runs) > 0 {
			b.Text = []string{runs[0].Description}
			for _, name := range tracedSignals(runs[0], in.Control) {
				b.charts = append(b.charts, trace(name, runs, in.Control))
			}
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// tracedSignals names the signals of a run that are worth a figure, each once.
func tracedSignals(run *evaluate.Result, settings control.Settings) []string {
	candidates := slices.Concat(
		settings.Controlled(),
		slices.Sorted(maps.Keys(settings.Inputs)),
		slices.Sorted(maps.Keys(run.Limits)),
		slices.Sorted(maps.Keys(run.Watched)),
		settings.Burners.Thermocouples,
	)

	var names []string
	for _, name := range candidates {
		if run.Trace.Has(name) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// trace shows one signal's true value under every controller. The first run must have the signal.
func trace(name string, runs []*evaluate.Result, settings control.Settings) chart.Figure {
	first := runs[0]
	columns, _ := first.Trace.Select(name)
	signal := datasets.Signal{Name: name, Unit: columns[0].Unit}
	plot, x := chart.Timeline(first.Trace, signal.Title())

	if setPoint, err := first.Trace.Select(name + control.SetPointSuffix); err == nil {
		plot.Line("set point of "+first.Controller, x, setPoint[0].Values, chart.Faint)
	}
	for i, r := range runs {
		if values, err := r.Trace.Select(name); err == nil {
			plot.Line(r.Controller, x, values[0].Values, chart.Pen(i))
		}
	}

	allowed := first.Limits[name]
	if input, ok := settings.Inputs[name]; ok {
		allowed = datasets.Range{Min: &input.Min, Max: &input.Max}
	}

	// The caption names the limits, since the plot leaves out a far one.
	caption := name
	if limits := ends(allowed); len(limits) > 0 {
		plot.Limits("limit", x, limits)
		caption += ": " + allowed.String()
	}
	return plot.Figure(caption, chart.Half, chart.StripHeight)
}

// ends lists the ends that a range has.
func ends(r datasets.Range) []float64 {
	var values []float64
	for _, end := range []*float64{r.Min, r.Max} {
		if end != nil {
			values = append(values, *end)
		}
	}
	return values
}
