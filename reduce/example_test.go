package reduce_test

import (
	"fmt"
	"log"
	"math"

	"calcine/datasets"
	"calcine/reduce"
)

func ExampleFit() {
	// A logistic curve, which solves dx/dt = x − x².
	var times, x []float64
	for row := range 1000 {
		t := float64(row) / 100
		times = append(times, t)
		x = append(x, 1/(1+math.Exp(5-t)))
	}
	table := &datasets.Table{Time: times, Columns: []datasets.Column{{Name: "x", Values: x}}}

	m, err := reduce.Fit(table, reduce.Options{States: []string{"x"}})
	if err != nil {
		log.Fatal(err)
	}

	for _, term := range m.Equations["x"] {
		fmt.Printf("%+.2f %s\n", term.Coefficient, term.Term)
	}
	// Output:
	// +1.00 x
	// -1.00 x^2
}
