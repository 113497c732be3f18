package artifacts

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/train"
)

// releasedFile returns a model's file as the first release wrote it.
func releasedFile(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", "format1", "v0001", "models", name+".json"))
	testenv.Must(t, err)
	return string(data)
}

func releasedModel(t *testing.T, name string) Model {
	m, err := Decode([]byte(releasedFile(t, name)))
	testenv.Must(t, err)
	return m
}

var releasedNames = []string{"black_box", "map", "mullite", "reaction_rate", "sparse", "table", "tf"}

// eachField calls visit for the fields of a JSON value at any depth. Of a long list it
// takes the first three items, since the others have the same fields.
func eachField(value any, path string, visit func(object map[string]any, key, path string)) {
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			inner := strings.TrimPrefix(path+"."+key, ".")
			visit(value, key, inner)
			eachField(value[key], inner, visit)
		}
	case []any:
		for i, item := range value[:min(len(value), 3)] {
			eachField(item, fmt.Sprintf("%s[%d]", path, i), visit)
		}
	}
}

func TestALostFieldIsRefusedOrChangesNothing(t *testing.T) {
	inputs, _, err := datasets.Read(filepath.Join("testdata", "format1", "inputs.csv"), datasets.ReadOptions{})
	testenv.Must(t, err)
	predictions := func(m Model) string {
		estimates, err := m.Predict(inputs, 0)
		if err != nil {
			return err.Error()
		}

		var values [][]float64
		for _, column := range estimates.Columns {
			values = append(values, column.Values)
		}
		return fmt.Sprint(values)
	}

	// These edits give a file that calcine could have written.
	undetectable := []string{
		"map: without table.by[0].step", // an axis of exact values, such as product codes
		"map: null for table.by[0].step",
		"sparse: null for equations.t_h6", // an equation without terms
	}

	var changed []string
	for _, name := range releasedNames {
		want := predictions(releasedModel(t, name))
		var tree any
		testenv.Must(t, json.Unmarshal([]byte(releasedFile(t, name)), &tree))

		try := func(edit string) {
			data, err := json.Marshal(tree)
			testenv.Must(t, err)
			m, err := Decode(data)
			if err != nil {
				testenv.Refused(t, err, "model file")
			} else if predictions(m) != want {
				changed = append(changed, name+": "+edit)
			}
		}
		eachField(tree, "", func(object map[string]any, key, path string) {
			kept := object[key]
			delete(object, key)
			try("without " + path)
			object[key] = nil
			try("null for " + path)
			object[key] = kept
		})
	}

	if !slices.Equal(changed, undetectable) {
		t.Errorf("these files load and predict other numbers:\n%s", strings.Join(changed, "\n"))
	}
}

func TestADamagedFieldIsNamed(t *testing.T) {
	for _, c := range []struct{ model, old, new, want string }{
		{"mullite", "\n  \"scale\":", `"scael":`, `"scale" is missing`},
		{"mullite", `"weight": 1,`, ``, `"members[1].weight" is missing`},
		{"mullite", `"weight": 1,`, `"weight": null,`, `"members[1].weight" is null`},
		{"mullite", `"weight": 1,`, `"weight": "1",`, `"members.weight" has a value of the wrong type`},
		{"mullite", `"weight": 1,`, `"weight": 1, "weight": 2,`, `"members[1].weight" is given twice`},
		{"mullite", `"networks":`, `"netwroks":`, `"members[1].networks" is missing`},
		{"mullite", `"format": 1,`, `"format": 1, "kind": "som",`, `"kind" is given twice`},
		{"mullite", `"format": 1,`, ``, `no "format"`},
		{"mullite", `"kind": "sensor",`, ``, `no "kind"`},
		{"map", `"table":`, `"tabel":`, `"table" is missing`},
		{"tf", `"transfer-function"`, `"hammerstein-wiener"`, "fields are those of a transfer-function"},
		{"table", `"carry_over":`, `"carryover":`, `"physics.parameters.carry_over" is missing`},
		{"table", `"kind": "hearth-gas",`, ``, `"physics.kind" is missing`},
		{"reaction_rate", `"radiation":`, `"r":`, `"physics.parameters.to_solid.radiation" is missing`},
	} {
		file := releasedFile(t, c.model)
		if !strings.Contains(file, c.old) {
			t.Fatalf("%s has no %s", c.model, c.old)
		}

		_, err := Decode([]byte(strings.Replace(file, c.old, c.new, 1)))
		testenv.Refused(t, err, c.want)
	}
}

func TestFieldsOfALaterReleaseAreIgnored(t *testing.T) {
	for _, name := range releasedNames {
		var tree map[string]any
		testenv.Must(t, json.Unmarshal([]byte(releasedFile(t, name)), &tree))

		tree["later"] = map[string]any{"scale": nil}
		tree["inputs"].([]any)[0].(map[string]any)["later"] = 1
		if physics, ok := tree["physics"].(map[string]any); ok {
			physics["parameters"].(map[string]any)["later"] = 1
		}

		data, err := json.Marshal(tree)
		testenv.Must(t, err)
		if _, err := Decode(data); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestReleasedFilesAreWrittenAgainByteForByte(t *testing.T) {
	for _, name := range releasedNames {
		data, err := Encode(releasedModel(t, name))
		testenv.Must(t, err)
		if string(data) != releasedFile(t, name) {
			t.Errorf("%s has changed", name)
		}
	}
}

func TestWhatWouldNotLoadIsNotSaved(t *testing.T) {
	sensor := releasedModel(t, "mullite").(*train.Sensor)
	sensor.Members[1].Networks = nil
	if _, err := Encode(sensor); err == nil || !strings.Contains(err.Error(), "members[1].networks") {
		t.Errorf("got %v", err)
	}
}

func TestAModelWithAStaticMapIsHammersteinWiener(t *testing.T) {
	m := releasedModel(t, "tf").(*identify.Model)
	m.Responses[0].Map = &identify.Curve{From: -1, To: 1, Values: []float64{-2, 0, 1}}

	data, err := Encode(m)
	testenv.Must(t, err)
	loaded, err := Decode(data)
	testenv.Must(t, err)
	if KindOf(loaded) != HammersteinWiener {
		t.Errorf("the kind is %s", KindOf(loaded))
	}
}
