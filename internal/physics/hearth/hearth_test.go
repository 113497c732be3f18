package hearth

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

// testGas has coefficients of about the furnace's size.
var testGas = Gas{
	ToSolid:      Path{Radiation: 2e-10, Convection: 0.25},
	ToWall:       Path{Radiation: 3e-10, Convection: 0.4},
	ToMetal:      Path{Radiation: 6e-11, Convection: 0.1},
	Flue:         HeatCapacity{A: 0.35, B: 9e-5},
	Steam:        HeatCapacity{A: 0.033, B: 1e-5},
	Leak:         HeatCapacity{A: 0.45, B: 9e-5},
	HeatingValue: 800,
	CarryOver:    0.25,
}

func TestValuesWorkedByHand(t *testing.T) {
	c := HeatCapacity{A: 1, B: 0.002}
	testenv.Near(t, "enthalpy", c.Enthalpy(1000), 2000, 1e-9)
	testenv.Near(t, "enthalpy of a mix", c.Plus(2, HeatCapacity{A: 3, B: 0.001}).Enthalpy(1000), 9000, 1e-9)

	hot := At(1000 - Kelvin)
	cool := At(500 - Kelvin)
	path := Path{Radiation: 1e-10, Convection: 0.5}
	testenv.Near(t, "heat from 1000 K to 500 K", path.Heat(hot, cool), 93.75+250, 1e-9)
	testenv.Near(t, "heat the other way", path.Heat(cool, hot), -93.75-250, 1e-9)
	testenv.Near(t, "slope at 1000 K", path.Slope(hot), 0.4+0.5, 1e-12)

	fuel, heat := testGas.Firing(3, 2)
	if fuel != [Count]float64{0, 0, 0, 3, 0, 2} || heat != [Count]float64{0, 0, 0, 2400, 400, 1200} {
		t.Errorf("the fuel is %v, and the heat %v", fuel, heat)
	}
}

func TestSlopeOfExcessMatchesFiniteDifferences(t *testing.T) {
	s := Surroundings{Supply: 3000, Outflow: HeatCapacity{A: 2, B: 5e-4}, Solid: At(700), Metal: At(500)}
	wall := At(800)
	for _, theta := range []float64{0, 500, 1200} {
		_, slope := testGas.Excess(&s, At(theta), wall)
		below, _ := testGas.Excess(&s, At(theta-0.01), wall)
		above, _ := testGas.Excess(&s, At(theta+0.01), wall)
		testenv.Near(t, "slope", slope, (below-above)/0.02, 1e-6)
	}
}

// What the burners and the steam bring must leave in the exhaust, or pass to beds, walls and metal.
func TestMapConservesHeat(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		u := []float64{100, 250 * rng.Float64(), 150 * rng.Float64()}
		x := make([]float64, statesPerHearth*Count)
		for i := range x {
			x[i] = Ambient + 1000*rng.Float64()
		}
		y := make([]float64, Count)
		testGas.Map(y, x, u)

		fuel := (u[1] + u[2]) / 60
		net := fuel * testGas.HeatingValue
		exhaust := testGas.Leak.Plus(fuel, testGas.Flue)
		for h := range Count {
			gas := At(y[h] - Ambient)
			bed := At(x[4*h] - Ambient)
			steam := x[4*h+3] / 60
			exhaust = exhaust.Plus(steam, testGas.Steam)

			net += steam * testGas.Steam.Enthalpy(bed.Theta)
			net -= testGas.ToSolid.Heat(gas, bed)
			net -= testGas.ToWall.Heat(gas, At(x[4*h+1]-Ambient))
			net -= testGas.ToMetal.Heat(gas, At(x[4*h+2]-Ambient))
		}
		testenv.Near(t, "the exhaust's heat", exhaust.Enthalpy(y[0]-Ambient), net, 1e-4)
	}
}

func TestSignalsAreInTheOrderThatMapReads(t *testing.T) {
	inputs, states, outputs := testGas.Signals()
	second := []string{"t_bed_h2", "t_wall_h2", "t_metal_h2", "steam_h2"}
	if len(states) != 32 || !slices.Equal(states[4:8], second) || inputs[2] != "gas_h6" || outputs[7] != "t_h8" {
		t.Errorf("got %v, %v and %v", inputs, states, outputs)
	}
}

func TestCoordinatesAndBack(t *testing.T) {
	for _, c := range []struct{ inputs, coordinates []float64 }{
		{[]float64{100, 225, 75}, []float64{100, 3, 0.75}},
		{[]float64{0, 0, 0}, []float64{0, 0, 0}},
	} {
		got := make([]float64, 3)
		testGas.Coordinates(got, c.inputs)
		if !slices.Equal(got, c.coordinates) {
			t.Errorf("%v has the coordinates %v, want %v", c.inputs, got, c.coordinates)
		}

		testGas.Inputs(got, c.coordinates)
		if !slices.Equal(got, c.inputs) {
			t.Errorf("%v has the inputs %v, want %v", c.coordinates, got, c.inputs)
		}
	}
}

// simpleBalance has no heat to its metal and constant heat capacities, so it can be worked by hand.
func simpleBalance() *Balance {
	b := &Balance{
		Gas:         testGas,
		WallToSolid: Path{Radiation: 1e-9},
		Shell:       0.01,
		Cooling:     0.2,
		AirCapacity: 3,
		Feed:        -600,
		SteamYield:  8,
		Calcined:    HeatCapacity{A: 1},
		SpinelHeat:  110,
		MulliteHeat: 2,
	}
	b.ToMetal = Path{}
	b.Flue = HeatCapacity{A: 0.4}
	b.Leak = HeatCapacity{A: 0.5}
	b.Steam = HeatCapacity{A: 0.03}
	return b
}

// measurements is 2 kg/s of feed and 5 mol/s of gas. The product has θ = 700, and the gas from 500 to 1000.
func measurements() []float64 {
	return []float64{120, 180, 120, 725, 525, 625, 825, 1025, 925, 1025, 825, 625}
}

func TestMulliteIsTheHeatLeftOver(t *testing.T) {
	const (
		fired   = 5 * 800
		exhaust = (0.5 + 5*0.4 + 2*8*0.03) * 500
		shell   = 0.01 * (500 + 600 + 800 + 1000 + 900 + 1000 + 800 + 600)
		given   = -600 + (fired-exhaust-shell)/2 // to a kg of feed
		want    = (700 - given - 110) / 2
	)
	testenv.Near(t, "mullite", simpleBalance().Estimate(Mullite, measurements()), want, 1e-9)
}

func TestAMissingMeasurementGivesNoEstimate(t *testing.T) {
	b := simpleBalance()
	for quantity := range b.Quantities() {
		x := measurements()
		if got := b.Estimate(quantity, x); math.IsNaN(got) {
			t.Errorf("%s is NaN with every measurement", quantity)
		}

		x[slices.Index(b.Measurements(), "t_h5")] = math.NaN()
		if got := b.Estimate(quantity, x); !math.IsNaN(got) {
			t.Errorf("%s is %g without t_h5", quantity, got)
		}
	}
}

func TestRoot(t *testing.T) {
	radiating := func(theta float64) float64 { return 1e12 - At(theta).Fourth }
	for _, guess := range []float64{0, 700, 2000} {
		testenv.Near(t, "the root", root(radiating, guess), 1000-Kelvin, 1e-6)
	}
}
