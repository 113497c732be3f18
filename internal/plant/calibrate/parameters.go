package calibrate

import (
	"fmt"
	"maps"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
)

// prepare returns the file that the fit will edit, and the chosen parameters in the order of their keys.
func prepare(p Plant, o Options) (*yamlfile.Numbers, []Parameter, error) {
	if len(o.Parameters) == 0 {
		return nil, nil, fault.New(option.Fit, "no parameter is chosen",
			"name some by their keys in the parameter file")
	}
	keys := slices.Sorted(maps.Keys(o.Parameters))
	file, err := p.editable(keys)
	if err != nil {
		return nil, nil, err
	}

	var parameters []Parameter
	for _, key := range keys {
		value, ok := file.Values[key]
		if !ok {
			return nil, nil, fault.Unknown(option.Fit, "parameter", key, slices.Sorted(maps.Keys(file.Values)))
		}
		q, err := newParameter(key, value, o.Parameters[key])
		if err != nil {
			return nil, nil, err
		}
		parameters = append(parameters, q)
	}
	return file, parameters, nil
}

// editable returns the user's file if it has every key, which keeps its comments.
// Otherwise it lays that file over the defaults.
func (p Plant) editable(keys []string) (*yamlfile.Numbers, error) {
	data := p.File.Data
	if data == nil {
		data = p.Defaults
	}
	if _, err := p.Load(plant.File{Name: p.File.Name, Data: data}); err != nil {
		return nil, err
	}

	file, err := yamlfile.FindNumbers(p.File.Name, data)
	if err != nil {
		return nil, err
	}
	lacking := func(key string) bool {
		_, ok := file.Values[key]
		return !ok
	}
	if !slices.ContainsFunc(keys, lacking) {
		return file, nil
	}

	merged, err := yamlfile.Merge(p.Defaults, data)
	if err != nil {
		return nil, err
	}
	return yamlfile.FindNumbers(p.File.Name, merged)
}

func newParameter(key string, value float64, bounds datasets.Range) (Parameter, error) {
	q := Parameter{Key: key, Before: value, After: value, Determined: true}
	q.Min = min(value/2, 2*value) // twice a negative value is the lower end
	q.Max = max(value/2, 2*value)
	if bounds.Min != nil {
		q.Min = *bounds.Min
	}
	if bounds.Max != nil {
		q.Max = *bounds.Max
	}

	hasRoom := q.Min < q.Max && q.Min <= value && value <= q.Max
	if !hasRoom {
		cause := fmt.Sprintf("%s is %g, and its bounds of %g and %g leave no room around that",
			key, value, q.Min, q.Max)
		return q, fault.New(option.Fit, cause, "give bounds on both sides of it")
	}
	return q, nil
}

// at returns the value a share of the way through the bounds.
func (q *Parameter) at(share float64) float64 { return q.Min + share*(q.Max-q.Min) }
