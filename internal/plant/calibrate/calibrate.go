// Package calibrate fits chosen parameters of a mechanistic plant to its data, by
// least squares on the error of a free run.
package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
)

// Plant is the model to be fitted.
type Plant struct {
	// Defaults is the plant's complete parameter file, and File the user's, if any.
	Defaults []byte
	File     plant.File
	Load     func(...plant.File) (plant.Model, error)
}

// Options steers Fit.
type Options struct {
	// Parameters gives the bounds, by dotted key of the parameter file. An open end
	// is half or twice the present value.
	Parameters map[string]datasets.Range
	// Outputs defaults to every instrument and laboratory value in the data.
	Outputs []string
	DT      time.Duration
	Holdout float64
}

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

// The Methods of a Result's scores, and the endings of the names in its Trace.
const (
	Before = "before"
	After  = "after"
)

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

// Check refuses parameters and bounds that the plant does not have.
func Check(p Plant, o Options) error {
	_, _, err := prepare(p, o)
	return err
}

func prepare(p Plant, o Options) (*yamlfile.Numbers, []Parameter, error) {
	if len(o.Parameters) == 0 {
		return nil, nil, fault.New("--fit", "no parameter is chosen", "name some by their keys in the parameter file")
	}
	if p.File.Data == nil {
		p.File.Data = p.Defaults
	}
	if _, err := p.Load(p.File); err != nil {
		return nil, nil, err
	}
	keys := slices.Sorted(maps.Keys(o.Parameters))
	file, err := yamlfile.FindNumbers(p.File.Name, p.File.Data)
	lacking := func(key string) bool { _, there := file.Values[key]; return !there }
	if err == nil && slices.ContainsFunc(keys, lacking) {
		if p.File.Data, err = yamlfile.Merge(p.Defaults, p.File.Data); err == nil {
			file, err = yamlfile.FindNumbers(p.File.Name, p.File.Data)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	var parameters []Parameter
	for _, key := range keys {
		if lacking(key) {
			return nil, nil, fault.Unknown("--fit", "parameter", key, slices.Sorted(maps.Keys(file.Values)))
		}
		x, bounds := file.Values[key], o.Parameters[key]
		q := Parameter{Key: key, Before: x, After: x, Min: *cmp.Or(bounds.Min, new(min(x/2, 2*x))), Max: *cmp.Or(bounds.Max, new(max(x/2, 2*x))), Determined: true}
		if !(q.Min < q.Max && q.Min <= x && x <= q.Max) {
			return nil, nil, fault.New("--fit", fmt.Sprintf("%s is %g, and its bounds of %g and %g leave no room around that", key, x, q.Min, q.Max), "give bounds on both sides of it")
		}
		parameters = append(parameters, q)
	}
	return file, parameters, nil
}

// Fit calibrates a plant on a table of its inputs and outputs over time. Outputs
// may be missing in any row, as laboratory values are in most.
func Fit(ctx context.Context, p Plant, t *datasets.Table, o Options) (*Result, error) {
	file, parameters, err := prepare(p, o)
	if err != nil {
		return nil, err
	}
	f := &fitter{parameters: parameters, load: func(values map[string]float64) (plant.Model, error) {
		return p.Load(plant.File{Name: p.File.Name, Data: file.With(values)})
	}}
	model, err := f.load(nil)
	if err != nil {
		return nil, err
	}
	if f.record, err = newRecord(model.Spec(), t, o); err != nil {
		return nil, err
	}
	if f.split, err = datasets.TrainingRows(t.Rows(), o.Holdout); err != nil {
		return nil, err
	}
	before, err := f.simulate(model, t.Rows())
	if err != nil {
		return nil, err
	}
	if err := f.fit(before); err != nil {
		return nil, err
	}
	values := map[string]float64{}
	for i, q := range f.parameters {
		if q.Determined {
			values[q.Key], _ = strconv.ParseFloat(strconv.FormatFloat(q.After, 'g', 6, 64), 64)
			f.parameters[i].After = values[q.Key]
		}
	}
	if model, err = f.load(values); err != nil {
		return nil, err
	}
	after, err := f.simulate(model, t.Rows())
	if err != nil {
		return nil, err
	}
	r := f.result(before, after)
	r.File = append([]byte(r.heading()), file.With(values)...)
	return r, nil
}

func (f *fitter) result(before, after [][]float64) *Result {
	card, trace := datasets.NewCard(f.table, nil, nil, f.split), f.table.With()
	for i, c := range f.measured {
		card.Rate(datasets.Score{Output: c.Name, Method: Before, Horizon: "free run"}, c.Values, before[i], f.split)
		card.Rate(datasets.Score{Output: c.Name, Method: After, Horizon: "free run"}, c.Values, after[i], f.split)
		trace.Columns = append(trace.Columns, c,
			datasets.Column{Name: c.Name + "_" + Before, Unit: c.Unit, Values: before[i]}, datasets.Column{Name: c.Name + "_" + After, Unit: c.Unit, Values: after[i]})
	}
	return &Result{Parameters: f.parameters, Scores: card.Scores, Origin: card.Origin, Trace: trace}
}

// heading records in the parameter file where its new values came from.
func (r *Result) heading() string {
	data := "plant"
	if r.Origin.Simulated {
		data = "simulated"
	}
	text := fmt.Sprintf("# Fitted by calcine calibrate to %d rows of %s data, whatever the comments below say:\n", r.Origin.Rows, data)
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
		rows = append(rows, []string{q.Key, fmt.Sprint(q.Before), fmt.Sprint(q.After), margin, fmt.Sprintf("%g to %g", q.Min, q.Max), q.Note})
	}
	return rows
}

// ScoreRows is ParameterRows for the fit before and after.
func (r *Result) ScoreRows() [][]string {
	rows := [][]string{{"output", "scored on", "rows", "RMSE before", "RMSE after", "RMSE of mean"}}
	for _, b := range r.Scores {
		for _, a := range r.Scores {
			if b.Method == Before && a.Method == After && a.Output == b.Output && a.On == b.On {
				rows = append(rows, []string{a.Output, a.On + ", free run", fmt.Sprint(a.Rows), fmt.Sprintf("%.4g", b.RMSE), fmt.Sprintf("%.4g", a.RMSE), fmt.Sprintf("%.4g", a.MeanRMSE)})
			}
		}
	}
	return rows
}

// Warnings lists the notes on parameters.
func (r *Result) Warnings() (warnings []string) {
	for _, q := range r.Parameters {
		if q.Note != "" {
			warnings = append(warnings, q.Key+": "+q.Note)
		}
	}
	return warnings
}
