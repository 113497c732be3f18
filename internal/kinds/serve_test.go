package kinds_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/chart"
	"calcine/internal/kinds"
	"calcine/train"
	"calcine/train/som"
)

func TestASoftSensorsEstimatorAgreesWithPredict(t *testing.T) {
	table := inputs(t)
	for name, trained := range map[string]bool{"mullite": true, "reaction_rate": false} {
		m := released(t, name)
		sensor := kinds.Of(m).SoftSensor()
		if sensor.Trained != trained {
			t.Errorf("%s: Trained is %v", name, sensor.Trained)
		}

		columns, err := table.Bind(sensor.Inputs)
		testenv.Must(t, err)
		var row []float64
		for _, c := range columns {
			row = append(row, c.Values[0])
		}

		predicted, err := m.Predict(table, 0)
		testenv.Must(t, err)
		testenv.Near(t, name, sensor.NewEstimator()(row), predicted.Columns[0].Values[0], 1e-12)
	}
}

func TestLagsHaveALengthOnlyInSeconds(t *testing.T) {
	for _, c := range []struct {
		sampling *datasets.Sampling
		seconds  float64
	}{
		{&datasets.Sampling{Period: 60, Unit: "s"}, 60},
		{&datasets.Sampling{Period: 1, Unit: "sample"}, 0},
		{nil, 0},
	} {
		m := &train.Sensor{Sampling: c.sampling, Features: []train.Feature{{Lag: 0}, {Lag: 4}, {Lag: 2}}}
		if got := kinds.Of(m).SoftSensor(); got.Lags != 4 || got.LagSeconds != c.seconds {
			t.Errorf("%v: %d lags of %g s", c.sampling, got.Lags, got.LagSeconds)
		}
	}
}

func TestOnlyAMapWithATableAddsAFile(t *testing.T) {
	m := released(t, "map").(*som.Map)
	if table := kinds.Of(m).Files("zones")["tables/zones.csv"]; !strings.Contains(string(table), "in_spec") {
		t.Errorf("the table is %q", table)
	}

	m.Table = nil
	if files := kinds.Of(m).Files("zones"); len(files) > 0 {
		t.Errorf("got %d files", len(files))
	}
}

func TestAnEnsembleNeedsBothItsParts(t *testing.T) {
	linear := []float64{1, 0}
	networks := []train.Network{{}}
	for i, c := range []struct {
		member train.Member
		whole  bool
	}{
		{train.Member{Name: train.EnsembleMember, Weight: 1, Linear: linear, Networks: networks}, true},
		{train.Member{Name: train.EnsembleMember, Weight: 1, Linear: linear}, false},
		{train.Member{Name: train.EnsembleMember, Weight: 1, Networks: networks}, false},
		{train.Member{Name: train.EnsembleMember, Weight: 0}, true},
		{train.Member{Name: "a caller's own", Weight: 1}, true},
	} {
		err := kinds.Of(&train.Sensor{Members: []train.Member{c.member}}).Check()
		if (err == nil) != c.whole {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func figure(t *testing.T, figures []chart.Figure, caption string) *chart.Plot {
	t.Helper()
	i := slices.IndexFunc(figures, func(f chart.Figure) bool { return strings.HasPrefix(f.Caption, caption) })
	if i < 0 {
		t.Fatalf("there is no figure %q", caption)
	}
	return figures[i].Plot
}

func TestAStepResponseEndsNearTheGain(t *testing.T) {
	m := released(t, "tf").(*identify.Model)
	gain := m.Responses[0].Paths[0].Gain.Value

	y := figure(t, kinds.Of(m).Figures(inputs(t)), "Step response, gas_h4 → t_h4").Series[0].Y
	testenv.Near(t, "the start", y[0], 0, 0)
	testenv.Near(t, "the end", y[len(y)-1], gain, 0.05*math.Abs(gain))
}

func TestARefittedSensorShowsNoRowAsHeldOut(t *testing.T) {
	table := inputs(t)
	m := released(t, "mullite").(*train.Sensor)
	m.Origin.To = table.TimeText(1)
	m.Refit = &train.Refit{HeldOut: 7, Steps: []train.Step{{Time: "Monday", Factor: 2}}}

	parity := figure(t, kinds.Of(m).Figures(table), "Parity").Series
	if len(parity) != 2 || parity[1].Label != "learned from" {
		t.Errorf("the parity plot has %+v", parity)
	}
	text := strings.Join(kinds.Of(m).Summary().Text, " ")
	if !strings.Contains(text, "with the 7 that were held out") || !strings.Contains(text, "From Monday on") {
		t.Errorf("the summary is %q", text)
	}
}

func TestFiguresKeepHeldOutRowsApart(t *testing.T) {
	table := inputs(t)
	const trainingRows = 2
	heldOut := table.Rows() - trainingRows
	figures := func(name string) []chart.Figure {
		m := released(t, name)
		m.Describe().Origin.To = table.TimeText(trainingRows - 1)
		return kinds.Of(m).Figures(table)
	}

	parity := figure(t, figures("mullite"), "Parity").Series
	if len(parity[1].X) != trainingRows || len(parity[2].X) != heldOut || parity[2].Label != "held out" {
		t.Errorf("the parity plot has %+v", parity)
	}

	for _, name := range []string{"tf", "table", "sparse"} {
		if run := figure(t, figures(name), "Free run on held-out rows").Series[1]; len(run.Y) != heldOut {
			t.Errorf("%s shows %d rows", name, len(run.Y))
		}
	}

	reduced := figure(t, figures("sparse"), "Free run").Series
	testenv.Near(t, "the start of a reduced model's run", reduced[1].Y[0], reduced[0].Y[0], 1e-3)
}
