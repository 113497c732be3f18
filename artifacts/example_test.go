package artifacts_test

import (
	"fmt"
	"log"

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
