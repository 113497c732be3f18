package artifacts

import (
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/train/balance"
)

// amplifier is physics of both sorts. As a balance it tells y from u, and as the output map
// of a table it scales the state y.
type amplifier struct {
	Line [2]float64 `json:"line"` // offset and slope
}

func (a *amplifier) at(x float64) float64 { return a.Line[0] + a.Line[1]*x }

func (*amplifier) Measurements() []string                   { return []string{"u"} }
func (*amplifier) Quantities() map[string]string            { return map[string]string{"y": "°C"} }
func (a *amplifier) Estimate(_ string, x []float64) float64 { return a.at(x[0]) }

func (*amplifier) Signals() (inputs, states, outputs []string) {
	return []string{"u"}, []string{"y"}, []string{"scaled"}
}
func (a *amplifier) Map(y, x, _ []float64)    { y[0] = a.at(x[0]) }
func (*amplifier) Coordinates(c, u []float64) { copy(c, u) }
func (*amplifier) Inputs(u, c []float64)      { copy(u, c) }

func init() {
	RegisterBalancePhysics("amplifier", func() balance.Physics { return &amplifier{} })
	RegisterTablePhysics("amplifier", func() identify.Physics { return &amplifier{} })
}

// withOwnPhysics fits a model of each sort, by the function that registers its physics.
func withOwnPhysics(t *testing.T, name string) map[string]Model {
	physics := &amplifier{Line: [2]float64{0, 1.5}}
	data := record(1)

	sensor, err := balance.Fit(data, balance.Options{Quantity: "y", Kind: name, Physics: physics})
	testenv.Must(t, err)

	data.Columns = append(data.Columns, datasets.Column{Name: "scaled", Values: data.Columns[1].Values})
	table, err := identify.FitTable(data, identify.Options{Outputs: []string{"scaled"}}, identify.Plant{
		Kind:    name,
		Physics: physics,
		Axes:    []identify.Axis{{Name: "u", From: -3, To: 3, Points: 3}},
		Steady: func(inputs map[string]float64) (map[string]float64, error) {
			return map[string]float64{"y": inputs["u"]}, nil
		},
	})
	testenv.Must(t, err)

	return map[string]Model{"RegisterBalancePhysics": sensor, "RegisterTablePhysics": table}
}

func TestRegisteredPhysicsLoadsAgain(t *testing.T) {
	for sort, m := range withOwnPhysics(t, "amplifier") {
		file, err := Encode(m)
		testenv.Must(t, err)

		// Another model with the same physics must not share its parameters.
		loaded, err := Decode(file)
		testenv.Must(t, err)
		_, err = Decode([]byte(strings.Replace(string(file), " 1.5\n", " 9\n", 1)))
		testenv.Must(t, err)
		if estimates(t, loaded) != estimates(t, m) {
			t.Errorf("%s: the estimates changed on the way", sort)
		}

		_, err = Decode([]byte(strings.Replace(string(file), " 1.5\n", " 1.5, 2\n", 1)))
		testenv.Refused(t, err, `"physics.parameters.line" has 3 values`)
	}
}

func TestUnregisteredPhysicsSavesAndSaysHowToLoad(t *testing.T) {
	for function, m := range withOwnPhysics(t, "stranger") {
		path := testenv.File(t, "m.json", "")
		testenv.Must(t, Save(path, m))

		_, err := Load(path)
		testenv.Refused(t, err, "m.json", `"stranger" is not registered`, function)
		if strings.Contains(err.Error(), "damaged") {
			t.Errorf("the file is whole: %v", err)
		}

		registry := Registry{Dir: t.TempDir()}
		_, _, err = registry.Add(Draft{Models: map[string]Model{"m": m}})
		testenv.Refused(t, err, "model m", function)
		if versions, _ := registry.Versions(); len(versions) > 0 {
			t.Errorf("the bundles %v were left", versions)
		}
	}
}

func TestMistakesInRegisteringPanic(t *testing.T) {
	blank := func() balance.Physics { return &amplifier{} }
	for mistake, register := range map[string]func(){
		"a name used twice": func() { RegisterBalancePhysics("amplifier", blank) },
		"a built-in name":   func() { RegisterBalancePhysics("hearth-balance", blank) },
		"no function":       func() { RegisterTablePhysics("nothing", nil) },
	} {
		t.Run(mistake, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("there was no panic")
				}
			}()
			register()
		})
	}
}
