package onnx

import (
	"encoding/json"
	"fmt"
	"strings"

	"calcine/datasets"
)

// describeDerived adds to a model's metadata what its derived inputs are: in words, and as the model file has them.
func describeDerived(model message, d *datasets.Derivation) (message, error) {
	recipe, err := json.Marshal(d)
	if err != nil {
		return nil, err
	}

	lines := make([]string, len(d.Inputs))
	for i, in := range d.Inputs {
		lines[i] = in.Name + ": " + inWords(d, in)
	}

	return model.
		bytes(modelMetadata, entry("features", strings.Join(lines, "\n"))).
		bytes(modelMetadata, entry("derivation", string(recipe))), nil
}

func inWords(d *datasets.Derivation, in datasets.Derived) string {
	source := d.Sources[in.Source]
	title := source.Title()
	if source.Unit != "" {
		title += " (" + source.Unit + ")"
	}
	expected := "its weighted mean at the known samples of " + d.Target

	switch in.Form {
	case datasets.Expected:
		return title + ", as " + expected
	case datasets.Change:
		return title + ", less " + expected
	case datasets.Departure:
		return fmt.Sprintf("%s at known sample %d from the newest, less %s", title, in.Back, expected)
	}
	return title
}
