package yamlfile

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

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

// FindNumbers parses a file for its numbers. With an error it returns none, but never nil.
func FindNumbers(name string, data []byte) (*Numbers, error) {
	n := &Numbers{Values: map[string]float64{}, tokens: map[string]*token.Token{}}
	doc, err := parse(name, data)
	if err != nil {
		return n, err
	}

	n.lines = strings.SplitAfter(doc.text, "\n")
	n.walk(doc.body, "")
	return n, nil
}

func (n *Numbers) walk(node ast.Node, key string) {
	switch node := node.(type) {
	case *ast.MappingNode:
		for _, pair := range node.Values {
			n.walk(pair.Value, childOf(key, pair.Key.GetToken().Value))
		}
	case *ast.SequenceNode:
		for i, item := range node.Values {
			n.walk(item, Index(key, i))
		}
	case ast.ScalarNode:
		if x, err := strconv.ParseFloat(node.GetToken().Value, 64); err == nil {
			n.Values[key] = x
			n.tokens[key] = node.GetToken()
		}
	}
}

// With returns the file with other values for some of the keys in Values.
func (n *Numbers) With(values map[string]float64) []byte {
	// From the right, so that the columns still to come stay true.
	rightFirst := func(a, b string) int {
		return cmp.Compare(n.tokens[b].Position.Column, n.tokens[a].Position.Column)
	}

	lines := slices.Clone(n.lines)
	for _, key := range slices.SortedFunc(maps.Keys(values), rightFirst) {
		old := n.tokens[key]
		row := old.Position.Line - 1
		lines[row] = replaceToken(lines[row], old, strconv.FormatFloat(values[key], 'f', -1, 64))
	}
	return []byte(strings.Join(lines, ""))
}

// replaceToken looks for the old text from its column on, since a quote may stand before it.
func replaceToken(line string, old *token.Token, text string) string {
	runes := []rune(line)
	start := min(old.Position.Column-1, len(runes))
	return string(runes[:start]) + strings.Replace(string(runes[start:]), old.Value, text, 1)
}
