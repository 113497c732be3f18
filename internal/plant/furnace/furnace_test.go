package furnace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
)

type given = map[string]float64

func steady(t testing.TB, g given) (*process, []float64) {
	t.Helper()
	m, err := Load()
	testenv.Must(t, err)
	p, v, err := m.Steady(g)
	testenv.Must(t, err)
	return p.(*process), v
}

func run(t testing.TB, p *process, v []float64, rotations int) {
	t.Helper()
	for range rotations {
		testenv.Must(t, p.Step(v))
	}
}

func TestNominalState(t *testing.T) {
	p, v := steady(t, nil)
	for first, profile := range map[int][]float64{
		sGas:   {533, 652, 794, 990, 943, 1085, 881, 615},
		sSolid: {195, 392, 541, 646, 859, 1063, 927, 731},
		sWall:  {366, 479, 621, 753, 850, 1055, 931, 733},
	} {
		for h, want := range profile {
			testenv.Near(t, p.spec.Signals[first+h].Name, v[first+h], want, 1.5)
		}
	}
	testenv.Near(t, "mullite", v[sMullite], 12.3, 0.2)
	testenv.Near(t, "soluble alumina", v[sAlumina], 0.260, 0.002)
	testenv.Near(t, "brightness", v[sBrightness], 89.03, 0.01)
	testenv.Near(t, "product", v[sProduct], 86.03, 0.01)
	run(t, p, v, 180)
	testenv.Near(t, "exhaust, kW", p.left.exhaustHeat/rotation, 1436, 3)
	testenv.Near(t, "cooling air, kW", p.left.coolingAir/rotation, 641, 2)
	testenv.Near(t, "shell, kW", p.left.shell/rotation, 75, 1)
	if len(p.cells) != 73 {
		t.Errorf("the wall has %d cells, want 73", len(p.cells))
	}
}

func TestStatesForGivenTemperatures(t *testing.T) {
	for _, c := range []struct {
		name                                               string
		feed, h4, h6, ore, gas4, gas6, mullite, solAlumina float64
	}{
		{"published 16 % mullite", 100, 990, 1100, 0, 187.8, 122.2, 16.0, 0.260},
		{"published 4 % mullite", 115, 990, 1057, 0, 207.2, 141.1, 3.9, 0.321},
		{"reactive ore", 100, 990, 1085, 100, 182.0, 125.7, 11.7, 0.260},
		{"under-calcined", 120, 980, 1040, 0, 202.8, 158.4, 1.4, 0.672},
		{"optimum", 120, 980, 1049.4, 0, 201.4, 160.2, 2.1, 0.500},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, v := steady(t, given{"feed": c.feed, "t_h4": c.h4, "t_h6": c.h6, "reactivity": c.ore})
			testenv.Near(t, "t_h4", v[sGas+3], c.h4, 1e-3)
			testenv.Near(t, "t_h6", v[sGas+5], c.h6, 1e-3)
			testenv.Near(t, "gas_h4", v[sGasH4], c.gas4, 0.3)
			testenv.Near(t, "gas_h6", v[sGasH6], c.gas6, 0.3)
			testenv.Near(t, "mullite", v[sMullite], c.mullite, 0.15)
			testenv.Near(t, "soluble alumina", v[sAlumina], c.solAlumina, 0.01)
		})
	}
}

func TestSteadyStateStaysPut(t *testing.T) {
	p, v := steady(t, nil)
	start := slices.Clone(v)
	run(t, p, v, 3*24*180)
	for i, s := range p.spec.Signals {
		testenv.Near(t, s.Name+" after three days", v[i], start[i], 0.02)
	}
}

func TestGains(t *testing.T) {
	t.Parallel()
	p, base := steady(t, nil)
	for _, c := range []struct {
		input          int
		step           float64
		hour, final    [2]float64 // hearths 4 and 6, for a unit step
		mullite, other float64    // signs for mullite and for soluble alumina
	}{
		{sGasH4, 1, [2]float64{1.62, 1.27}, [2]float64{2.31, 3.56}, 1, -1},
		{sGasH6, 1, [2]float64{0.64, 2.52}, [2]float64{1.25, 4.79}, 1, -1},
		{sFeed, 0.25, [2]float64{-2.62, -5.46}, [2]float64{-4.66, -13.07}, -1, 1},
	} {
		name := p.spec.Signals[c.input].Name
		moving, v := steady(t, nil)
		v[c.input] += c.step
		run(t, moving, v, 180)
		_, end := steady(t, given{name: v[c.input]})

		for k, h := range []int{sGas + 3, sGas + 5} {
			path := name + " → " + p.spec.Signals[h].Name
			testenv.Near(t, path+" after an hour", (v[h]-base[h])/c.step, c.hour[k], 0.05*math.Abs(c.hour[k]))
			testenv.Near(t, path+" in the end", (end[h]-base[h])/c.step, c.final[k], 0.03*math.Abs(c.final[k]))
		}
		if (end[sMullite]-base[sMullite])*c.mullite <= 0 || (end[sAlumina]-base[sAlumina])*c.other <= 0 {
			t.Errorf("%s moves the quality the wrong way", name)
		}
	}
}

// Gas warms every hearth and feed cools it, at each corner of the region.
func TestGainSignsAcrossRegion(t *testing.T) {
	t.Parallel()
	for corner := range 8 {
		p, base := steady(t, given{
			"feed": 95 + 25*float64(corner&1),
			"t_h4": 975 + 45*float64(corner>>1&1),
			"t_h6": 1045 + 55*float64(corner>>2),
		})
		for input, sign := range map[string]float64{"feed": -1, "gas_h4": 1, "gas_h6": 1} {
			g := given{"feed": base[sFeed], "gas_h4": base[sGasH4], "gas_h6": base[sGasH6]}
			g[input] += 0.1
			_, v := steady(t, g)
			for i := sGas; i <= sMullite; i++ {
				if (v[i]-base[i])*sign <= 0 {
					t.Errorf("corner %d: %s moves %s by %g", corner, input, p.spec.Signals[i].Name, v[i]-base[i])
				}
			}
		}
	}
}

func TestDisturbances(t *testing.T) {
	held := func(name string, value float64) []float64 {
		_, v := steady(t, given{"t_h4": 990, "t_h6": 1085, name: value})
		return v
	}
	base := held("reactivity", 0)
	reactive := held("reactivity", 100)
	wet := held("moisture", 2)
	rusty := held("iron", 0.7)

	testenv.Near(t, "hearth 5 on reactive ore", reactive[sGas+4]-base[sGas+4], 44, 2)
	testenv.Near(t, "hearth 8 on reactive ore", reactive[sGas+7]-base[sGas+7], -5, 1)
	testenv.Near(t, "brightness with more iron", rusty[sBrightness]-base[sBrightness], -0.3, 1e-3)
	if wet[sGas] >= base[sGas] || wet[sProduct] >= base[sProduct] {
		t.Error("wet feed should cool the exhaust and yield less product")
	}
}

func (p *process) stored() (mass, energy float64) {
	for i := range p.bed {
		mass += p.bed[i].mass()
		energy += p.bed[i][enthalpy]
	}
	for h := range hearths {
		energy += p.metal[h] * p.Shaft.HeatCapacity
		for i, c := range p.slab.capacity {
			energy += c * p.cells[i][h]
		}
	}
	return mass, energy
}

// The inflows are worked out here from the inputs, apart from the model's code.
func TestMassAndEnergyClose(t *testing.T) {
	const ( // kg/mol
		methane = 0.016043
		airMass = 0.21*0.031998 + 0.79*0.028014
	)
	p, v := steady(t, nil)
	rng := rand.New(rand.NewPCG(1, 2))

	var worstMass, worstEnergy float64
	for k := range 25 * 180 {
		if k%90 == 0 {
			v[sFeed] = 130 * rng.Float64()
			v[sGasH4] = 20 + 250*rng.Float64()
			v[sGasH6] = 170 * rng.Float64()
			v[sMoisture] = 3 * rng.Float64()
			v[sReactivity] = 100 * rng.Float64()
		}
		mass, energy := p.stored()
		run(t, p, v, 1)
		newMass, newEnergy := p.stored()

		fed := v[sFeed] / 3
		fuel := (v[sGasH4] + v[sGasH6]) / 3
		massIn := fed + fuel*(methane+2.2/0.21*airMass) + 900.0/3*airMass
		massOut := p.left.product.mass()
		for i, moles := range p.left.exhaust {
			massOut += moles * molarMass[i]
		}

		wet := v[sMoisture] / 100
		firing := fuel * 802.3
		energyIn := firing + fed*(wet*-2442+(1-wet)*0.97*-650)
		energyOut := p.left.product[enthalpy] + p.left.exhaustHeat + p.left.coolingAir + p.left.shell

		worstMass = max(worstMass, math.Abs(massIn-massOut-(newMass-mass))/massIn)
		worstEnergy = max(worstEnergy, math.Abs(energyIn-energyOut-(newEnergy-energy))/firing)
	}
	t.Logf("worst relative error in a rotation: mass %.1e, energy %.1e", worstMass, worstEnergy)
	testenv.Near(t, "mass error", worstMass, 0, 1e-6)
	testenv.Near(t, "energy error", worstEnergy, 0, 1e-6)
}

func TestResidenceTime(t *testing.T) {
	p, v := steady(t, nil)
	start := v[sBrightness]
	v[sIron] += 1

	mean := 0.0
	for range 900 {
		mean += (1 - (v[sBrightness]-start)/-3) * rotation / 60
		run(t, p, v, 1)
	}
	testenv.Near(t, "mean residence, min", mean, 40.8, 0.6)
}

func TestRefusals(t *testing.T) {
	m, err := Load()
	testenv.Must(t, err)
	for want, g := range map[string]given{
		"give only one": {"t_h4": 990, "gas_h4": 190},
		"out of reach":  {"t_h4": 300},
		"outside":       {"feed": -1},
		`"gas_h4"`:      {"gas_4": 1},
	} {
		_, _, err := m.Steady(g)
		testenv.Refused(t, err, want)
	}
	for text, want := range map[string]string{
		"bed:\n  hold_up: 10":                        "line 2, key bed.hold_up",
		"heat_transfer:\n  gas_emissivity: 15.7":     "from 0 to 1",
		"wall:\n  layers:\n    - {thickness: 100}\n": "incomplete",
		"solids:\n  spinel: {h: 1}":                  "solids.spinel.h",
	} {
		_, err := Load(plant.File{Name: "my.yaml", Data: []byte(text)})
		testenv.Refused(t, err, "my.yaml", want)
	}
}

func BenchmarkRotation(b *testing.B) {
	p, v := steady(b, nil)
	k := 0
	for b.Loop() {
		v[sGasH6] = 116.9 + 3*float64(k/30%2) // never at rest, which would flatter Newton's method
		k++
		if err := p.Step(v); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(rotation*float64(b.N)/b.Elapsed().Seconds(), "×realtime")
}

func BenchmarkSteady(b *testing.B) {
	for _, g := range []given{nil, {"feed": 120, "t_h4": 980, "t_h6": 1050}} {
		b.Run(fmt.Sprint(len(g), "given"), func(b *testing.B) {
			for b.Loop() {
				steady(b, g)
			}
		})
	}
}
