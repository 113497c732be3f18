package yamlfile

import (
	"encoding"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml/ast"

	"calcine/internal/fault"
)

// Defaulter is a type whose new values, as in a map or a list, do not start
// at zero.
type Defaulter interface{ SetDefaults() }

// The library's own decoder is passed over because it truncates 1.7 to an
// integer, and its messages speak of Go types rather than of keys.
func (f *File) decode(node ast.Node, v reflect.Value, key, check string) error {
	node, err := f.resolve(node, key)
	if err != nil {
		return err
	}
	empty := node.Type() == ast.NullType
	if text, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		s, err := f.scalar(node, key)
		if err != nil {
			return err
		}
		return fault.At(f.Place(key), text.UnmarshalText([]byte(s)))
	}
	switch v.Kind() {
	case reflect.Pointer:
		if empty {
			return nil
		}
		if v.IsNil() {
			v.Set(fresh(v.Type().Elem()).Addr())
		}
		return f.decode(node, v.Elem(), key, check)
	case reflect.Struct, reflect.Map:
		if empty {
			return nil
		}
		return f.mapping(node, v, key, check)
	case reflect.Slice:
		if empty {
			return nil
		}
		return f.list(node, v, key, check)
	}
	s, err := f.scalar(node, key)
	if err != nil {
		return err
	}
	return fault.At(f.Place(key), setScalar(v, s, check))
}

// resolve looks through anchors, aliases and tags.
func (f *File) resolve(node ast.Node, key string) (ast.Node, error) {
	for {
		if f.visited++; f.visited > 1e6 {
			return nil, f.Fault(key, "aliases expand without end", "write the values out")
		}
		switch n := node.(type) {
		case *ast.AnchorNode:
			f.anchors[n.Name.GetToken().Value] = n.Value
			node = n.Value
		case *ast.AliasNode:
			name := n.Value.GetToken().Value
			if node = f.anchors[name]; node == nil {
				return nil, f.Fault(key, "*"+name+" refers to no anchor", "put a value that starts with * in quotes")
			}
		case *ast.TagNode:
			node = n.Value
		case nil:
			return &ast.NullNode{}, nil
		default:
			return node, nil
		}
	}
}

func (f *File) mapping(node ast.Node, v reflect.Value, key, check string) error {
	m, ok := node.(*ast.MappingNode)
	if !ok {
		return f.Fault(key, "keys are expected here", `write "key: value" lines, indented alike, with a space after each colon`)
	}
	for _, pair := range m.Values {
		if pair.Key.IsMergeKey() {
			merged, err := f.resolve(pair.Value, key)
			if err == nil {
				err = f.mapping(merged, v, key, check)
			}
			if err != nil {
				return err
			}
			continue
		}
		name := pair.Key.GetToken().Value
		child := strings.TrimPrefix(key+"."+name, ".")
		f.lines[child] = pair.Key.GetToken().Position.Line
		if err := f.entry(pair.Value, v, name, child, check); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) entry(node ast.Node, v reflect.Value, name, key, check string) error {
	if v.Kind() == reflect.Map {
		if v.IsNil() {
			v.Set(reflect.MakeMap(v.Type()))
		}
		item := fresh(v.Type().Elem())
		if err := f.decode(node, item, key, check); err != nil {
			return err
		}
		v.SetMapIndex(reflect.ValueOf(name), item)
		return nil
	}
	fields := fieldsOf(v.Type())
	field, ok := fields[name]
	if !ok {
		return fault.Unknown(f.Place(key), "key", name, slices.Sorted(maps.Keys(fields)))
	}
	return f.decode(node, v.FieldByIndex(field.Index), key, field.Tag.Get("check"))
}

// fieldsOf returns a struct's fields by their keys.
func fieldsOf(t reflect.Type) map[string]reflect.StructField {
	fields := map[string]reflect.StructField{}
	for _, field := range reflect.VisibleFields(t) {
		if tag, _, _ := strings.Cut(field.Tag.Get("json"), ","); tag != "" && tag != "-" {
			fields[tag] = field
		}
	}
	return fields
}

// list also takes a single value for a list of one.
func (f *File) list(node ast.Node, v reflect.Value, key, check string) error {
	items := []ast.Node{node}
	if sequence, ok := node.(*ast.SequenceNode); ok {
		items = sequence.Values
	}
	v.Set(reflect.MakeSlice(v.Type(), 0, len(items)))
	for i, node := range items {
		item := fresh(v.Type().Elem())
		f.lines[Index(key, i)] = node.GetToken().Position.Line
		if err := f.decode(node, item, Index(key, i), check); err != nil {
			return err
		}
		v.Set(reflect.Append(v, item))
	}
	return nil
}

func (f *File) scalar(node ast.Node, key string) (string, error) {
	switch n := node.(type) {
	case *ast.NullNode:
		return "", f.Fault(key, "the value is missing", "give one, or remove the key")
	case *ast.LiteralNode:
		return strings.TrimSpace(n.Value.Value), nil
	case ast.ScalarNode:
		return n.GetToken().Value, nil
	}
	return "", f.Fault(key, "a single value is expected here", "remove the list or the nested keys")
}

func fresh(t reflect.Type) reflect.Value {
	p := reflect.New(t)
	if d, ok := p.Interface().(Defaulter); ok {
		d.SetDefaults()
	}
	return p.Elem()
}

func setScalar(v reflect.Value, s, check string) error {
	refuse := func(what, remedy string) error { return fault.New("", fault.Quote(s)+" is "+what, remedy) }
	switch v.Kind() {
	case reflect.String:
		v.SetString(s)
		return nil
	case reflect.Bool:
		b, ok := map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}[strings.ToLower(s)]
		if !ok {
			return refuse("neither true nor false", "write true or false")
		}
		v.SetBool(b)
		return nil
	}
	x, err := strconv.ParseFloat(s, 64)
	switch {
	case err != nil || math.IsNaN(x) || math.IsInf(x, 0):
		return refuse("not a number", "write digits with a decimal point and no unit, such as 0.15")
	case check == "positive" && x <= 0:
		return refuse("not above zero", "give a positive number")
	case (check == "nonnegative" || v.CanUint()) && x < 0:
		return refuse("negative", "give zero or more")
	case check == "share" && (x < 0 || x > 1):
		return refuse("not a share", "give a number from 0 to 1")
	case v.CanFloat():
		v.SetFloat(x)
	case x != math.Trunc(x) || math.Abs(x) > 1<<53:
		return refuse("not a whole number of a usable size", "give a whole number")
	case v.CanUint():
		v.SetUint(uint64(x))
	default:
		v.SetInt(int64(x))
	}
	return nil
}
