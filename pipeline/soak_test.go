//go:build soak

package pipeline

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
	"calcine/internal/plant/campaign"
	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
	"calcine/train"
	"calcine/train/balance"
)

// The bundle's own scores are against the laboratory. These are against what the
// simulation really made, on the last rows. The bundle's sensors have learned those, so each is
// made again without them.
func TestSoakSensorsAgainstTheTruth(t *testing.T) {
	d := openDemo(t)
	model, err := d.config.Mechanistic().Load()
	testenv.Must(t, err)
	truth, err := campaign.Simulate(t.Context(), model, d.config.Mechanistic().Kind.Campaign, d.config.Mechanistic().Kind.Days, DefaultSeed)
	testenv.Must(t, err)
	table := d.aligned()
	split, _ := datasets.TrainingRows(table.Rows(), SensorHoldout)

	floors := map[string]float64{
		"mullite":         0.89,
		"soluble_alumina": 0.9,
		// The balances are poor, and docs/sensors.md says why. Their floors lie a little
		// below the figures of docs/figures.md, so that they do not get worse unnoticed.
		"reaction_rate":   -1.2,
		"mullite_balance": -21,
	}
	for name, floor := range floors {
		output := d.models[name].Describe().Outputs[0].Name
		estimates, err := d.madeFrom(name, table, split).Predict(table, 0)
		testenv.Must(t, err)
		var made []float64
		all := values(t, truth, output)
		for _, time := range table.Time {
			made = append(made, all[int((time-truth.Time[0])/60)])
		}
		score := datasets.Score{}.Measure(made[split:], values(t, estimates, output)[split:], stat.Mean(made[:split], nil))
		t.Logf("%s: R² %.3f, RMSE %.3g (training mean %.3g) on %d rows", name, score.R2, score.RMSE, score.MeanRMSE, score.Rows)
		if score.Rows < 50 || score.R2 < floor {
			t.Errorf("%s is below R² %g", name, floor)
		}
	}
}

// madeFrom makes one of the demo's soft sensors again, from the rows of a table before end.
func (d demo) madeFrom(name string, table *datasets.Table, end int) artifacts.Model {
	var rows []int
	for row := range end {
		rows = append(rows, row)
	}
	early := table.Pick(rows)
	card := d.models[name].Describe()

	if _, trained := d.models[name].(*train.Sensor); trained {
		o := train.SensorOptions{Holdout: SensorHoldout, Refit: true, Seed: DefaultSeed}
		o.Target = card.Outputs[0].Name
		o.Inputs = datasets.SignalNames(card.Inputs)
		sensor, err := train.FitSensor(early, o)
		testenv.Must(d, err)
		return sensor
	}

	model, err := d.config.Mechanistic().Load()
	testenv.Must(d, err)
	o := balance.Options{Quantity: card.Outputs[0].Name, Holdout: SensorHoldout, Refit: true}
	o.Kind, o.Physics = model.(plant.Balanced).Balance()
	o.Reference, err = plant.Settled(model, nil)
	testenv.Must(d, err)

	sensor, err := balance.Fit(early, o)
	testenv.Must(d, err)
	return sensor
}

func TestSoakEveryScenario(t *testing.T) {
	d := openDemo(t)
	files, err := d.config.Folder.Glob(workspace.ScenariosDir)
	testenv.Must(t, err)
	for _, file := range files {
		d.loops(file)
	}
}

func TestSoakCapacityOnTheSparseModel(t *testing.T) {
	d := openDemo(t)
	d.config.Control.NMPC.Model, d.config.Control.EMPC.Model = "sparse", "sparse"
	for controller, r := range d.loops("capacity", "nmpc", "empc", "empc-setpoints") {
		if r.Throughput < 115 || r.OffSpecShare > 0.05 {
			t.Errorf("%s is below 115 kg/min in specification", controller)
		}
	}
}

func (d demo) stepTest() *datasets.Table {
	table, _, err := datasets.Read(d.config.Folder.Path(stages.StepTestFile), datasets.ReadOptions{})
	testenv.Must(d, err)
	return table
}

func TestSoakTableModelInEveryHearth(t *testing.T) {
	d := openDemo(t)
	model, err := d.config.Mechanistic().Load()
	testenv.Must(t, err)
	physics, err := steptest.Tabulated(model, 5)
	testenv.Must(t, err)
	o := identify.Options{Holdout: DynamicHoldout}
	for h := 1; h <= 8; h++ {
		o.Outputs = append(o.Outputs, fmt.Sprint("t_h", h), fmt.Sprint("t_solid_h", h), fmt.Sprint("t_wall_h", h))
	}
	m, err := identify.FitTable(d.stepTest(), o, physics)
	testenv.Must(t, err)
	r2 := map[string][]float64{}
	for _, s := range m.Scores {
		if s.On == datasets.HeldOut {
			r2[s.Method] = append(r2[s.Method], s.R2)
		}
	}
	t.Logf("lowest R² %.3f; with a single lag %.3f", slices.Min(r2[""]), slices.Min(r2[identify.SingleLag]))
	if len(r2[""]) != 24 || slices.Min(r2[""]) < 0.95 {
		t.Errorf("R² %.3f", r2[""])
	}
}

func BenchmarkDayOfEMPC(b *testing.B) {
	d := openDemo(b)
	day := testenv.File(b, "day.yaml", "duration: 24h\nstart: {feed: 100, t_h4: 990, t_h6: 1100}\nfree: [feed]\n")
	for b.Loop() {
		d.loops(day, "empc")
	}
}

func BenchmarkReducedBesideTheFurnace(b *testing.B) {
	d := openDemo(b)
	model, err := d.config.Mechanistic().Load()
	testenv.Must(b, err)
	process, v, err := model.Steady(nil)
	testenv.Must(b, err)
	system, sampling, err := d.models["sparse"].(datasets.Dynamic).NewSystem()
	testenv.Must(b, err)
	u, y := []float64{100, 190.7, 116.9}, make([]float64, 4)
	x := system.Rest(u)
	var furnace, reduced time.Duration
	for b.Loop() {
		start := time.Now()
		for range int(86400 / model.Spec().Period) {
			testenv.Must(b, process.Step(v))
		}
		furnace, start = furnace+time.Since(start), time.Now()
		for range int(86400 / sampling.Period) {
			system.Step(x, u)
			system.Output(y, x, u)
		}
		reduced += time.Since(start)
	}
	b.ReportMetric(furnace.Seconds()/reduced.Seconds(), "times-faster")
}
