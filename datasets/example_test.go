package datasets_test

import (
	"fmt"
	"log"

	"calcine/datasets"
)

func ExampleRead() {
	options := datasets.ReadOptions{Zone: "Europe/London"}
	table, _, err := datasets.Read("store/testdata/exports/pi-datalink-sampled.csv", options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Rows(), "rows from", table.TimeText(0))
	// Output: 12 rows from 2024-03-14T08:00:00Z
}
