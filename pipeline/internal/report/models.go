package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/numeric/statespace"
	"calcine/internal/summary"
	"calcine/reduce"
	"calcine/train/som"
)

const (
	softSensors        = "Soft sensors"
	selfOrganisingMaps = "Self-organising maps"
	dynamicModels      = "Dynamic models"
)

func sectionOf(m artifacts.Model) string {
	switch m.(type) {
	case *som.Map:
		return selfOrganisingMaps
	case datasets.Dynamic:
		return dynamicModels
	}
	return softSensors
}

// shownOutputs bounds the charts of one model, and so the size of the file.
const shownOutputs = 8

func model(name string, m artifacts.Model, data *datasets.Table) block {
	d := summary.Describe(m)
	b := block{Title: fmt.Sprintf("%s (%s)", name, artifacts.KindOf(m)), Text: d.Text, Warnings: m.Describe().Notes, Code: d.Equations}
	for _, t := range d.Tables {
		if len(t.Rows) > 20 {
			b.Folded = append(b.Folded, table{t.Caption, t.Rows[:min(len(t.Rows), 1000)]})
		} else {
			b.Tables = append(b.Tables, table(t))
		}
	}
	data, _ = data.Sorted()
	switch m := m.(type) {
	case *som.Map:
		b.Figures = planes(m)
	case datasets.Dynamic:
		if r, ok := m.(*reduce.Model); ok && r.Space != nil {
			b.Figures = fields(r, data)
		} else {
			b.Figures = slices.Concat(freeRuns(m, data), stepResponses(m), residuals(m))
		}
	default:
		b.Figures = estimates(m, data)
	}
	return b
}

// timeline returns a chart over a table's time, and each row's place on it.
func timeline(t *datasets.Table, y string) (*chart, []float64) {
	x := slices.Clone(t.Time)
	switch {
	case x == nil:
		return newChart("row", y), floats.Span(make([]float64, max(t.Rows(), 2)), 0, float64(max(t.Rows(), 2)-1))[:t.Rows()]
	case t.Clock == datasets.Elapsed && t.TimeUnit == "s" && x[len(x)-1]-x[0] >= 7200:
		floats.Scale(1.0/3600, x)
		return newChart("time (h)", y), x
	case t.Clock == datasets.Elapsed:
		return newChart(datasets.Signal{Name: t.TimeName, Unit: t.TimeUnit}.Title(), y), x
	}
	c := newChart(map[datasets.Clock]string{datasets.UTC: "time (UTC)", datasets.WallClock: "time"}[t.Clock], y)
	c.X.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick {
		unit, layout := 86400.0, "2 Jan 2006"
		if high-low < 4*unit {
			unit, layout = 3600, "2 Jan 15:04"
		}
		marks := ticks(low/unit, high/unit)
		for i, m := range marks {
			marks[i] = plot.Tick{Value: m.Value * unit, Label: time.Unix(int64(m.Value*unit), 0).UTC().Format(layout)}
		}
		return marks
	})
	return c, x
}

// trained returns how many rows of its table a model trained on.
func trained(card *datasets.Card, t *datasets.Table) int {
	if t.Time == nil {
		return min(card.Origin.Rows, t.Rows())
	}
	return t.RowsUpTo(card.Origin.To)
}

// estimates draws a soft sensor against the laboratory.
func estimates(m artifacts.Model, t *datasets.Table) []figure {
	card := m.Describe()
	predicted, err := m.Predict(t, 0)
	if err != nil {
		return nil
	}
	output, y, split := card.Outputs[0], predicted.Columns[0].Values, trained(card, t)
	trend, x := timeline(t, output.Title())
	if len(predicted.Columns) > 2 {
		trend.band("95 % interval", x, predicted.Columns[1].Values, predicted.Columns[2].Values)
	}
	trend.line("estimate", x, y, 0)
	measured, err := t.Bind(card.Outputs)
	if err != nil {
		return []figure{trend.finish("Estimates", 6, 170)}
	}
	lab := measured[0].Values
	parity := newChart("laboratory "+output.Title(), "estimate "+output.Title())
	parity.stroke("", []float64{output.Min, output.Max}, []float64{output.Min, output.Max}, ink, nil)
	for i, part := range []datasets.Run{{From: 0, To: split}, {From: split, To: len(y)}} {
		label, colour := []string{"training", "held out"}[i], faint
		if i == 1 {
			colour = palette[1]
		}
		parity.dots(label, lab[part.From:part.To], y[part.From:part.To], colour)
		trend.dots("laboratory, "+label, x[part.From:part.To], lab[part.From:part.To], colour)
	}
	return []figure{parity.finish("Parity", 2, 200), trend.finish("Trend", 4, 200)}
}

func planes(m *som.Map) []figure {
	figures := []figure{
		hexagons(m, "U-matrix: the distance to neighbouring units, with each unit's cluster", 3, true, func(u som.Unit) float64 { return u.Distance }),
		hexagons(m, "Rows for each unit", 3, false, func(u som.Unit) float64 { return float64(u.Hits) }),
	}
	for i, s := range m.Inputs[:min(len(m.Inputs), 24, 8000/len(m.Codebook))] {
		figures = append(figures, hexagons(m, s.Title(), 1, false, func(u som.Unit) float64 { return u.Weights[i] }))
	}
	return figures
}

// freeRuns draws the held-out rows, or all if there are none.
func freeRuns(m datasets.Dynamic, t *datasets.Table) (figures []figure) {
	card := m.Describe()
	from, caption, warmup := trained(card, t), "Free run on held-out rows", 0
	if from >= t.Rows()-1 {
		from, caption = 0, "Free run on the training rows"
	}
	if _, ok := m.(*reduce.Model); ok {
		var rows []int
		for row := from; row < t.Rows(); row++ {
			rows = append(rows, row)
		}
		t, from, warmup = t.Pick(rows), 0, 1 // from the measured state, as it was scored
	}
	predicted, err := statespace.Predict(m, t, warmup)
	measured, unmeasured := t.Bind(card.Outputs)
	for i := 0; cmp.Or(err, unmeasured) == nil && i < min(len(card.Outputs), shownOutputs); i++ {
		c, x := timeline(t, card.Outputs[i].Title())
		c.stroke("data", x[from:], measured[i].Values[from:], faint, nil)
		c.line("model", x[from:], predicted.Columns[i].Values[from:], 1)
		figures = append(figures, c.finish(caption, 3, 140))
	}
	return figures
}

// stepResponses draws the matrix for the first outputs, until the slowest path has nearly settled.
func stepResponses(m datasets.Dynamic) (figures []figure) {
	card := m.Describe()
	system, sampling, err := m.NewSystem()
	if _, reduced := m.(*reduce.Model); err != nil || reduced {
		return nil
	}
	const longest = 5000
	var responses [][][]float64
	settled := 10
	for j, s := range card.Inputs[:min(len(card.Inputs), 6)] {
		size := (s.Max - s.Min) / 200
		responses = append(responses, statespace.StepResponse(system, len(card.Outputs), statespace.Middle(card.Inputs), j, size, longest))
		for _, y := range responses[j] {
			floats.Scale(1/size, y)
			for k, tolerance := settled, 0.05*floats.Norm(y, math.Inf(1)); k < longest; k++ {
				if math.Abs(y[k]-y[longest-1]) > tolerance {
					settled = k
				}
			}
		}
	}
	clock := &datasets.Table{TimeName: "time", TimeUnit: sampling.Unit}
	clock.Time = floats.Span(make([]float64, min(longest, settled*5/4)), 0, float64(min(longest, settled*5/4)-1)*sampling.Period)
	for i, out := range card.Outputs[:min(len(card.Outputs), 3)] {
		for j, response := range responses {
			in := card.Inputs[j]
			c, x := timeline(clock, cmp.Or(out.Unit, out.Name)+" per "+cmp.Or(in.Unit, in.Name))
			c.line("", append([]float64{0}, x...), append([]float64{0}, response[i][:len(x)]...), 0)
			figures = append(figures, c.finish("Step response, "+in.Name+" → "+out.Name, 2, 125))
		}
	}
	return figures
}

func residuals(m datasets.Dynamic) []figure {
	linear, ok := m.(*identify.Model)
	if !ok {
		return nil
	}
	c := newChart("lag (rows)", "correlation")
	for i, r := range linear.Responses[:min(len(linear.Responses), len(palette))] {
		n := len(r.Residuals.Autocorrelation)
		c.line(linear.Outputs[i].Name, floats.Span(make([]float64, n), 0, float64(n-1)), r.Residuals.Autocorrelation, i)
	}
	c.Y.Min = min(c.Y.Min, 0)
	return []figure{c.finish("Autocorrelation of the errors: slow decay means disturbances, or dynamics that the model lacks", 3, 140)}
}

// fields draws each state of a partial equation along its space, at the last time.
func fields(m *reduce.Model, t *datasets.Table) (figures []figure) {
	predicted, err := m.Predict(t, 0)
	measured, unmeasured := t.Bind(m.Outputs)
	if cmp.Or(err, unmeasured) != nil {
		return nil
	}
	last := slices.Index(t.Time, t.Time[t.Rows()-1])
	x := predicted.Columns[len(m.Outputs)].Values[last:]
	for i, s := range m.Outputs {
		c := newChart(m.Space.Name, s.Title())
		c.dots("data", x, measured[i].Values[last:], faint)
		c.dots("model", x, predicted.Columns[i].Values[last:], palette[1])
		figures = append(figures, c.finish("The last field, after a free run from the first", 3, 160))
	}
	return figures
}
