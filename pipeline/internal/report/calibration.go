package report

import (
	"slices"

	"calcine/datasets"
	"calcine/internal/format/chart"
	"calcine/internal/plant/calibrate"
)

// columnsPerSignal is the columns of a calibration's trace for each signal: what was measured,
// and the plant model's values before and after the fit.
const columnsPerSignal = 3

func calibration(r *calibrate.Result) []block {
	if r == nil {
		return nil
	}

	b := block{Tables: []table{
		{Caption: "Parameters", Rows: r.ParameterRows()},
		{Caption: "The plant model in free run", Rows: r.ScoreRows()},
	}}
	for columns := range slices.Chunk(r.Trace.Columns, columnsPerSignal) {
		if len(columns) < columnsPerSignal {
			break
		}
		measured := columns[0]
		signal := datasets.Signal{Name: measured.Name, Unit: measured.Unit}

		plot, x := chart.Timeline(r.Trace, signal.Title())
		plot.Dots("measured", x, measured.Values, chart.Faint)
		plot.Line(calibrate.Before, x, columns[1].Values, chart.Second)
		plot.Line(calibrate.After, x, columns[2].Values, chart.First)
		b.charts = append(b.charts, plot.Figure(measured.Name, chart.Half, chart.StripHeight))
	}
	return []block{b}
}
