package control

import (
	"math"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestActuatorKeepsToRateAndRange(t *testing.T) {
	a := Actuator{Min: 0, Max: 10, Rate: 2}
	for name, c := range map[string]struct{ last, wanted, want float64 }{
		"within both":      {last: 5, wanted: 6, want: 6},
		"too fast up":      {last: 5, wanted: 9, want: 7},
		"too fast down":    {last: 5, wanted: 0, want: 3},
		"past the range":   {last: 9, wanted: 20, want: 10},
		"starting outside": {last: 15, wanted: 15, want: 13},
	} {
		testenv.Near(t, name, a.Reach(c.last, c.wanted), c.want, 0)
	}
}

func TestCostIsPricesAndSpoilage(t *testing.T) {
	cost := Cost{Prices: Values{"coal": 2}, Spoilage: map[string]Spoilage{"t": {Scale: 8, Decay: math.Ln2}}}
	signals := Values{"coal": 5, "t": 3}
	testenv.Near(t, "cost", cost.Of(func(name string) float64 { return signals[name] }), 2*5+1, 1e-12)
}

func TestControlledListsAVariantsLoopsWhereThereAreNoOthers(t *testing.T) {
	s := Settings{Variants: map[string]Variant{"v": {Loops: map[string]string{"y": "u"}}}}
	if got := s.Controlled(); !slices.Equal(got, []string{"y"}) {
		t.Errorf("got %v", got)
	}
}
