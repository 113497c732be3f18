package calibrate

import (
	"fmt"

	"calcine/datasets"
)

// The Methods of a Result's scores, and the endings of the names in its Trace.
const (
	Before = "before"
	After  = "after"
)

// Parameter is the outcome for one parameter.
type Parameter struct {
	Key    string  `json:"key"`
	Before float64 `json:"before"`
	After  float64 `json:"after"`
	// Margin is the half-width of the 95 % confidence interval.
	Margin float64 `json:"margin"`
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
	// A parameter that is not Determined by the data keeps its value. Note says why,
	// or that the fit ended at a bound.
	Determined bool   `json:"determined"`
	Note       string `json:"note,omitempty"`
}

// Result is a calibration.
type Result struct {
	Parameters []Parameter      `json:"parameters"`
	Scores     []datasets.Score `json:"scores"`
	Origin     datasets.Origin  `json:"origin"`
	// File is the new parameter file.
	File []byte `json:"-"`
	// Trace has each output as measured, and as NAME_before and NAME_after.
	Trace *datasets.Table `json:"-"`
}

func (f *fitter) result(before, after [][]float64) *Result {
	card := datasets.NewCard(f.table, nil, nil, f.split)
	trace := f.table.With()
	add := func(measured datasets.Column, method string, simulated []float64) {
		like := datasets.Score{Output: measured.Name, Method: method, Horizon: "free run"}
		card.Rate(like, measured.Values, simulated, f.split)

		column := datasets.Column{Name: measured.Name + "_" + method, Unit: measured.Unit, Values: simulated}
		trace.Columns = append(trace.Columns, column)
	}

	for i, measured := range f.measured {
		trace.Columns = append(trace.Columns, measured)
		add(measured, Before, before[i])
		add(measured, After, after[i])
	}
	return &Result{Parameters: f.parameters, Scores: card.Scores, Origin: card.Origin, Trace: trace}
}

// heading records in the parameter file where its new values came from.
func (r *Result) heading() string {
	data := "plant"
	if r.Origin.Simulated {
		data = "simulated"
	}

	text := fmt.Sprintf("# Fitted by calcine calibrate to %d rows of %s data, whatever the comments below say:\n",
		r.Origin.Rows, data)
	for _, q := range r.Parameters {
		if q.Determined {
			text += fmt.Sprintf("#   %s: %g ± %.2g, from %g\n", q.Key, q.After, q.Margin, q.Before)
		}
	}
	return text + "\n"
}

// ParameterRows returns a line of text for each parameter, with a header.
func (r *Result) ParameterRows() [][]string {
	rows := [][]string{{"parameter", "before", "after", "± (95 %)", "bounds", ""}}
	for _, q := range r.Parameters {
		margin := "-"
		if q.Determined {
			margin = fmt.Sprintf("%.2g", q.Margin)
		}
		bounds := fmt.Sprintf("%g to %g", q.Min, q.Max)
		rows = append(rows, []string{q.Key, fmt.Sprint(q.Before), fmt.Sprint(q.After), margin, bounds, q.Note})
	}
	return rows
}

// ScoreRows is ParameterRows for the fit before and after.
func (r *Result) ScoreRows() [][]string {
	rows := [][]string{{"output", "scored on", "rows", "RMSE before", "RMSE after", "RMSE of mean"}}
	for _, before := range r.Scores {
		for _, after := range r.Scores {
			sameRows := after.Output == before.Output && after.On == before.On
			if sameRows && before.Method == Before && after.Method == After {
				rows = append(rows, scoreRow(before, after))
			}
		}
	}
	return rows
}

func scoreRow(before, after datasets.Score) []string {
	return []string{
		after.Output,
		after.On + ", free run",
		fmt.Sprint(after.Rows),
		fmt.Sprintf("%.4g", before.RMSE),
		fmt.Sprintf("%.4g", after.RMSE),
		fmt.Sprintf("%.4g", after.MeanRMSE),
	}
}

// Warnings lists the notes on parameters.
func (r *Result) Warnings() []string {
	var warnings []string
	for _, q := range r.Parameters {
		if q.Note != "" {
			warnings = append(warnings, q.Key+": "+q.Note)
		}
	}
	return warnings
}
