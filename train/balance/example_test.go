package balance_test

import (
	"fmt"
	"log"

	"calcine/datasets"
	"calcine/train/balance"
)

// dryer tells the water driven off from the heat that the solids did not take.
type dryer struct{ HeatCapacity float64 }

func (dryer) Measurements() []string        { return []string{"power", "rise"} }
func (dryer) Quantities() map[string]string { return map[string]string{"water": "kg/s"} }

func (d dryer) Estimate(_ string, m []float64) float64 { return (m[0] - d.HeatCapacity*m[1]) / 2257 }

func ExampleFit() {
	table := &datasets.Table{Columns: []datasets.Column{
		{Name: "power", Values: []float64{2500, 2600, 2700}},
		{Name: "rise", Values: []float64{80, 85, 90}},
	}}

	sensor, err := balance.Fit(table, balance.Options{
		Quantity:  "water",
		Kind:      "dryer",
		Physics:   dryer{HeatCapacity: 2},
		Reference: map[string]float64{"power": 2500, "rise": 80, "water": 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f kg/s\n", sensor.Estimator()([]float64{2725.7, 80}))
	// Output: 1.10 kg/s
}
