package artifacts

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"calcine/identify"
	"calcine/internal/format/yamlfile"
)

// Change is one difference between two bundles. Old or New is empty where a bundle lacks the item.
type Change struct {
	// Model is empty for the plant.
	Model string `json:"model,omitempty"`
	// Aspect is model, data, settings, score, gain or parameter.
	Aspect string `json:"aspect"`
	Item   string `json:"item"`
	Old    string `json:"old"`
	New    string `json:"new"`
}

// facts describes a bundle as values by the Change that each would be, without Old and New.
func (b *Bundle) facts() map[Change]string {
	facts := map[Change]string{}
	for name, e := range b.Models {
		note := func(aspect, item, format string, args ...any) {
			facts[Change{Model: name, Aspect: aspect, Item: item}] = fmt.Sprintf(format, args...)
		}
		note("model", "file", "%s %.8s", e.Kind, b.Files[e.File])
		note("data", "rows", "%d", e.Origin.Rows)
		note("data", "from", "%s", e.Origin.From)
		note("data", "to", "%s", e.Origin.To)
		note("data", "files", "%d", len(e.Origin.Files))
		var settings map[string]json.RawMessage
		_ = json.Unmarshal(e.Settings, &settings) // a bundle need not have any
		for key, value := range settings {
			compact, _ := json.Marshal(value)
			note("settings", key, "%s", compact)
		}
		for _, s := range e.Scores {
			note("score", s.Output+", "+s.On+" RMSE", "%.4g", s.RMSE)
		}
		if m, ok := b.Loaded[name].(*identify.Model); ok {
			for o, response := range m.Responses {
				for i, path := range response.Paths {
					note("gain", m.Inputs[i].Name+" to "+m.Outputs[o].Name, "%.4g", path.Gain.Value)
				}
			}
		}
	}
	if b.Plant != nil && b.Files[b.Plant.Parameters] != "" {
		data, _ := os.ReadFile(filepath.Join(b.Dir, filepath.FromSlash(b.Plant.Parameters))) // opening the bundle has checked it
		numbers, _ := yamlfile.FindNumbers("", data)
		for key, x := range numbers.Values {
			facts[Change{Aspect: "parameter", Item: key}] = fmt.Sprint(x)
		}
	}
	return facts
}

// Diff lists what differs in data, settings, scores, gains and plant parameters.
func Diff(older, newer *Bundle) []Change {
	was, now := older.facts(), newer.facts()
	all := maps.Clone(was)
	maps.Copy(all, now)
	changes := []Change{}
	for c := range all {
		// Of a model that only one bundle has, its presence is news enough.
		if both := c.Model == "" || older.Loaded[c.Model] != nil && newer.Loaded[c.Model] != nil; was[c] != now[c] && (both || c.Aspect == "model") {
			c.Old, c.New = was[c], now[c]
			changes = append(changes, c)
		}
	}
	slices.SortFunc(changes, func(a, b Change) int {
		return cmp.Or(cmp.Compare(a.Model, b.Model), cmp.Compare(a.Aspect, b.Aspect), cmp.Compare(a.Item, b.Item))
	})
	return changes
}
