package train_test

import (
	"fmt"
	"log"

	"calcine/datasets"
	"calcine/train"
)

func ExampleFitSensor() {
	heat := []float64{1060, 1090, 1070, 1100, 1050, 1080, 1065, 1095, 1055, 1085, 1075, 1062}
	mullite := []float64{4, 10, 6, 12, 2, 8, 5, 11, 3, 9, 7, 4.4}
	table := &datasets.Table{Columns: []datasets.Column{
		{Name: "t_h6", Unit: "°C", Values: heat},
		{Name: "mullite", Unit: "wt%", Values: mullite},
	}}

	sensor, err := train.FitSensor(table, train.SensorOptions{Target: "mullite", Algorithm: train.Linear})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f wt%% at 1072 °C\n", sensor.Estimator()([]float64{1072}))
	// Output: 6.4 wt% at 1072 °C
}
