package identify_test

import (
	"fmt"
	"log"
	"math"

	"calcine/datasets"
	"calcine/identify"
)

func ExampleFitTransferFunction() {
	levels, _ := identify.TestSignal(identify.Steps, 1, 600, 60, 1)
	table := &datasets.Table{TimeUnit: "s", Columns: []datasets.Column{{Name: "gas"}, {Name: "temperature"}}}
	y := 0.0
	for row, u := range levels {
		table.Time = append(table.Time, float64(row))
		table.Columns[0].Values, table.Columns[1].Values = append(table.Columns[0].Values, u[0]), append(table.Columns[1].Values, y)
		y += (1.5*u[0] - y) * (1 - math.Exp(-1.0/20))
	}
	m, err := identify.FitTransferFunction(table, identify.Options{Outputs: []string{"temperature"}})
	if err != nil {
		log.Fatal(err)
	}
	path := m.Responses[0].Paths[0]
	fmt.Printf("%s, gain %.2f, %.0f s\n", path.Form, path.Gain.Value, path.TimeConstants[0].Value)
	// Output: first order, gain 1.50, 20 s
}
