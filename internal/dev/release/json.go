package release

import (
	"encoding"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
)

// A field of JSON is named by its path: ".name" for a member, ".*" for any entry of a
// map, and "[]" for any item of a list. Beside its type, it can have these words.
const (
	// always marks a field that is there even when it is empty.
	always = "always"
	// seen marks a field that the program did write, as opposed to one that its type only declares.
	seen = "seen"
)

// AddType notes every field that a Go type can have in JSON, even those left out when empty.
func (f Facts) AddType(path string, t reflect.Type) { f.addType(path, t, nil) }

// addType is given the types that it is within, so as to stop at one that holds itself.
func (f Facts) addType(path string, t reflect.Type, within []reflect.Type) {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	f.Add(path, typeWords(t)...)
	if isText(t) || isRaw(t) || slices.Contains(within, t) {
		return
	}

	within = append(slices.Clip(within), t)
	switch t.Kind() {
	case reflect.Struct:
		f.addFields(path, t, within)
	case reflect.Map:
		f.addType(path+".*", t.Elem(), within)
	case reflect.Slice, reflect.Array:
		f.addType(path+"[]", t.Elem(), within)
	}
}

func (f Facts) addFields(path string, t reflect.Type, within []reflect.Type) {
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous && name == "" {
			f.addType(path, field.Type, within)
			continue
		}
		if name == "-" || !field.IsExported() {
			continue
		}

		if name == "" {
			name = field.Name
		}
		f.addType(path+"."+name, field.Type, within)
		if !strings.Contains(options, "omit") {
			f.Add(path+"."+name, always)
		}
	}
}

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

func isRaw(t reflect.Type) bool { return t == reflect.TypeFor[json.RawMessage]() }

func typeWords(t reflect.Type) []string {
	zero := reflect.Zero(t)
	switch kind := t.Kind(); {
	case isRaw(t) || kind == reflect.Interface:
		return nil
	case isText(t) || kind == reflect.String:
		return []string{"string"}
	case kind == reflect.Bool:
		return []string{"boolean"}
	case zero.CanFloat():
		return []string{"number"}
	case zero.CanInt() || zero.CanUint():
		return []string{"number", "integer"}
	case kind == reflect.Slice || kind == reflect.Array:
		return []string{"array"}
	}
	return []string{"object"}
}

// AddJSON notes the fields of a document. Call AddType first, where there is a type:
// only that tells the keys of a map, which are data, from the names of fields.
func (f Facts) AddJSON(path string, document []byte) error {
	var value any
	if err := json.Unmarshal(document, &value); err != nil {
		return err
	}
	f.addValue(path, value)
	return nil
}

func (f Facts) addValue(path string, value any) {
	if value == nil {
		f.Add(path, seen)
		return
	}
	f.Add(path, append(typeWords(reflect.TypeOf(value)), seen)...)

	switch value := value.(type) {
	case []any:
		for _, item := range value {
			f.addValue(path+"[]", item)
		}
	case map[string]any:
		for name, member := range value {
			if f.Has(path + ".*") {
				name = "*"
			}
			f.addValue(path+"."+name, member)
		}
	}
}

// Unsee takes back that the things which match were seen. It is for fields that only
// some data brings out, so that better fits, with fewer remarks, break no promise.
func (f Facts) Unsee(matches func(thing string) bool) {
	for thing, words := range f {
		if matches(thing) {
			f[thing] = slices.DeleteFunc(words, func(word string) bool { return word == seen })
		}
	}
}

// AddSchema notes the keys that a JSON Schema allows, and the types that each takes.
func (f Facts) AddSchema(path string, document []byte) error {
	var schema map[string]any
	if err := json.Unmarshal(document, &schema); err != nil {
		return err
	}
	f.addSchema(path, schema)
	return nil
}

func (f Facts) addSchema(path string, node any) {
	schema, isSchema := node.(map[string]any)
	if !isSchema {
		return
	}

	types, _ := schema["type"].([]any)
	for _, name := range types {
		f.Add(path, name.(string))
	}

	// One item may stand for a list of one, so a list repeats the keys of its items. Once is enough.
	if items, isList := schema["items"]; isList {
		f.addSchema(path+"[]", items)
		return
	}

	properties, _ := schema["properties"].(map[string]any)
	for name, property := range properties {
		f.addSchema(path+"."+name, property)
	}
	f.addSchema(path+".*", schema["additionalProperties"])
}
