package kinds

import (
	"cmp"
	"fmt"
	"slices"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/format/chart"
)

// The names of a model that was identified from data: without static maps, and with them.
const (
	TransferFunctionName  = "transfer-function"
	HammersteinWienerName = "hammerstein-wiener"
)

type identifiedKind struct {
	defaults
	m *identify.Model
}

func newIdentified(m *identify.Model) Kind { return identifiedKind{defaults{m}, m} }

func (k identifiedKind) Name() string {
	if k.m.Linear() {
		return TransferFunctionName
	}
	return HammersteinWienerName
}

func (identifiedKind) Section() Section { return DynamicModels }

func (k identifiedKind) Summary() Summary {
	text := []string{fmt.Sprintf("One step is %v. Intervals are 95 %%.", k.m.Sampling)}
	for i, response := range k.m.Responses {
		if response.Noise != nil {
			text = append(text, fmt.Sprintf("The fit of %s allows for %v.", k.m.Outputs[i].Name, response.Noise))
		}
	}
	return Summary{Text: text, Tables: []Table{{Caption: "Paths", Rows: k.m.PathRows()}}}
}

// Format is the second for a model that integrates. A reader of the first would take its rise for its level.
func (k identifiedKind) Format() int {
	if k.m.Integrates() {
		return SecondFormat
	}
	return FirstFormat
}

// Facts gives the gain of each path.
func (k identifiedKind) Facts() []Fact {
	var facts []Fact
	for output, response := range k.m.Responses {
		for input, path := range response.Paths {
			value := fmt.Sprintf("%.4g", path.Gain.Value)
			if path.Integrating {
				value += " per " + cmp.Or(k.m.Sampling.Unit, "time unit")
			}

			facts = append(facts, Fact{
				Aspect: "gain",
				Item:   k.m.Inputs[input].Name + " to " + k.m.Outputs[output].Name,
				Value:  value,
			})
		}
	}
	return facts
}

func (k identifiedKind) Figures(data *datasets.Table) []chart.Figure {
	figures := slices.Concat(freeRunFigures(k.m, data), stepFigures(k.m))
	return append(figures, k.residualFigure())
}

func (k identifiedKind) residualFigure() chart.Figure {
	plot := chart.New("lag (rows)", "correlation")
	plot.Y.FromZero = true

	shown := min(len(k.m.Responses), chart.DistinctPens)
	for i, response := range k.m.Responses[:shown] {
		correlation := response.Residuals.Autocorrelation
		plot.Line(k.m.Outputs[i].Name, chart.Count(len(correlation)), correlation, chart.Pen(i))
	}

	const caption = "Autocorrelation of the errors: slow decay means disturbances, or dynamics that the model lacks"
	return plot.Figure(caption, chart.Half, chart.StripHeight)
}
