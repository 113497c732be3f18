package som

import (
	"strings"
	"testing"

	"calcine/datasets"
)

func TestCodesAreNotMapped(t *testing.T) {
	table := &datasets.Table{Columns: []datasets.Column{
		{Name: "gas", Values: []float64{1, 2, -9999, 3}},
		{Name: "feed", Values: []float64{4, 5, 6, 7}},
	}}

	m := fitted(t, table, Options{})
	if m.Mean[0] != 2 || !strings.HasSuffix(strings.Join(m.Notes, ""), "count as missing: gas") {
		t.Errorf("the mean is %g, with the notes %q", m.Mean[0], m.Notes)
	}
	if table.Columns[0].Values[2] != -9999 {
		t.Error("the caller's table has changed")
	}
}
