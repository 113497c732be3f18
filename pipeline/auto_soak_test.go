//go:build soak

package pipeline

import (
	"os"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

// These are the mishaps of unattended use again, for a sensor that leans on past results.

func TestSoakLastingFaultIsHeldWithAutoInputs(t *testing.T) {
	for name, c := range map[string]struct {
		mishap
		signal string
	}{
		"the laboratory doubles":         {labTimes(2), "y"},
		"its sign changes":               {labTimes(-10), "y"},
		"it reads 1.5 high":              {mishap{lab: func(_ int, y float64) float64 { return y + 1.5 }}, "y"},
		"a thermocouple reads 15 K high": {mishap{tempOffset: 15}, "temp"},
		"the two tags have been swapped": {mishap{header: "temp,feed"}, "temp"},
	} {
		t.Run(name, func(t *testing.T) {
			p := newAutoPlant(t, 20, 12)
			p.hold(2, wandering(c.mishap), 20, c.signal)
			p.hold(3, wandering(c.mishap), 20, c.signal)
		})
	}
}

func TestSoakRewrittenPastIsHeldWithAutoInputs(t *testing.T) {
	p := newAutoPlant(t, 20, 12)
	p.today = 0
	p.hold(21, wandering(mishap{lab: func(_ int, y float64) float64 { return y + 1.5 }}), 0, "y")
}

func TestSoakAutoInputsThroughSomeNights(t *testing.T) {
	p := newAutoPlant(t, 20, 12)
	typo := mishap{lab: func(minute int, y float64) float64 {
		if minute%minutesPerDay == 300 {
			return 100 * y
		}
		return y
	}}
	if o := p.pass(1, wandering(typo)); !warns(o, lawDate(20), "set aside") {
		t.Errorf("%q", o.Warnings)
	}

	// Each kind of sensor can take over from the other, and is compared with it.
	for _, edit := range [][2]string{{"inputs: auto", namedInputs}, {namedInputs, "inputs: auto"}} {
		p.edit(workspace.ProjectFile, edit[0], edit[1])
		p.export(1, wandering(mishap{}))
		o, _ := p.try()
		if !slices.ContainsFunc(o.Verdict.Checks, func(c Check) bool { return strings.Contains(c.Name, "RMSE of y on") }) {
			t.Errorf("%s: %v", edit[1], o.Verdict.Checks)
		}
		testenv.Must(t, p.registry().Promote(o.Bundle.Version, "as asked"))
	}

	o := p.pass(1, wandering(mishap{}))
	if to := o.Bundle.Models["y"].Origin.To; !strings.HasPrefix(to, lawDate(23)) || len(o.Warnings) > 0 {
		t.Errorf("it has learned up to %s, with %q", to, o.Warnings)
	}
	if report, err := os.ReadFile(o.Report); err != nil || !strings.Contains(string(report), "Parity") {
		t.Errorf("the report has no figures: %v", err)
	}

	p.export(3, wandering(mishap{header: "feed,temp_new"}))
	if o, _ := p.try(); !warns(o, "temp") {
		t.Errorf("a lost tag gave %q", o.Warnings)
	}
}

func TestSoakDailyResultInAnotherUnitIsHeldWithAutoInputs(t *testing.T) {
	newAutoPlant(t, 60, 1).hold(3, wandering(labTimes(10)), 60, "y")
}

func TestSoakExclusionFreesTheGateWithAutoInputs(t *testing.T) {
	p := newAutoPlant(t, 20, 12)
	p.hold(1, wandering(labTimes(2)), 20, "y")
	p.edit(workspace.ProjectFile, "20m}", "20m, exclude: [{from: 2025-01-21T00:00:00Z, to: 2025-01-22T00:00:00Z}]}")
	p.pass(2, wandering(mishap{}))
}

func TestSoakDriftIsFollowedWithAutoInputs(t *testing.T) {
	p := newAutoPlant(t, 40, 12)
	drift := mishap{lab: func(minute int, y float64) float64 { return y + 0.04*(float64(minute)/minutesPerDay-40) }}

	var o *Outcome
	for range 8 {
		o = p.pass(5, wandering(drift))
	}
	if !warns(o, "has drifted") {
		t.Errorf("%q", o.Warnings)
	}
}

func TestSoakRealChangeIsAcceptedOnceWithAutoInputs(t *testing.T) {
	for signal, m := range map[string]mishap{
		"feed": {moreFeed: 40},
		"y":    {lab: func(_ int, y float64) float64 { return y + 3 }},
	} {
		t.Run(signal, func(t *testing.T) {
			p := newAutoPlant(t, 30, 12)

			// The day is not checked: a scatter may be dated some results too early.
			p.export(1, wandering(m))
			o, _ := p.try()
			if breaks := o.Verdict.Breaks; len(breaks) != 1 || breaks[0].Signal != signal {
				t.Fatalf("got %v, want a break in %s", breaks, signal)
			}

			testenv.Must(t, p.registry().Promote(o.Bundle.Version, "it is real"))
			for range 4 {
				p.pass(2, wandering(m))
			}
		})
	}
}
