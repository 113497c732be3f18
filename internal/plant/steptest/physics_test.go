package steptest

import (
	"testing"

	"calcine/identify"
	"calcine/internal/dev/planttest"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant/furnace"
)

func TestTabulated(t *testing.T) {
	m, err := furnace.Load()
	testenv.Must(t, err)

	for _, points := range []int{2, 15} {
		p, err := Tabulated(m, points)
		testenv.Must(t, err)
		feed := identify.Axis{Name: "feed", From: 90, To: 120, Points: points}
		if len(p.Axes) != 3 || p.Axes[0] != feed {
			t.Errorf("the axes are %+v", p.Axes)
		}
	}
	for _, points := range []int{1, 16} {
		_, err := Tabulated(m, points)
		testenv.Refused(t, err, "--table", "2 to 15")
	}

	_, err = Tabulated(planttest.New(), 5)
	testenv.Refused(t, err, "--table", "no physics")
}

func TestCheckerPassesOverWhatThePlantLacks(t *testing.T) {
	cell := given{"grade": 2, "temperature": 100, "flow": 30}
	rest, err := Checker(planttest.New())(cell)
	testenv.Must(t, err)

	testenv.Near(t, "heat", rest["heat"], 65, 1e-5)
	if len(cell) != 3 {
		t.Errorf("the caller's map became %v", cell)
	}
}
