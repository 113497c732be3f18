package identify_test

import (
	"fmt"
	"log"
	"math"

	"calcine/datasets"
	"calcine/identify"
)

func ExampleFitTransferFunction() {
	levels, err := identify.TestSignal(identify.Steps, 1, 600, 60, 1)
	if err != nil {
		log.Fatal(err)
	}

	// The temperature follows the gas with a gain of 1.5 and a lag of 20 s.
	var times, gas, temperature []float64
	y := 0.0
	for row, u := range levels {
		times = append(times, float64(row))
		gas = append(gas, u[0])
		temperature = append(temperature, y)
		y += (1.5*u[0] - y) * (1 - math.Exp(-1.0/20))
	}
	table := &datasets.Table{Time: times, TimeUnit: "s", Columns: []datasets.Column{
		{Name: "gas", Values: gas},
		{Name: "temperature", Values: temperature},
	}}

	m, err := identify.FitTransferFunction(table, identify.Options{Outputs: []string{"temperature"}})
	if err != nil {
		log.Fatal(err)
	}

	path := m.Responses[0].Paths[0]
	fmt.Printf("%s, gain %.2f, %.0f s\n", path.Form, path.Gain.Value, path.TimeConstants[0].Value)
	// Output: first order, gain 1.50, 20 s
}
