package artifacts

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"calcine/internal/format/yamlfile"
	"calcine/internal/kinds"
)

// Change is one difference between two bundles.
type Change struct {
	// Model is empty for the plant.
	Model string `json:"model,omitempty"`
	// Aspect is model, data, settings, score, gain or parameter.
	Aspect string `json:"aspect"`
	Item   string `json:"item"`
	// Old or New is empty where a bundle lacks the item.
	Old string `json:"old"`
	New string `json:"new"`
}

// Diff lists what differs in data, settings, scores, gains and plant parameters.
func Diff(older, newer *Bundle) []Change {
	before := older.facts()
	after := newer.facts()
	all := maps.Clone(before)
	maps.Copy(all, after)

	changes := []Change{}
	for change := range all {
		if before[change] == after[change] {
			continue
		}
		// Of a model that only one bundle has, its presence is news enough.
		inBoth := older.Loaded[change.Model] != nil && newer.Loaded[change.Model] != nil
		if change.Model != "" && !inBoth && change.Aspect != "model" {
			continue
		}

		changes = append(changes, Change{
			Model:  change.Model,
			Aspect: change.Aspect,
			Item:   change.Item,
			Old:    before[change],
			New:    after[change],
		})
	}

	slices.SortFunc(changes, func(a, b Change) int {
		return cmp.Or(cmp.Compare(a.Model, b.Model), cmp.Compare(a.Aspect, b.Aspect), cmp.Compare(a.Item, b.Item))
	})
	return changes
}

// facts describes a bundle as values by the Change that each would be, without Old and New.
func (b *Bundle) facts() map[Change]string {
	facts := map[Change]string{}
	for name := range b.Models {
		for _, fact := range b.modelFacts(name) {
			facts[Change{Model: name, Aspect: fact.Aspect, Item: fact.Item}] = fact.Value
		}
	}
	for key, value := range b.plantParameters() {
		facts[Change{Aspect: "parameter", Item: key}] = fmt.Sprint(value)
	}
	return facts
}

// modelFacts lists what the manifest says of a model, and what its kind adds.
func (b *Bundle) modelFacts(name string) []kinds.Fact {
	entry := b.Models[name]
	facts := []kinds.Fact{
		{Aspect: "model", Item: "file", Value: fmt.Sprintf("%s %.8s", entry.Kind, b.Files[entry.File])},
		{Aspect: "data", Item: "rows", Value: strconv.Itoa(entry.Origin.Rows)},
		{Aspect: "data", Item: "from", Value: entry.Origin.From},
		{Aspect: "data", Item: "to", Value: entry.Origin.To},
		{Aspect: "data", Item: "files", Value: strconv.Itoa(len(entry.Origin.Files))},
	}

	var settings map[string]json.RawMessage
	_ = json.Unmarshal(entry.Settings, &settings) // a bundle need not have any
	for key, value := range settings {
		compact, _ := json.Marshal(value) // it was just read as JSON
		facts = append(facts, kinds.Fact{Aspect: "settings", Item: key, Value: string(compact)})
	}

	for _, score := range entry.Scores {
		item := score.Output + ", " + score.On + " RMSE"
		facts = append(facts, kinds.Fact{Aspect: "score", Item: item, Value: fmt.Sprintf("%.4g", score.RMSE)})
	}
	return append(facts, kinds.Of(b.Loaded[name]).Facts()...)
}

// plantParameters returns the numbers of the plant's parameter file, by their dotted keys.
func (b *Bundle) plantParameters() map[string]float64 {
	if b.Plant == nil || b.Files[b.Plant.Parameters] == "" {
		return nil
	}

	data, _ := b.read(b.Plant.Parameters)        // opening the bundle has checked it
	numbers, _ := yamlfile.FindNumbers("", data) // a file that is not YAML has none
	return numbers.Values
}
