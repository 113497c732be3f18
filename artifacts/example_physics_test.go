package artifacts_test

import (
	"fmt"
	"log"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/train/balance"
)

// dryer tells the water that is driven off from the heat that is put in.
type dryer struct {
	LatentHeat float64 `json:"latent_heat"` // kJ/kg
}

func (*dryer) Measurements() []string        { return []string{"power"} }
func (*dryer) Quantities() map[string]string { return map[string]string{"water": "kg/s"} }

func (d *dryer) Estimate(_ string, measured []float64) float64 { return measured[0] / d.LatentHeat }

func init() {
	artifacts.RegisterBalancePhysics("dryer", func() balance.Physics { return &dryer{} })
}

func ExampleRegisterBalancePhysics() {
	table := &datasets.Table{Columns: []datasets.Column{
		{Name: "power", Values: []float64{2257, 4514}},
		{Name: "water", Values: []float64{1, 2}},
	}}
	sensor, err := balance.Fit(table, balance.Options{
		Quantity: "water",
		Kind:     "dryer", // as it was registered
		Physics:  &dryer{LatentHeat: 2257},
	})
	if err != nil {
		log.Fatal(err)
	}

	file, err := artifacts.Encode(sensor)
	if err != nil {
		log.Fatal(err)
	}
	loaded, err := artifacts.Decode(file)
	if err != nil {
		log.Fatal(err)
	}

	estimate := loaded.(*balance.Sensor).Estimator()
	fmt.Printf("%.1f kg/s\n", estimate([]float64{6771}))
	// Output: 3.0 kg/s
}
