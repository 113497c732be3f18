package plants_test

import (
	"context"
	"fmt"
	"log"

	"calcine/pipeline/plants"
)

// Find the gas that holds two hearths at their set points, and the mullite that this makes.
func Example() {
	furnace, err := plants.Open("furnace", "")
	if err != nil {
		log.Fatal(err)
	}

	set := map[string]float64{"feed": 100, "t_h4": 990, "t_h6": 1100}
	rest, err := furnace.Steady(context.Background(), plants.SimulateOptions{Set: set})
	if err != nil {
		log.Fatal(err)
	}

	columns, err := rest.Select("gas_h4", "gas_h6", "mullite")
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range columns {
		fmt.Printf("%s: %.0f %s\n", c.Name, c.Values[0], c.Unit)
	}
	// Output:
	// gas_h4: 188 mol/min
	// gas_h6: 122 mol/min
	// mullite: 16 wt%
}
