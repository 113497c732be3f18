package yamlfile

import "reflect"

// Schema is a JSON Schema, as far as Decode's rules need one.
type Schema struct {
	// Dialect is set only at the top.
	Dialect string `json:"$schema,omitempty"`
	// Type lists the JSON types that are allowed.
	Type []string `json:"type"`
	// Properties holds the keys of a struct.
	Properties map[string]*Schema `json:"properties,omitempty"`
	// Others is false, or the schema of a map's values.
	Others any `json:"additionalProperties,omitempty"`
	// Items is the schema of a list's items.
	Items *Schema `json:"items,omitempty"`
	// Minimum is the least number that is allowed.
	Minimum *float64 `json:"minimum,omitempty"`
	// Above is a bound that a number must exceed.
	Above *float64 `json:"exclusiveMinimum,omitempty"`
	// Maximum is the greatest number that is allowed.
	Maximum *float64 `json:"maximum,omitempty"`
}

// SchemaOf describes the files that Decode reads into a T.
func SchemaOf[T any]() *Schema {
	s := schema(reflect.TypeFor[T](), "")
	s.Dialect = "http://json-schema.org/draft-07/schema#"
	return s
}

func schema(t reflect.Type, check string) *Schema {
	// Text may look like a number, as a tag called 101 does.
	if readsText(t) || t.Kind() == reflect.String {
		return &Schema{Type: []string{"string", "number"}}
	}

	switch t.Kind() {
	case reflect.Pointer:
		return schema(t.Elem(), check)
	case reflect.Struct:
		return structSchema(t)
	case reflect.Map:
		return &Schema{Type: []string{"object", "null"}, Others: schema(t.Elem(), check)}
	case reflect.Slice:
		return listSchema(t, check)
	case reflect.Bool:
		return &Schema{Type: []string{"boolean"}}
	}
	return numberSchema(t, check)
}

func structSchema(t reflect.Type) *Schema {
	s := &Schema{Type: []string{"object", "null"}, Properties: map[string]*Schema{}, Others: false}
	for name, field := range fieldsOf(t) {
		s.Properties[name] = schema(field.Type, field.Tag.Get("check"))
	}
	return s
}

// listSchema allows a list, or one item alone.
func listSchema(t reflect.Type, check string) *Schema {
	s := schema(t.Elem(), check)
	s.Type = append(s.Type, "array")
	s.Items = schema(t.Elem(), check)
	return s
}

func numberSchema(t reflect.Type, check string) *Schema {
	zero := reflect.Zero(t)
	s := &Schema{Type: []string{"integer"}}
	if zero.CanFloat() {
		s.Type = []string{"number"}
	}

	switch {
	case check == positive:
		s.Above = new(0.0)
	case check == share:
		s.Minimum = new(0.0)
		s.Maximum = new(1.0)
	case check == nonnegative || zero.CanUint():
		s.Minimum = new(0.0)
	}
	return s
}
