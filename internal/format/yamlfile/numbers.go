package yamlfile

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
)

// Numbers is a file whose numbers can be replaced, leaving its comments and layout.
type Numbers struct {
	// Values is by dotted key. A number that an anchor shares is not among them.
	Values map[string]float64
	tokens map[string]*token.Token
	lines  []string
}

// FindNumbers parses a file for its numbers.
func FindNumbers(name string, data []byte) (*Numbers, error) {
	body, text, err := parse(name, data)
	n := &Numbers{map[string]float64{}, map[string]*token.Token{}, strings.SplitAfter(string(text), "\n")}
	n.walk(body, "")
	return n, err
}

func (n *Numbers) walk(node ast.Node, key string) {
	switch node := node.(type) {
	case *ast.MappingNode:
		for _, pair := range node.Values {
			n.walk(pair.Value, strings.TrimPrefix(key+"."+pair.Key.GetToken().Value, "."))
		}
	case *ast.SequenceNode:
		for i, item := range node.Values {
			n.walk(item, Index(key, i))
		}
	case ast.ScalarNode:
		if x, err := strconv.ParseFloat(node.GetToken().Value, 64); err == nil {
			n.Values[key], n.tokens[key] = x, node.GetToken()
		}
	}
}

// With returns the file with other values for some of its keys.
func (n *Numbers) With(values map[string]float64) []byte {
	lines := slices.Clone(n.lines)
	// From the right, so that the columns still to come stay true.
	for _, key := range slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Compare(n.tokens[b].Position.Column, n.tokens[a].Position.Column) }) {
		t := n.tokens[key]
		line := []rune(lines[t.Position.Line-1])
		at := min(t.Position.Column-1, len(line))
		lines[t.Position.Line-1] = string(line[:at]) + strings.Replace(string(line[at:]), t.Value, strconv.FormatFloat(values[key], 'f', -1, 64), 1)
	}
	return []byte(strings.Join(lines, ""))
}

// Merge lays one file over another, as Decode does in turn. Comments and anchors are lost.
func Merge(under, over []byte) ([]byte, error) {
	var trees [2]yaml.MapSlice
	for i, data := range [][]byte{under, over} {
		_, text, err := parse("", data)
		if err = cmp.Or(err, yaml.UnmarshalWithOptions(text, &trees[i], yaml.UseOrderedMap())); err != nil {
			return nil, err
		}
	}
	return yaml.Marshal(merge(trees[0], trees[1]))
}

func merge(under, over yaml.MapSlice) yaml.MapSlice {
	for _, item := range over {
		i := slices.IndexFunc(under, func(u yaml.MapItem) bool { return u.Key == item.Key })
		if i < 0 {
			under = append(under, item)
		} else if inner, ok := under[i].Value.(yaml.MapSlice); ok {
			more, _ := item.Value.(yaml.MapSlice)
			under[i].Value = merge(inner, more)
		} else if item.Value != nil {
			under[i].Value = item.Value
		}
	}
	return under
}
