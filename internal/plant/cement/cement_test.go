package cement

import (
	"math/rand/v2"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
)

func TestOperatingPointAndGains(t *testing.T) {
	m, err := Load()
	testenv.Must(t, err)
	rest, err := plant.Settled(m, nil)
	testenv.Must(t, err)
	t.Logf("%.1f °C, %.1f °C, %.2f %%, %.0f kJ/kg", rest["bzt"], rest["bet"], rest["o2"], rest["specific_energy"])
	for name, want := range map[string]float64{"bzt": 1450, "bet": 772, "o2": 3.65, "specific_energy": 3430} {
		testenv.Near(t, name, rest[name]/want, 1, 0.002)
	}

	for _, c := range []struct {
		input, output string
		sign          float64
	}{
		{"fuel", "bzt", 1},
		{"fuel", "bet", 1},
		{"fuel", "o2", -1},
		{"fuel", "nox", 1},
		{"fuel", "torque", 1},
		{"fuel", "free_lime", -1},
		{"feed", "bzt", -1},
		{"feed", "bet", -1},
		{"draught", "o2", 1},
		{"draught", "bzt", -1},
		{"speed", "bzt", -1},
		{"heating_value", "bzt", 1},
		{"burnability", "bzt", 1},
	} {
		moved, err := plant.Settled(m, map[string]float64{c.input: 1.01*rest[c.input] + 0.01})
		testenv.Must(t, err)
		if (moved[c.output]-rest[c.output])*c.sign <= 0 {
			t.Errorf("%s takes %s from %g to %g", c.input, c.output, rest[c.output], moved[c.output])
		}
	}

	held, err := plant.Settled(m, map[string]float64{"bzt": 1420, "o2": 5, "feed": 1900})
	testenv.Must(t, err)
	testenv.Near(t, "held bzt", held["bzt"], 1420, 1e-3)
	_, err = plant.Settled(m, map[string]float64{"o2": 25})
	testenv.Refused(t, err, "o2", "out of reach")
}

func TestMassAndHeatAreConserved(t *testing.T) {
	m, err := Load()
	testenv.Must(t, err)
	running, v, err := m.Steady(nil)
	testenv.Must(t, err)
	p := running.(*process)

	cf := p.FeedCapacity / 1000
	cg := p.GasCapacity / 1000
	held := func() (mass, heat float64) {
		for i, c := range p.parts {
			mass += p.mass[i]
			heat += (cf*p.mass[i]+c.Lining)*p.feed[i] + cg*c.GasMass*p.gas[i]
		}
		return mass, heat
	}

	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		for i := sFeed; i <= sHeatingValue; i++ {
			v[i] = p.spec.Signals[i].Nominal * (0.8 + 0.4*rng.Float64())
		}
		mass, heat := held()
		testenv.Must(t, p.Step(v))

		clinker := p.mass[cooling] / p.parts[cooling].Residence
		net := p.burned(v) + cf*(v[sFeed]*p.FeedTemperature-clinker*p.feed[cooling])
		net -= cg * v[sDraught] * (p.gas[preheating] - ambient)
		for i, c := range p.parts {
			flow := p.mass[i] / c.Residence
			if i > preheating && i < cooling {
				flow *= v[sSpeed] / p.Nominal.Speed
			}
			net += flow*c.Reaction/1000 - c.Loss*(p.feed[i]-ambient)
		}

		massAfter, heatAfter := held()
		testenv.Near(t, "mass", (massAfter-mass)*60/period, v[sFeed]-clinker, 1e-9*v[sFeed])
		testenv.Near(t, "heat", (heatAfter-heat)*60/period, net, 1e-9*v[sFuel])
	}
}
