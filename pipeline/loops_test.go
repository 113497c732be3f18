package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
)

// loops runs a scenario on the demo's bundle, and returns the results by controller.
func (d demo) loops(scenario string, controllers ...string) map[string]*Result {
	d.Helper()
	e, err := d.Evaluate(d.Context(), EvaluateOptions{Scenarios: []string{scenario}, Controllers: controllers})
	testenv.Must(d, err)
	return d.byController(e.Results, "")
}

func (d demo) byController(results []*Result, scenario string) map[string]*Result {
	found := map[string]*Result{}
	for _, r := range results {
		if scenario != "" && r.Scenario != scenario {
			continue
		}
		found[r.Controller] = r
		var scores []string
		if r.Throughput > 0 {
			scores = append(scores, fmt.Sprintf("%.1f kg/min, %.0f %% off specification, profit %.1f, fuel %.0f", r.Throughput, 100*r.OffSpecShare, r.Profit, r.Fuel))
		}
		for _, name := range slices.Sorted(maps.Keys(r.SquaredError)) {
			scores = append(scores, fmt.Sprintf("%s error %.2f", name, math.Sqrt(r.SquaredError[name])))
		}
		d.Logf("%s, %s: %s", r.Scenario, r.Controller, strings.Join(scores, ", "))
		if r.Violations > 0 || r.Failures > 0 {
			d.Errorf("%s, %s: %d moves beyond the hard limits, %d failed solves", r.Scenario, r.Controller, r.Violations, r.Failures)
		}
	}
	return found
}

// optimum searches the true plant's steady states for the highest profit within the limits.
func (d demo) optimum() float64 {
	model, err := d.config.Mechanistic().Load()
	testenv.Must(d, err)
	c := d.config.Control
	best, err := optimize.Minimize(optimize.Problem{Func: func(x []float64) (loss float64) {
		v, err := plant.Settled(model, map[string]float64{"feed": min(x[0], c.Inputs["feed"].Max), "t_h4": x[1], "t_h6": x[2]})
		if err != nil {
			return math.Inf(1)
		}
		for _, limits := range []map[string]control.Limit{c.Limits, c.Quality} {
			for name, l := range limits {
				if l.Excludes(v[name]) {
					return math.Inf(1)
				}
			}
		}
		for name, price := range c.Economics.Fuel {
			if loss += 60 * price * v[name]; v[name] > c.Inputs[name].Max {
				return math.Inf(1)
			}
		}
		return loss - 60*c.Economics.Value*v["feed"]
	}}, []float64{118, 985, 1058}, &optimize.Settings{FuncEvaluations: 70}, &optimize.NelderMead{SimplexSize: 3})
	testenv.Must(d, err)
	d.Logf("the true steady optimum: profit %.1f", -best.F)
	return -best.F
}

func TestCapacity(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	results := d.byController(d.outcome.Evaluation.Results, "capacity")
	for controller, feed := range map[string]float64{"strategy": 115, "nmpc": 115, "empc": 118} {
		if r := results[controller]; r.Throughput < feed || r.OffSpecShare > 0.05 || r.Hours != 12 {
			t.Errorf("%s is below %g kg/min in specification", controller, feed)
		}
	}
	testenv.Near(t, "EMPC's share of the best profit", results["empc"].Profit/d.optimum(), 1, 0.01)
}

func TestMPCAgainstPI(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	scenario := "setpoint-h4-up"
	ratios := func(setUp string) (h4, h6 float64) {
		r := d.loops(scenario)
		h4, h6 = r["mpc"].SquaredError["t_h4"]/r["pi"].SquaredError["t_h4"], r["mpc"].SquaredError["t_h6"]/r["pi"].SquaredError["t_h6"]
		t.Logf("%s: MPC has %.2f and %.2f of PI's squared error", setUp, h4, h6)
		return h4, h6
	}
	with, h6 := ratios("with preview")
	if with > 0.71 || h6 > 0.60 {
		t.Error("that is above the ratios of Gomez Fuentes (2019), Table 8.1")
	}
	c := &d.config.Control
	c.MPC.Preview = false
	if without, _ := ratios("without preview"); without <= with {
		t.Error("preview does not help")
	}
	scenario = testenv.File(t, "up.yaml", "duration: 2h\ncontrollers: [pi, mpc]\nstart: {feed: 100, t_h4: 990, t_h6: 1085}\nevents: [{at: 50m, set: {t_h4: 995}, announced: true}]")
	c.MPC.Preview, c.MPC.ThesisWeights, c.PI.Tuning = true, true, "ziegler-nichols"
	for _, d.config.Evaluate.StandIn = range []string{"", "tf"} {
		c.Limits, c.Quality = nil, nil
		if _, h6 := ratios("the thesis' tuning, on the " + cmp.Or(d.config.Evaluate.StandIn, "furnace")); !(h6 < 1) {
			t.Error("MPC holds hearth 6 no better than PI")
		}
	}
}

func TestMPCLeavesNoOffsetOnAnotherFurnace(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	r := d.loops(testenv.File(t, "offset.yaml", `
duration: 12h
score_last: 2h
start: {feed: 100, t_h4: 990, t_h6: 1085}
parameters: "firing: {heating_value: 770}"
events: [{at: 1h, set: {t_h4: 1000, moisture: 1.5}}]
`), "mpc")["mpc"]
	for name, e := range r.SquaredError {
		testenv.Near(t, name+": squared error", e, 0, 0.5)
	}
}

func TestFeedforwardSavesGasOnReactiveOre(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	with := d.loops("reactive-ore", "strategy")["strategy"]
	d.config.Control.Strategy.Feedforward.Shift = 0
	without := d.loops("reactive-ore", "strategy")["strategy"]
	if t.Logf("the feedforward saves %.2f %%", 100-100*with.Fuel/without.Fuel); with.Fuel >= without.Fuel || with.OffSpecShare > without.OffSpecShare+0.05 {
		t.Error("it saves nothing, or spoils product")
	}
}

func TestSeparateBurnerLoopsSaturate(t *testing.T) {
	t.Parallel()
	r := openDemo(t).loops("burners")
	for _, tracking := range []string{"burner-mean", "burner-switching"} {
		if r[tracking].SquaredError["t_h4"] > r["burner-pi"].SquaredError["t_h4"]/10 {
			t.Errorf("%s tracks little better than separate loops", tracking)
		}
	}
}

func TestFailedThermocoupleLeavesTheFurnaceInHand(t *testing.T) {
	t.Parallel()
	for controller, r := range openDemo(t).loops("sensor-fault") {
		if h6 := values(t, r.Trace, "t_h6"); !(slices.Min(h6) > 1048 && slices.Max(h6) < 1108) {
			t.Errorf("%s: hearth 6 went from %.0f to %.0f °C", controller, slices.Min(h6), slices.Max(h6))
		}
	}
}

func TestEMPCCutsFeedWhileGasIsDear(t *testing.T) {
	t.Parallel()
	r := openDemo(t).loops("price-change", "empc")["empc"]
	feed := values(t, r.Trace, "feed")
	if dear, after := feed[16*60], feed[len(feed)-1]; dear > feed[4*60]-3 || after < dear+3 {
		t.Errorf("the feed is %.1f while gas is dear, and %.1f afterwards", dear, after)
	}
}

func TestImpossibleLimitIsNamed(t *testing.T) {
	t.Parallel()
	d := openDemo(t)
	d.config.Control.Limits["t_h4"] = control.Limit{Range: datasets.Range{Min: new(1250.0)}}
	r := d.loops(testenv.File(t, "impossible.yaml", "duration: 4h\nstart: {feed: 100, t_h4: 990, t_h6: 1060}"), "empc")["empc"]
	if !slices.Contains(r.Impossible, "t_h4") {
		t.Errorf("named %q", r.Impossible)
	}
}
