package calibrate

import (
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
	"calcine/internal/plant/furnace"
	"calcine/internal/plant/steptest"
)

var kiln = Plant{Defaults: furnace.Parameters, Load: furnace.Load}

// campaign is a noisy record of a furnace with other parameters, with a row each
// minute and laboratory results every two hours.
func campaign(t testing.TB, hours int, truth map[string]float64) *datasets.Table {
	file, err := yamlfile.FindNumbers("", furnace.Parameters)
	testenv.Must(t, err)
	model, err := furnace.Load(plant.File{Data: file.With(truth)})
	testenv.Must(t, err)

	levels, err := identify.TestSignal(identify.Steps, 3, 60*hours, 60, 1)
	testenv.Must(t, err)
	inputs := &datasets.Table{TimeName: "time", TimeUnit: "s"}
	inputs.Columns = []datasets.Column{{Name: "feed"}, {Name: "gas_h4"}, {Name: "gas_h6"}}
	for row, l := range levels {
		inputs.Time = append(inputs.Time, 60*float64(row))
		for i, x := range []float64{100 + 2*l[0], 194 + 4*l[1], 120 + 3*l[2]} {
			inputs.Columns[i].Values = append(inputs.Columns[i].Values, x)
		}
	}

	record, err := steptest.Simulate(t.Context(), model, inputs, nil, 0, steptest.Recording{Noise: true, Seed: 1})
	testenv.Must(t, err)
	record.Columns, err = record.Select(record.Names("reactivity", "moisture")...)
	testenv.Must(t, err)

	sampled := model.Spec().Names(plant.Signal.Sampled)
	for _, c := range record.Columns {
		for row := range c.Values {
			if slices.Contains(sampled, c.Name) && row%120 != 0 {
				c.Values[row] = math.NaN()
			}
		}
	}
	return record
}

func recovers(t *testing.T, record *datasets.Table, truth map[string]float64) {
	o := Options{Parameters: map[string]datasets.Range{}, Holdout: 0.25}
	for key := range truth {
		o.Parameters[key] = datasets.Range{}
	}
	r, err := Fit(t.Context(), kiln, record, o)
	testenv.Must(t, err)
	written, err := yamlfile.FindNumbers("", r.File)
	testenv.Must(t, err)

	for _, q := range r.Parameters {
		t.Logf("%s: %g ± %.2g, which is %+.2f %% off", q.Key, q.After, q.Margin, 100*q.After/truth[q.Key]-100)
		testenv.Near(t, q.Key, written.Values[q.Key]/truth[q.Key], 1, 0.03)
	}
	for _, s := range r.Scores {
		if s.Output == "t_h6" && (s.Method == After) != (s.RMSE < 2) {
			t.Errorf("%+v", s)
		}
	}

	text := string(r.File)
	if !strings.Contains(text, "simulated data") || !strings.Contains(text, "# mol/min into hearth 8") {
		t.Errorf("the file lacks its label or its comments:\n%s", text)
	}
}

var moved = map[string]float64{
	"heat_transfer.gas_emissivity": 0.157 * 0.88,
	"firing.leak_air":              900 * 1.15,
	"reactions.mullite.rate":       0.00185 * 1.2,
}

func TestRecoversParametersAcrossAGap(t *testing.T) {
	t.Parallel()
	record := campaign(t, 16, moved)
	record.Columns[0].Values[300] = math.NaN()
	for row := 840; row < 900; row++ {
		record.Columns[1].Values[row] = math.NaN()
	}
	recovers(t, record, moved)
}

func TestNamesWhatTheDataCannotDetermine(t *testing.T) {
	t.Parallel()
	p := kiln
	p.File = plant.File{Name: "own.yaml", Data: []byte("firing: {excess_air: 0.11}\n")}
	record := campaign(t, 3, map[string]float64{"firing.excess_air": 0.11})
	r, err := Fit(t.Context(), p, record, Options{
		Outputs: []string{"t_h4", "brightness"},
		Parameters: map[string]datasets.Range{
			"quality.alumina_slope":   {},
			"quality.brightness":      {Min: new(88.0), Max: new(90.0)},
			"nominal.feed_brightness": {Min: new(80.0), Max: new(88.0)},
		},
	})
	testenv.Must(t, err)

	notes := strings.Join(r.Warnings(), "\n")
	for _, want := range []string{"quality.alumina_slope: not determined", "hardly responds", "cannot tell it from"} {
		if !strings.Contains(notes, want) {
			t.Errorf("%q lacks %q", notes, want)
		}
	}
	written, err := yamlfile.FindNumbers("", r.File)
	testenv.Must(t, err)
	if written.Values["quality.alumina_slope"] != 3 || written.Values["firing.excess_air"] != 0.11 {
		t.Errorf("wrote\n%s", r.File)
	}
}

func TestRefusals(t *testing.T) {
	record := campaign(t, 1, nil)
	leak := fitting("firing.leak_air")
	tooLow := Options{Parameters: map[string]datasets.Range{"firing.leak_air": {Max: new(800.0)}}}
	hidden := fitting("firing.leak_air")
	hidden.Outputs = []string{"t_lining"}
	untimed := *record
	untimed.Time = nil

	for _, c := range []struct {
		table   *datasets.Table
		options Options
		want    []string
	}{
		{record, fitting(), []string{"--fit", "no parameter is chosen"}},
		{record, fitting("firing.leakair"), []string{"--fit", `"firing.leak_air"`}},
		{record, tooLow, []string{"bounds"}},
		{record, hidden, []string{"--outputs", "t_lining"}},
		{record.With(record.Columns[:3]...), leak, []string{"no output", "t_h1", "--names"}},
		{record.With(record.Columns[1:]...), leak, []string{"feed"}},
		{record.Pick([]int{0, 1, 2}), leak, []string{"20 consecutive rows"}},
		{&untimed, leak, []string{"no times", "--column time=NAME", "--dt"}},
	} {
		_, err := Fit(t.Context(), kiln, c.table, c.options)
		testenv.Refused(t, err, c.want...)
	}
}
