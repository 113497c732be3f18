package artifacts_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"calcine/artifacts"
	"calcine/train"
)

func ExampleRegistry() {
	registry := artifacts.Registry{Dir: "testdata/format1"}
	version, err := registry.Find("promoted")
	if err != nil {
		log.Fatal(err)
	}
	bundle, err := registry.Open(version)
	if err != nil {
		log.Fatal(err)
	}

	estimate := bundle.Loaded["mullite"].(*train.Sensor).Estimator()
	fmt.Printf("%s: %.0f wt%%\n", artifacts.Name(version), estimate([]float64{100, 1090}))
	// Output: v0001: 14 wt%
}

func ExampleConvert() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	model, err := artifacts.Load("testdata/format1/v0001/models/table.json")
	if err != nil {
		log.Fatal(err)
	}

	at := map[string]float64{"feed": 110, "gas_h4": 205, "gas_h6": 132}
	fmt.Println(artifacts.Convert(filepath.Join(dir, "linear.mat"), model, at))
	fmt.Println(artifacts.Convert(filepath.Join(dir, "linear.onnx"), model, at))
	// Output:
	// <nil>
	// path: a model of the kind hammerstein-wiener-table cannot be written as ".onnx"; use .json or .mat
}

func ExampleIsModel() {
	fmt.Println(artifacts.IsModel(strings.NewReader(`{"format": 1, "kind": "sensor", "inputs": [`)))
	fmt.Println(artifacts.IsModel(strings.NewReader(`{"Items": [{"Timestamp": "2025-03-04T08:00:00Z", "Value": 1}]}`)))
	// Output:
	// true
	// false
}
