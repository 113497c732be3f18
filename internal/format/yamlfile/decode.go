package yamlfile

import (
	"encoding"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"

	"calcine/internal/fault"
)

// Defaulter is a type whose new values, as in a map or a list, do not start at zero.
type Defaulter interface {
	// SetDefaults is called before the file's keys are read into the value.
	SetDefaults()
}

// decoder fills Go values from a parsed file. The library's own is not used, because it
// truncates 1.7 to an integer, and its messages speak of Go types rather than of keys.
type decoder struct {
	*File
	aliases aliases
}

// slot is a Go value that a part of the file is read into.
type slot struct {
	value reflect.Value
	// key is dotted.
	key string
	// check is the tag of the field that holds the value, even through a list or a map.
	check string
}

func (d decoder) decode(node ast.Node, to slot) error {
	node, err := d.resolve(node, to.key)
	if err != nil {
		return err
	}
	if isScalar(to.value.Type()) {
		return d.scalar(node, to)
	}
	if node.Type() == ast.NullType {
		return nil // a section without content keeps its defaults
	}

	switch to.value.Kind() {
	case reflect.Pointer:
		if to.value.IsNil() {
			to.value.Set(fresh(to.value.Type().Elem()).Addr())
		}
		to.value = to.value.Elem()
		return d.decode(node, to)
	case reflect.Slice:
		return d.list(node, to)
	}
	return d.mapping(node, to)
}

// readsText tells whether a type parses its own values, as a time does.
func readsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// isScalar tells whether a type is written as a single value.
func isScalar(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Struct, reflect.Map, reflect.Slice:
		return readsText(t)
	}
	return true
}

// resolve looks through anchors, aliases and tags.
func (d decoder) resolve(node ast.Node, key string) (ast.Node, error) {
	for {
		switch n := node.(type) {
		case *ast.AnchorNode:
			node = n.Value
		case *ast.TagNode:
			node = n.Value
		case *ast.AliasNode:
			node = d.aliases[n]
			if node == nil {
				return nil, d.Fault(key, "*"+aliasName(n)+" refers to no anchor",
					"put a value that starts with * in quotes")
			}
		case nil:
			return &ast.NullNode{}, nil
		default:
			return node, nil
		}
	}
}

// mapping fills a struct or a map.
func (d decoder) mapping(node ast.Node, to slot) error {
	m, ok := node.(*ast.MappingNode)
	if !ok {
		return d.Fault(to.key, "keys are expected here",
			`write "key: value" lines, indented alike, with a space after each colon`)
	}

	for _, pair := range m.Values {
		if err := d.pair(pair, to); err != nil {
			return err
		}
	}
	return nil
}

func (d decoder) pair(pair *ast.MappingValueNode, to slot) error {
	if pair.Key.IsMergeKey() {
		merged, err := d.resolve(pair.Value, to.key)
		if err != nil {
			return err
		}
		return d.mapping(merged, to)
	}

	name := pair.Key.GetToken().Value
	d.lines[childOf(to.key, name)] = lineOf(pair.Key)
	if to.value.Kind() == reflect.Map {
		return d.entry(pair.Value, to, name)
	}
	return d.field(pair.Value, to, name)
}

func (d decoder) entry(node ast.Node, of slot, name string) error {
	if of.value.IsNil() {
		of.value.Set(reflect.MakeMap(of.value.Type()))
	}

	item := slot{value: fresh(of.value.Type().Elem()), key: childOf(of.key, name), check: of.check}
	if err := d.decode(node, item); err != nil {
		return err
	}
	of.value.SetMapIndex(reflect.ValueOf(name), item.value)
	return nil
}

func (d decoder) field(node ast.Node, of slot, name string) error {
	key := childOf(of.key, name)
	fields := fieldsOf(of.value.Type())
	field, ok := fields[name]
	if !ok {
		return fault.Unknown(d.Place(key), "key", name, slices.Sorted(maps.Keys(fields)))
	}

	return d.decode(node, slot{value: of.value.FieldByIndex(field.Index), key: key, check: field.Tag.Get("check")})
}

// fieldsOf returns a struct's fields by their keys.
func fieldsOf(t reflect.Type) map[string]reflect.StructField {
	fields := map[string]reflect.StructField{}
	for _, field := range reflect.VisibleFields(t) {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if key != "" && key != "-" {
			fields[key] = field
		}
	}
	return fields
}

// list replaces what a slice held. It also takes a single value for a list of one.
func (d decoder) list(node ast.Node, to slot) error {
	nodes := []ast.Node{node}
	if sequence, ok := node.(*ast.SequenceNode); ok {
		nodes = sequence.Values
	}

	list := to.value
	list.Set(reflect.MakeSlice(list.Type(), 0, len(nodes)))
	for i, node := range nodes {
		item := slot{value: fresh(list.Type().Elem()), key: Index(to.key, i), check: to.check}
		d.lines[item.key] = lineOf(node)
		if err := d.decode(node, item); err != nil {
			return err
		}
		list.Set(reflect.Append(list, item.value))
	}
	return nil
}

func (d decoder) scalar(node ast.Node, to slot) error {
	var text string
	switch n := node.(type) {
	case *ast.NullNode:
		return d.Fault(to.key, "the value is missing", "give one, or remove the key")
	case *ast.LiteralNode:
		text = strings.TrimSpace(n.Value.Value)
	case ast.ScalarNode:
		text = n.GetToken().Value
	default:
		return d.Fault(to.key, "a single value is expected here", "remove the list or the nested keys")
	}
	return fault.At(d.Place(to.key), to.set(text))
}

// fresh returns a new value with its defaults.
func fresh(t reflect.Type) reflect.Value {
	pointer := reflect.New(t)
	if d, ok := pointer.Interface().(Defaulter); ok {
		d.SetDefaults()
	}
	return pointer.Elem()
}
