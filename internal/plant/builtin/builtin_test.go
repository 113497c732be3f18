package builtin

import (
	"bytes"
	"math"
	"path"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/fault/option"
	"calcine/internal/plant"
	"calcine/internal/plant/calibrate"
	"calcine/internal/plant/campaign"
)

// forEachKind runs a test on every plant, so a new one is checked without a test of its own here.
func forEachKind(t *testing.T, test func(t *testing.T, kind Kind, m plant.Model)) {
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			kind, err := Find(option.Plant, name)
			testenv.Must(t, err)
			m, err := kind.Load()
			testenv.Must(t, err)
			test(t, kind, m)
		})
	}
}

func TestUnknownPlants(t *testing.T) {
	_, err := Find(option.Plant, "furnance")
	testenv.Refused(t, err, "--plant: ", `nearest: "furnace"`)

	_, err = Find("calcine.yaml, line 3", None)
	testenv.Refused(t, err, "calcine.yaml, line 3: ")

	_, err = Template("kiln")
	testenv.Refused(t, err, "--plant: ", None)
}

func TestEverySpecIsComplete(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ Kind, m plant.Model) {
		spec := m.Spec()
		if math.Mod(60, spec.Period) != 0 {
			t.Errorf("the period of %g s does not divide a minute", spec.Period)
		}
		for i, s := range spec.Signals {
			if s.Name == "" || s.Unit == "" || spec.Index(s.Name) != i {
				t.Errorf("signal %d needs a unit and a name of its own: %+v", i, s)
			}
			if s.Role == plant.Input && spec.Steps[s.Name] <= 0 {
				t.Errorf("the input %s has no step", s.Name)
			}
		}
	})
}

func TestEveryPlantRestsInTheMiddleOfItsRegion(t *testing.T) {
	forEachKind(t, func(t *testing.T, _ Kind, m plant.Model) {
		spec := m.Spec()
		middle := map[string]float64{}
		for _, r := range spec.Region {
			middle[r.Name] = (r.Min + r.Max) / 2
		}
		process, v, err := m.Steady(middle)
		testenv.Must(t, err)
		for name, want := range middle {
			testenv.Near(t, name, v[spec.Index(name)], want, 0.01)
		}

		start := slices.Clone(v)
		for range 100 {
			testenv.Must(t, process.Step(v))
		}
		for i, s := range spec.Signals {
			testenv.Near(t, s.Name+" after 100 steps", v[i], start[i], 0.02)
		}
	})
}

func TestUncertainParametersCanBeFitted(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind Kind, _ plant.Model) {
		subject := calibrate.Plant{Defaults: kind.Parameters, Load: kind.Load}
		testenv.Must(t, calibrate.Check(subject, calibrate.Options{Parameters: kind.Uncertain}))
	})
}

func TestRecipesNameTheirPlantsSignals(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind Kind, m plant.Model) {
		recipe := kind.Campaign
		spec := m.Spec()
		if !slices.Contains(spec.Names(plant.Signal.Online), recipe.Frozen) {
			t.Errorf("%q is not recorded, so it cannot freeze", recipe.Frozen)
		}
		for _, name := range spec.Names(plant.Signal.Sampled) {
			if recipe.Analyte[name] == "" {
				t.Errorf("%s has no name in the laboratory", name)
			}
		}
		for name := range recipe.Wander {
			if !slices.Contains(spec.Names(plant.Signal.Settable), name) {
				t.Errorf("%s cannot be set, so it cannot wander", name)
			}
		}
	})
}

func TestEveryProductStartsAtItsSetPoints(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind Kind, m plant.Model) {
		for _, product := range kind.Campaign.Products {
			recipe := kind.Campaign
			recipe.Products = []campaign.Product{product}
			running, err := campaign.Start(m, recipe, 1)
			testenv.Must(t, err)
			row, err := running.Minute()
			testenv.Must(t, err)

			for _, loop := range recipe.Loops {
				testenv.Near(t, loop.Output, row[m.Spec().Index(loop.Output)], running.SetPoint(loop.Output), 0.01)
			}
		}
	})
}

func TestTemplates(t *testing.T) {
	for _, name := range append(Names(), None) {
		files, err := Template(name)
		testenv.Must(t, err)

		scenarios := 0
		for file := range files {
			if path.Dir(file) == "scenarios" {
				scenarios++
			}
		}
		if len(files["calcine.yaml"]) == 0 || scenarios == 0 {
			t.Errorf("%s lacks its project file or a scenario", name)
		}
		if !bytes.Equal(files[name+".yaml"], kinds[name].Parameters) {
			t.Errorf("%s does not have the plant's parameter file", name)
		}
	}
}
