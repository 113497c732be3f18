package pipeline

import (
	"bytes"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"calcine/internal/dev/testenv"
	"calcine/internal/plant/builtin"
	"calcine/pipeline/internal/workspace"
)

func TestSchemaTakesTheTemplatesAndNoSlips(t *testing.T) {
	var text bytes.Buffer
	testenv.Must(t, WriteSchema(&text))
	document, err := jsonschema.UnmarshalJSON(&text)
	testenv.Must(t, err)
	compiler := jsonschema.NewCompiler()
	testenv.Must(t, compiler.AddResource("calcine.json", document))
	schema, err := compiler.Compile("calcine.json")
	testenv.Must(t, err)
	valid := map[string]bool{"sensor: {}": false, "sensors: {a: {holdout: 15}}": false, "seed: 1.5": false, "sensors: {a: {inputs: feed}}": true}
	for _, kind := range builtin.Names() {
		files, _ := builtin.Template(kind)
		valid[string(files[workspace.ProjectFile])] = true
	}
	for project, want := range valid {
		data, err := yaml.YAMLToJSON([]byte(project))
		testenv.Must(t, err)
		value, _ := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		if err := schema.Validate(value); (err == nil) != want {
			t.Errorf("%.60q: %v", project, err)
		}
	}
}
