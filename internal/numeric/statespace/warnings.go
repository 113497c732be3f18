package statespace

import (
	"fmt"
	"math"

	"calcine/datasets"
)

// GapWarnings tells where Predict has made estimates without an input, or has none.
func GapWarnings(t *datasets.Table, inputs []datasets.Signal, estimates *datasets.Table) (warnings []string) {
	columns, _ := t.Bind(inputs) // Predict has bound them
	for _, c := range columns {
		var held, lost int
		for row, x := range c.Values {
			switch {
			case !math.IsNaN(x):
			case math.IsNaN(estimates.Columns[0].Values[row]):
				lost++
			default:
				held++
			}
		}

		if held > 0 {
			warnings = append(warnings, fmt.Sprintf("rows in which %s is missing, and is held: %d", c.Name, held))
		}
		if lost > 0 {
			warnings = append(warnings, fmt.Sprintf(
				"rows without %s or an estimate, after which the model starts from rest: %d", c.Name, lost))
		}
	}
	return warnings
}
