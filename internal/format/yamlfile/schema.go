package yamlfile

import (
	"encoding"
	"reflect"
)

// Schema is a JSON Schema, as far as Decode's rules need one.
type Schema struct {
	Dialect    string             `json:"$schema,omitempty"`
	Type       []string           `json:"type"`
	Properties map[string]*Schema `json:"properties,omitempty"`
	// Others is false, or the schema of a map's values.
	Others  any      `json:"additionalProperties,omitempty"`
	Items   *Schema  `json:"items,omitempty"`
	Minimum *float64 `json:"minimum,omitempty"`
	Above   *float64 `json:"exclusiveMinimum,omitempty"`
	Maximum *float64 `json:"maximum,omitempty"`
}

// SchemaOf describes the files that Decode reads into a T.
func SchemaOf[T any]() *Schema {
	s := schema(reflect.TypeFor[T](), "")
	s.Dialect = "http://json-schema.org/draft-07/schema#"
	return s
}

func schema(t reflect.Type, check string) *Schema {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return &Schema{Type: []string{"string", "number"}}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return schema(t.Elem(), check)
	case reflect.Struct:
		s := &Schema{Type: []string{"object", "null"}, Properties: map[string]*Schema{}, Others: false}
		for name, field := range fieldsOf(t) {
			s.Properties[name] = schema(field.Type, field.Tag.Get("check"))
		}
		return s
	case reflect.Map:
		return &Schema{Type: []string{"object", "null"}, Others: schema(t.Elem(), check)}
	case reflect.Slice: // or one item alone
		s := schema(t.Elem(), check)
		s.Type, s.Items = append(s.Type, "array"), schema(t.Elem(), check)
		return s
	case reflect.String:
		return &Schema{Type: []string{"string", "number"}}
	case reflect.Bool:
		return &Schema{Type: []string{"boolean"}}
	}
	s := &Schema{Type: []string{"integer"}}
	if reflect.Zero(t).CanFloat() {
		s.Type = []string{"number"}
	}
	switch {
	case check == "positive":
		s.Above = new(0.0)
	case check == "share":
		s.Minimum, s.Maximum = new(0.0), new(1.0)
	case check == "nonnegative" || reflect.Zero(t).CanUint():
		s.Minimum = new(0.0)
	}
	return s
}
