//go:build soak

package pipeline

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/internal/evaluate"
	"calcine/internal/plant/steptest"
)

func kilnDemo(t *testing.T, plant string) demo {
	dir := t.TempDir()
	testenv.Must(t, InitDemo(t.Context(), dir, plant, 0, DefaultSeed))
	outcome := folder{t, dir}.run()
	p, err := Open(dir)
	testenv.Must(t, err)
	b, err := p.Registry().Open(1)
	testenv.Must(t, err)
	d := demo{t, p, outcome, b.Loaded}
	d.logScorecard()
	return d
}

func (d demo) logScorecard() {
	var results []*evaluate.Result
	for _, r := range d.outcome.Evaluation.Results {
		results = append(results, (*evaluate.Result)(r))
	}
	for _, row := range evaluate.Scorecards(results, "")[0].Rows {
		d.Logf("| %-48s%-10s%-10s%s", row[0], row[1], row[2], row[3])
	}
}

func TestSoakCementKiln(t *testing.T) {
	d := kilnDemo(t, "cement-kiln")
	r := d.byController(d.outcome.Evaluation.Results, "fuel-variation")
	if mpc := r["mpc"].Watched["bzt"].Deviation; mpc > 0.46*r["manual"].Watched["bzt"].Deviation || mpc >= r["pi"].Watched["bzt"].Deviation || r["mpc"].Throughput < 0.995*2100 {
		t.Errorf("MPC has a deviation of %.2f K at %.0f kg/min", mpc, r["mpc"].Throughput)
	}
	// The heating value steps after two hours, and each sign then fails for four.
	bzt := values(t, d.loops("sensor-loss", "mpc")["mpc"].Trace, "bzt")
	for hour := 4; hour < 24; hour += 4 {
		mean := 0.0
		for _, x := range bzt[30*hour:][:120] {
			mean += x / 120
		}
		t.Logf("from hour %02d, the burning zone is %+.2f K off", hour, mean-1450)
		testenv.Near(t, "mean", mean, 1450, 1.5)
	}
}

func TestSoakZincKiln(t *testing.T) {
	d := kilnDemo(t, "zinc-kiln")
	r := d.byController(d.outcome.Evaluation.Results, "economy")
	zone, cost := values(t, d.loops("economy", "rto-mpc")["rto-mpc"].Trace, "t_zone"), r["rto-mpc"].Watched["cost"].Mean
	if cost >= min(r["mpc-tail"].Watched["cost"].Mean, r["mpc-zone"].Watched["cost"].Mean) || slices.Min(zone) < 1000 || slices.Max(zone) > 1200 {
		t.Errorf("cost %.4f, with the zone from %.0f to %.0f °C", cost, slices.Min(zone), slices.Max(zone))
	}
	model, err := d.config.Mechanistic().Load()
	testenv.Must(t, err)
	// compare returns the largest, over places, of the mean error in per cent over a record.
	compare := func(truth *datasets.Table, from int, metres ...int) (worst float64) {
		estimates, err := d.models["sparse"].Predict(truth, 0)
		testenv.Must(t, err)
		for _, m := range metres {
			name, sum := fmt.Sprintf("t_solid_%dm", m), 0.0
			if m == 45 {
				name = "t_zone"
			}
			for row, x := range values(t, truth, name)[from:] {
				sum += 100 * math.Abs(values(t, estimates, name)[from+row]/x-1)
			}
			worst = max(worst, sum/float64(truth.Rows()-from))
		}
		return worst
	}
	profile := []int{5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70}
	test := d.stepTest()
	errors := map[string]float64{"held-out record": compare(test, test.Rows()*3/4+1, 10, 40, 60)}
	for name, step := range map[string][2]float64{"steady": {1, 1}, "+5 % coal": {1.05, 1}, "-5 % coal": {0.95, 1}, "+5 % speed": {1, 1.05}, "-5 % speed": {1, 0.95}} {
		inputs := &datasets.Table{TimeName: "time", TimeUnit: "s", Columns: []datasets.Column{{Name: "coal"}, {Name: "speed"}}}
		for row := range 120 {
			inputs.Time = append(inputs.Time, 240*float64(row))
			for i, nominal := range []float64{5.896, 0.6} {
				inputs.Columns[i].Values = append(inputs.Columns[i].Values, nominal*math.Pow(step[i], float64(min(row, 1))))
			}
		}
		truth, err := steptest.Simulate(t.Context(), model, inputs, nil, 0, steptest.Recording{Hidden: true})
		testenv.Must(t, err)
		errors[name] = compare(truth, 0, profile...)
	}
	for name, e := range errors {
		if t.Logf("%s: MAPE %.2f %% at the worst place", name, e); !(e < 1) {
			t.Fail()
		}
	}
}
