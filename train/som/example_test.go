package som_test

import (
	"fmt"
	"log"

	"calcine/datasets"
	"calcine/train/som"
)

func ExampleFit() {
	feed := datasets.Column{Name: "feed"}
	heat := datasets.Column{Name: "t_h6"}
	for i := range 200 {
		product := float64(i % 2)
		feed.Values = append(feed.Values, 115-15*product+float64(i%7)/3)
		heat.Values = append(heat.Values, 1055+35*product+float64(i%11)/2)
	}
	table := &datasets.Table{Columns: []datasets.Column{feed, heat}}

	m, err := som.Fit(table, som.Options{Grid: som.Grid{Width: 6, Height: 4}})
	if err != nil {
		log.Fatal(err)
	}
	placed, _ := m.Predict(table, 0)
	clusters, _ := placed.Select("cluster")
	fmt.Println("the products lie apart:", clusters[0].Values[0] != clusters[0].Values[1])
	// Output: the products lie apart: true
}
