package reduce_test

import (
	"fmt"
	"log"
	"math"

	"calcine/datasets"
	"calcine/reduce"
)

func ExampleFit() {
	table := &datasets.Table{Columns: []datasets.Column{{Name: "x"}}}
	for row := range 1000 {
		t := float64(row) / 100
		table.Time, table.Columns[0].Values = append(table.Time, t), append(table.Columns[0].Values, 1/(1+math.Exp(5-t)))
	}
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
