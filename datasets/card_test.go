package datasets_test

import (
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestCardSeesOnlyTheTrainingRows(t *testing.T) {
	table := tableOf([]float64{10, 20, 30, 40}, column("feed", 5, nan, 2, 99), column("lab", nan, nan, nan, 1))

	card := datasets.NewCard(table, table.Columns[:1], table.Columns[1:], 3)
	prints(t, "the input", card.Inputs, "[{feed  2 5 <nil>}]")
	prints(t, "the output", card.Outputs, "[{lab  0 0 <nil>}]")
	prints(t, "the origin", []any{card.Origin.Rows, card.Origin.From, card.Origin.To}, "[3 10 30]")
}

func TestBindConvertsACopy(t *testing.T) {
	table := tableOf(nil, datasets.Column{Name: "feed", Unit: "t/h", Values: []float64{6, nan}})

	columns, err := table.Bind([]datasets.Signal{{Name: "feed", Unit: "kg/h"}})
	testenv.Must(t, err)
	testenv.Near(t, "the feed", columns[0].Values[0], 6000, 1e-9)
	prints(t, "the unit", columns[0].Unit, "kg/h")
	prints(t, "the table's column", table.Columns[0], "{feed t/h [6 NaN] []}")

	_, err = table.Bind([]datasets.Signal{{Name: "feed", Unit: "°C"}})
	testenv.Refused(t, err, `"feed" is in t/h`, "needs °C")
}

func TestBeyondAllowsATenthOfTheRange(t *testing.T) {
	signals := []datasets.Signal{{Name: "feed", Min: 100, Max: 200}}

	prints(t, "the warning", tableOf(nil, column("feed", 90, 210, nan)).Beyond(signals), "[]")
	prints(t, "the warning", tableOf(nil, column("feed", 89, 150, 211)).Beyond(signals),
		"[in 2 rows, feed is well outside the 100 to 200 that the model was made from]")
}
