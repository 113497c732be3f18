package yamlfile

import (
	"slices"

	"github.com/goccy/go-yaml"
)

// Merge lays one file over another, as Decode does in turn. Comments and anchors are lost.
func Merge(under, over []byte) ([]byte, error) {
	lower, err := orderedTree(under)
	if err != nil {
		return nil, err
	}
	upper, err := orderedTree(over)
	if err != nil {
		return nil, err
	}
	return yaml.Marshal(merge(lower, upper))
}

func orderedTree(data []byte) (yaml.MapSlice, error) {
	doc, err := parse("", data)
	if err != nil || doc.body == nil {
		return nil, err
	}

	// The library must not look aliases up itself: it may bind them otherwise than they were measured.
	body := doc.aliases.inline(doc.body)

	var tree yaml.MapSlice
	if err := yaml.NodeToValue(body, &tree, yaml.UseOrderedMap()); err != nil {
		return nil, notYAML("", err)
	}
	return tree, nil
}

func merge(under, over yaml.MapSlice) yaml.MapSlice {
	for _, item := range over {
		i := slices.IndexFunc(under, func(u yaml.MapItem) bool { return u.Key == item.Key })
		if i < 0 {
			under = append(under, item)
			continue
		}
		under[i].Value = mergeValue(under[i].Value, item.Value)
	}
	return under
}

// mergeValue merges mappings key by key, and replaces all else. An empty value changes nothing.
func mergeValue(under, over any) any {
	if keys, isMapping := under.(yaml.MapSlice); isMapping {
		more, _ := over.(yaml.MapSlice)
		return merge(keys, more)
	}
	if over == nil {
		return under
	}
	return over
}
