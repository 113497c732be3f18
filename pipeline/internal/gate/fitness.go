package gate

import (
	"fmt"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
)

// fitness gives each model its own verdict. Being unfit is a warning, and blocks nothing.
func (j *judge) fitness() {
	b := j.Fresh.Bundle
	if !j.Passed && j.Promoted.Bundle != nil {
		b = j.Promoted.Bundle // which stays in service
	}
	j.describe(b)
}

func (v *Verdict) describe(b *artifacts.Bundle) {
	v.Models = map[string]datasets.Fitness{}
	for _, name := range b.Names() {
		v.Models[name] = b.Loaded[name].Describe().Fitness()
	}
	for _, warning := range v.unfitWarnings() {
		v.Warn(warning)
	}
}

func (v *Verdict) unfitWarnings() (warnings []string) {
	for _, name := range Unfit(v.Models) {
		warnings = append(warnings, fmt.Sprintf("%s is not fit for use: %s", name, v.Models[name].Reason))
	}
	return warnings
}

// Restate makes Models and its warnings tell of the bundle in service. That need not be the one
// which the gate expected: a bundle that has passed may wait, and a person may promote or roll back later.
func (v *Verdict) Restate(inService *artifacts.Bundle) {
	earlier := v.unfitWarnings()
	isEarlier := func(text string) bool { return slices.Contains(earlier, text) }
	v.Warnings = slices.DeleteFunc(v.Warnings, isEarlier)
	v.Notes = slices.DeleteFunc(v.Notes, isEarlier)

	v.describe(inService)
	if v.Passed && v.Bundle != inService.Version {
		for _, warning := range earlier {
			v.warnf("in %s, which is not in service, %s", artifacts.Name(v.Bundle), warning)
		}
	}
}
