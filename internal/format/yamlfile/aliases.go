package yamlfile

import (
	"fmt"

	"github.com/goccy/go-yaml/ast"

	"calcine/internal/fault"
)

// aliases holds the value that each alias of a file stands for. One without an anchor is absent.
type aliases map[*ast.AliasNode]ast.Node

// extent is the size of a value with its aliases written out.
type extent struct{ bytes, depth int }

// anchor is a named value. It is open while its own content is being read.
type anchor struct {
	value ast.Node
	extent
	open bool
}

// binder ties each alias to the last anchor of that name before it. It reads each node once, and so
// measures a file without writing it out: ten lines of aliases can stand for gigabytes.
type binder struct {
	name    string
	anchors map[string]*anchor
	bound   aliases
	// repeated counts the bytes that the aliases so far stand for.
	repeated int
}

// bindAliases refuses a file that would be too large or too deep with its aliases written out.
func bindAliases(name string, body ast.Node) (aliases, error) {
	b := &binder{name: name, anchors: map[string]*anchor{}, bound: aliases{}}
	_, err := b.measure(body)
	return b.bound, err
}

func (b *binder) measure(node ast.Node) (extent, error) {
	switch node := node.(type) {
	case nil:
		return extent{}, nil
	case *ast.AnchorNode:
		return b.measureAnchor(node)
	case *ast.AliasNode:
		return b.measureAlias(node)
	case *ast.TagNode:
		return b.measure(node.Value)
	case *ast.MappingKeyNode:
		return b.measure(node.Value)
	case *ast.LiteralNode:
		return b.measure(node.Value)
	case *ast.SequenceNode:
		return b.measureCollection(node, node.Values)
	case *ast.MappingNode:
		var members []ast.Node
		for _, pair := range node.Values {
			members = append(members, pair.Key, pair.Value)
		}
		return b.measureCollection(node, members)
	}
	return extent{bytes: len(node.GetToken().Value) + len(" ")}, nil
}

func (b *binder) measureCollection(node ast.Node, members []ast.Node) (extent, error) {
	whole := extent{bytes: len("[]"), depth: 1}
	for _, member := range members {
		part, err := b.measure(member)
		if err != nil {
			return extent{}, err
		}
		whole.bytes += part.bytes
		whole.depth = max(whole.depth, part.depth+1)
	}

	if whole.depth > maxDepth {
		return extent{}, tooDeep(b.place(node))
	}
	return whole, nil
}

func (b *binder) measureAnchor(node *ast.AnchorNode) (extent, error) {
	a := &anchor{value: node.Value, open: true}
	b.anchors[node.Name.GetToken().Value] = a

	var err error
	a.extent, err = b.measure(node.Value)
	a.open = false
	return a.extent, err
}

func (b *binder) measureAlias(node *ast.AliasNode) (extent, error) {
	name := aliasName(node)
	a := b.anchors[name]
	if a == nil {
		return extent{}, nil // whoever reads it can name its key
	}
	if a.open {
		return extent{}, fault.New(b.place(node), "*"+name+" stands inside the value that it refers to",
			"write the values out")
	}

	b.repeated += a.bytes
	if b.repeated > maxBytes {
		cause := fmt.Sprintf("the aliases up to here stand for more than %d MiB", maxBytes>>20)
		return extent{}, fault.New(b.place(node), cause, "use fewer aliases")
	}

	b.bound[node] = a.value
	return a.extent, nil
}

func (b *binder) place(node ast.Node) string { return fault.Line(b.name, lineOf(node)) }

func aliasName(node *ast.AliasNode) string { return node.Value.GetToken().Value }

// inline puts each alias's value in its place, and drops the anchors. It changes the tree.
func (a aliases) inline(node ast.Node) ast.Node {
	switch node := node.(type) {
	case *ast.AnchorNode:
		return a.inline(node.Value)
	case *ast.AliasNode:
		if value, bound := a[node]; bound {
			return a.inline(value)
		}
	case *ast.TagNode:
		node.Value = a.inline(node.Value)
	case *ast.SequenceNode:
		for i, item := range node.Values {
			node.Values[i] = a.inline(item)
		}
	case *ast.MappingNode:
		for _, pair := range node.Values {
			pair.Value = a.inline(pair.Value)
		}
	}
	return node
}
