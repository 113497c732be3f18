package cell

import "testing"

func TestConventions(t *testing.T) {
	cases := map[string]map[string]Quality{
		"words":      {"Good": Good, "SUSPECT": Uncertain, "Bad_SensorFailure": Bad, "missing": Missing, "0": Unknown},
		"opc-da":     {"192": Good, "448": Good, "192,0": Good, "64": Uncertain, "0": Bad, "1.5": Unknown, "OK": Good},
		"opc-ua":     {"0": Good, "0x40000000": Uncertain, "0X80000000": Bad, "-2147483648": Bad, "0xZ": Unknown},
		"ip21":       {"0": Good, "4": Good, "5": Uncertain, "6": Bad, "3": Unknown},
		"aveva":      {"0": Good, "133": Good, "16": Uncertain, "1": Bad, "2": Unknown},
		"ignition":   {"191": Bad, "192": Good, "255": Good, "256": Uncertain, "511": Uncertain, "512": Bad},
		"confidence": {"100": Good, "99": Uncertain, "1": Uncertain, "0": Bad, "101": Bad},
		"one-good":   {"1": Good, "0": Bad},
		"zero-good":  {"0": Good, "1": Bad},
	}
	for _, name := range ConventionNames() {
		if len(cases[name]) == 0 {
			t.Errorf("%s has no cases", name)
		}
		for text, want := range cases[name] {
			if got := Conventions[name].Read(text); got != want {
				t.Errorf("%s reads %q as %d, want %d", name, text, got, want)
			}
		}
	}
}
