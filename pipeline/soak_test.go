//go:build soak

package pipeline

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/steptest"
	"calcine/internal/testenv"
)

func TestSoakEveryScenario(t *testing.T) {
	d := openDemo(t)
	files, err := d.glob([]string{scenariosDir})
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
	table, _, err := datasets.Read(d.path(steptestFile), datasets.ReadOptions{})
	testenv.Must(d, err)
	return table
}

func TestSoakTableModelInEveryHearth(t *testing.T) {
	d := openDemo(t)
	model, err := d.plant()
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
	model, err := d.plant()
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
