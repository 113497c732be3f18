package artifacts

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/reduce"
	"calcine/train"
	"calcine/train/som"
)

// record is a first-order lag with a little noise.
func record(gain float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(1, 1))
	var times, inputs, outputs []float64
	var u, y float64
	for row := range 600 {
		if row%30 == 10 {
			u = rng.NormFloat64()
		}
		times = append(times, float64(row))
		inputs = append(inputs, u)
		outputs = append(outputs, y+0.01*rng.NormFloat64())
		y += (gain*u - y) / 8
	}

	return &datasets.Table{
		TimeName: "time",
		TimeUnit: "s",
		Time:     times,
		Origin:   datasets.Origin{Simulated: true},
		Columns:  []datasets.Column{{Name: "u", Values: inputs}, {Name: "y", Unit: "°C", Values: outputs}},
	}
}

// draft has four kinds of model of a lag with some gain.
func draft(t testing.TB, gain float64) Draft {
	must := func(m Model, err error) Model {
		testenv.Must(t, err)
		return m
	}
	data := record(gain)
	sensor := train.SensorOptions{
		Target:    "y",
		Lags:      []int{0, 4},
		Algorithm: train.LM,
		Hidden:    []int{2},
		Epochs:    10,
		Holdout:   0.2,
	}

	return Draft{
		Program:    "test",
		PlantKind:  "furnace",
		Parameters: []byte("firing: {}\n"),
		Models: map[string]Model{
			"sensor": must(train.FitSensor(data, sensor)),
			"map":    must(som.Fit(data, som.Options{Grid: som.Grid{Width: 3, Height: 3}})),
			"tf":     must(identify.FitTransferFunction(data, identify.Options{Outputs: []string{"y"}, Holdout: 0.2})),
			"sparse": must(reduce.Fit(data, reduce.Options{States: []string{"y"}, Inputs: []string{"u"}})),
		},
	}
}

func registry(t *testing.T, drafts ...Draft) Registry {
	r := Registry{Dir: filepath.Join(t.TempDir(), "artifacts")}
	for _, d := range drafts {
		_, _, err := r.Add(d)
		testenv.Must(t, err)
	}
	return r
}

func estimates(t *testing.T, m Model) string {
	table, err := m.Predict(record(1), 0)
	testenv.Must(t, err)
	return fmt.Sprint(table.Columns)
}

func TestBundlesAreNumberedAndReadBackExactly(t *testing.T) {
	first, second := draft(t, 1), draft(t, 2)
	r := registry(t, first, first, second)
	if versions, _ := r.Versions(); fmt.Sprint(versions) != "[1 2]" {
		t.Fatalf("versions %v", versions)
	}
	b, err := r.Open(1)
	testenv.Must(t, err)
	for name, m := range first.Models {
		if estimates(t, b.Loaded[name]) != estimates(t, m) || !b.Simulated {
			t.Errorf("%s changed on the way", name)
		}
	}
	for name, want := range map[string]int{"latest": 2, "v0001": 1, "v1": 1, "2": 2} {
		if got, _ := r.Find(name); got != want {
			t.Errorf("%s is %d", name, got)
		}
	}
	_, err = r.Find("v3")
	testenv.Refused(t, err, "v3")
}

func TestEveryDamagedFileIsNamed(t *testing.T) {
	r := registry(t, draft(t, 1))
	b, err := r.Open(1)
	testenv.Must(t, err)
	for _, name := range b.Paths() {
		path := filepath.Join(b.Dir, name)
		whole, err := os.ReadFile(path)
		testenv.Must(t, err)

		remove := func() error { return os.Remove(path) }
		edit := func() error { return os.WriteFile(path, append([]byte(" "), whole...), 0o666) }
		for _, damage := range []func() error{remove, edit} {
			testenv.Must(t, damage())
			if _, err := r.Open(1); err == nil || !strings.Contains(err.Error(), "v0001") {
				t.Errorf("%s: %v", name, err)
			}
		}
		testenv.Must(t, os.WriteFile(path, whole, 0o666))
	}
}

func TestForeignFilesAreRefused(t *testing.T) {
	for content, want := range map[string]string{
		`{"format": 99, "kind": "sensor"}`: "newer",
		`{"format": 1, "kind": "oracle"}`:  "oracle",
		`a,b`:                              "not a model file",
		`{}`:                               "not a model file",
		`{"format": 1, "kind": "sensor"}`:  "damaged",
	} {
		_, err := Load(testenv.File(t, "m.json", content))
		testenv.Refused(t, err, "m.json", want)
	}
}

// maim changes one part of a JSON value, at random.
func maim(v any, rng *rand.Rand) any {
	switch v := v.(type) {
	case map[string]any:
		if len(v) > 0 && rng.IntN(12) > 0 {
			key := slices.Sorted(maps.Keys(v))[rng.IntN(len(v))]
			v[key] = maim(v[key], rng)
			return v
		}
	case []any:
		if len(v) > 0 {
			if i := rng.IntN(len(v)); rng.IntN(3) > 0 {
				v[i] = maim(v[i], rng)
				return v
			}
			return v[1:]
		}
	case float64:
		return []float64{-1, 0, 7, math.MaxInt32}[rng.IntN(4)]
	}
	return nil
}

func TestEditedModelFilesNeverPanic(t *testing.T) {
	var wg sync.WaitGroup
	for _, m := range draft(t, 1).Models {
		wg.Go(func() {
			rng := rand.New(rand.NewPCG(1, 1))
			table := record(1).Pick([]int{0, 1, 2, 3, 4, 5, 6, 7})
			whole, _ := Encode(m)

			refusals := 0
			for range 1500 {
				var tree any
				_ = json.Unmarshal(whole, &tree)
				data, _ := json.Marshal(maim(tree, rng))
				if edited, err := Decode(data); err != nil {
					refusals++
				} else {
					_, _ = edited.Predict(table, 2) // an error is fine
				}
			}
			if refusals == 0 {
				t.Errorf("no edit of the %s was refused", KindOf(m))
			}
		})
	}
	wg.Wait()
}

func TestAnOlderManifestGetsItsVerdictsFromItsModels(t *testing.T) {
	d := draft(t, 1)
	contents, files, err := d.contents()
	testenv.Must(t, err)
	want := *contents.Models["tf"].Fitness
	for name, entry := range contents.Models {
		entry.Fitness = nil
		contents.Models[name] = entry
	}
	r := registry(t)
	testenv.Must(t, r.write(Manifest{Format: Format, Version: 1, Contents: contents}, files))

	b, created, err := r.Add(d)
	testenv.Must(t, err)
	if got := b.Models["tf"].Fitness; created || got == nil || *got != want {
		t.Errorf("created: %v; the verdict is %v, want %v", created, got, want)
	}
}
