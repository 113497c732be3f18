package evaluate

import (
	"math"
	"slices"
	"testing"

	"calcine/internal/control"
	"calcine/internal/dev/testenv"
)

// climbing raises the fuel by 10 at each move. The rows of a run then have the fuels
// 20, 30, 40, …, and the heats 10, 20, 30, …. The ash is too high from the third on.
func climbing(o control.Observation) control.Move {
	return control.Move{
		Inputs: control.Values{"fuel": o.Inputs["fuel"] + 10},
		Shown:  control.Values{"heat_sp": 20.15},
	}
}

func TestScoresByHand(t *testing.T) {
	r := runScripted(t, mirrorSetup(t), "{duration: 4m, watch: heat}", climbing)

	const fuel = 20 + 30 + 40 + 50
	heat := r.Watched["heat"] // over all five rows
	for name, c := range map[string]struct{ got, want float64 }{
		"hours":           {got: r.Hours, want: 4.0 / 60},
		"throughput":      {got: r.Throughput, want: 100},
		"profit":          {got: r.Profit, want: 15 * (200*1 + 200*0.2 - 2*fuel)},
		"fuel":            {got: r.Fuel, want: fuel / 0.4},
		"CO2":             {got: r.CO2, want: 3 * fuel / 0.4},
		"off-spec share":  {got: r.OffSpecShare, want: 0.5},
		"off-spec tonnes": {got: r.OffSpecTonnes, want: 0.2},
		"heat outside":    {got: r.Outside["heat"], want: 0.5},
		"squared error":   {got: r.SquaredError["heat"], want: 125 + (25-20.15)*(25-20.15)},
		"travel":          {got: r.Travel["fuel"], want: 600},
		"violations":      {got: float64(r.Violations), want: 0},
		"mean":            {got: heat.Mean, want: 30},
		"deviation":       {got: heat.Deviation, want: math.Sqrt(200)},
		"below":           {got: *heat.Below, want: 0.2},
		"above":           {got: *heat.Above, want: 0.4},
		"within 0.5 %":    {got: *heat.WithinHalf, want: 0},
		"within 1 %":      {got: *heat.WithinOne, want: 0.2},
		"cost":            {got: r.Watched[CostName].Mean, want: 80},
	} {
		testenv.Near(t, name, c.got, c.want, 1e-9)
	}
}

func TestScoresCoverTheEndWithTheScenariosOwnQuality(t *testing.T) {
	r := runScripted(t, mirrorSetup(t), "{duration: 4m, score_last: 2m, quality: {ash: {max: 3.5}}}", climbing)
	testenv.Near(t, "hours", r.Hours, 2.0/60, 1e-12)
	testenv.Near(t, "fuel", r.Fuel, (40+50)/0.2, 1e-9)
	testenv.Near(t, "off-spec share", r.OffSpecShare, 0.5, 0)
}

func TestLimitIsImpossibleIfUnmetForMostOfTheLastQuarter(t *testing.T) {
	r := runScripted(t, mirrorSetup(t), "duration: 40m", func(o control.Observation) control.Move {
		if o.Time < 34*60 {
			return control.Move{Unmet: []string{"early"}}
		}
		return control.Move{Unmet: []string{"late"}}
	})
	if !slices.Equal(r.Impossible, []string{"late"}) {
		t.Errorf("%v are impossible", r.Impossible)
	}
}

func TestTraceHasGapsWhereNothingWasShown(t *testing.T) {
	r := runScripted(t, mirrorSetup(t), "duration: 2m", func(o control.Observation) control.Move {
		if o.Time == 60 {
			return control.Move{Shown: control.Values{"core_estimate": 7}}
		}
		return control.Move{}
	})

	none := math.NaN()
	same(t, "the estimate", column(t, r, "core_estimate"), none, 7, none)
	same(t, "the truth beside it", column(t, r, "core"), 0, 0, 0)
	same(t, "the set point", column(t, r, "heat_sp"), none, none, none)

	last := r.Trace.Columns[len(r.Trace.Columns)-1]
	if last.Name != "heat_sp" || last.Unit != "K" || !r.Trace.Origin.Simulated {
		t.Errorf("the last column is %s in %q, and the origin %+v", last.Name, last.Unit, r.Trace.Origin)
	}
}

func TestControllerMayShowAValueOfAnyName(t *testing.T) {
	r := runScripted(t, mirrorSetup(t), "duration: 1m", func(control.Observation) control.Move {
		return control.Move{Shown: control.Values{"mode": 2}}
	})
	same(t, "mode", column(t, r, "mode"), 2, 2)
}
