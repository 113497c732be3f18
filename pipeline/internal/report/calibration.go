package report

import (
	"calcine/datasets"
	"calcine/internal/plant/calibrate"
)

func calibration(r *calibrate.Result) []block {
	if r == nil {
		return nil
	}
	b := block{Tables: []table{{"Parameters", r.ParameterRows()}, {"The plant model in free run", r.ScoreRows()}}}
	for i := 0; i+2 < len(r.Trace.Columns); i += 3 {
		columns := r.Trace.Columns[i:]
		c, x := timeline(r.Trace, datasets.Signal{Name: columns[0].Name, Unit: columns[0].Unit}.Title())
		c.dots("measured", x, columns[0].Values, faint)
		c.line(calibrate.Before, x, columns[1].Values, 1)
		c.line(calibrate.After, x, columns[2].Values, 0)
		b.Figures = append(b.Figures, c.finish(columns[0].Name, 3, 140))
	}
	return []block{b}
}
