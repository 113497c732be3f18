package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

// These are mishaps of unattended use, on a made-up plant with the default gate and no floors.

const lawProject = `
historian: {files: [h], tz: UTC}
lims: {files: [l], tz: UTC}
align: {average: 20m}
sensors:
  y: {target: y, inputs: [feed, temp], algo: ridge, network: ""}
gate: {max_age: 36500d}
`

const (
	minutesPerDay = 1440
	// soundError is the most that a sound sensor is off the true law. The laboratory's noise is 0.1.
	soundError = 0.3
)

func law(feed, temp float64) float64 { return 10 + 0.3*(feed-100) + 0.1*(temp-1000) }

func lawTime(minute int) time.Time { return time.Date(2025, 1, 1, 0, minute, 0, 0, time.UTC) }
func lawDate(day int) string       { return lawTime(day * minutesPerDay).Format(time.DateOnly) }

func lawTags(minute int) (feed, temp float64) {
	return 100 + 5*math.Sin(float64(minute)/410), 1000 + 20*math.Sin(float64(minute)/270+1)
}

// mishap is what goes wrong in an export. The zero value is nothing.
type mishap struct {
	// lab changes a result, given its minute.
	lab func(minute int, y float64) float64
	// moreFeed is real, and tempOffset only what the historian says.
	moreFeed, tempOffset float64
	// header replaces the names of the tags.
	header string
}

func labTimes(factor float64) mishap {
	return mishap{lab: func(_ int, y float64) float64 { return factor * y }}
}

// lawPlant is a project on that plant.
type lawPlant struct {
	folder
	rng    *rand.Rand
	perDay int
	// today is the first day that has not been exported.
	today int
}

// newLawPlant has had a first run on some days.
func newLawPlant(t *testing.T, days, perDay int) *lawPlant {
	t.Parallel()
	f := newFolder(t, map[string]string{workspace.ProjectFile: lawProject})
	p := &lawPlant{folder: f, rng: rand.New(rand.NewPCG(1, 1)), perDay: perDay}
	p.pass(days, mishap{})
	return p
}

// export writes the next days.
func (p *lawPlant) export(days int, m mishap) {
	from, to := p.today*minutesPerDay, (p.today+days)*minutesPerDay
	var samples, results strings.Builder

	fmt.Fprintln(&samples, "time,"+cmp.Or(m.header, "feed,temp"))
	for minute := from; minute < to; minute += 10 {
		feed, temp := lawTags(minute)
		fmt.Fprintf(&samples, "%s,%.3f,%.3f\n", lawTime(minute).Format(time.DateTime), feed+m.moreFeed, temp+m.tempOffset)
	}

	fmt.Fprintln(&results, "sample_id,sampled_at,analyte,value")
	for minute := from + 60; minute < to; minute += minutesPerDay / p.perDay {
		feed, temp := lawTags(minute - 15)
		y := law(feed+m.moreFeed, temp) + 0.1*p.rng.NormFloat64()
		if m.lab != nil {
			y = m.lab(minute, y)
		}
		fmt.Fprintf(&results, "S%d,%s,y,%.3f\n", minute, lawTime(minute).Format(time.DateTime), y)
	}

	p.write(fmt.Sprintf("h/%03d.csv", p.today), samples.String())
	p.write(fmt.Sprintf("l/%03d.csv", p.today), results.String())
	p.today += days
}

// pass wants the next days to be promoted.
func (p *lawPlant) pass(days int, m mishap) *Outcome {
	p.Helper()
	p.export(days, m)
	o := p.run()
	if o.Promoted != o.Bundle.Version {
		p.Fatalf("bundle %d is in service, and not %d: %q", o.Promoted, o.Bundle.Version, o.Warnings)
	}
	return o
}

// hold wants the next days to be held for a break from a day, and a signal to be blamed.
func (p *lawPlant) hold(days int, m mishap, firstDay int, signal string) *Outcome {
	p.Helper()
	p.export(days, m)
	o, err := p.try()
	if !errors.Is(err, ErrRefused) || len(o.Verdict.Breaks) != 1 {
		p.Fatalf("got %v, want a break", err)
	}

	if b := o.Verdict.Breaks[0]; !strings.HasPrefix(b.From, lawDate(firstDay)) || b.Signal != signal {
		p.Errorf("got %v, want %s from %s", b, signal, lawDate(firstDay))
	}
	for _, part := range []string{lawDate(firstDay), "align.exclude", "calcine artifacts promote"} {
		if !strings.Contains(err.Error(), part) {
			p.Errorf("%q lacks %q", err, part)
		}
	}
	return o
}

// follows checks the sensor in service against the true law, as a function changes that.
func (p *lawPlant) follows(change func(y float64) float64) {
	p.Helper()
	probe := &datasets.Table{Columns: []datasets.Column{{Name: "feed"}, {Name: "temp"}}}
	var truth []float64
	for minute := 0; minute < 20000; minute += 97 {
		feed, temp := lawTags(minute)
		probe.Columns[0].Values = append(probe.Columns[0].Values, feed)
		probe.Columns[1].Values = append(probe.Columns[1].Values, temp)
		truth = append(truth, change(law(feed, temp)))
	}

	estimates, err := p.promoted().Loaded["y"].Predict(probe, 0)
	testenv.Must(p, err)
	score := datasets.Score{}.Measure(truth, estimates.Columns[0].Values, 0)
	testenv.Near(p, "the error of the sensor in service", score.RMSE, 0, soundError)
}

func unchanged(y float64) float64 { return y }

func warns(o *Outcome, parts ...string) bool {
	return slices.ContainsFunc(o.Warnings, func(warning string) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(warning, part) })
	})
}

func TestLastingFaultNeverReachesTheSensorInService(t *testing.T) {
	for name, c := range map[string]struct {
		mishap
		perDay int
		signal string
	}{
		"the laboratory reads high":      {labTimes(1.5), 12, "y"},
		"its sign changes":               {labTimes(-10), 12, "y"},
		"a daily one in another unit":    {labTimes(10), 1, "y"},
		"a thermocouple reads 15 K high": {mishap{tempOffset: 15}, 12, "temp"},
		"the two tags have been swapped": {mishap{header: "temp,feed"}, 12, "feed"},
	} {
		t.Run(name, func(t *testing.T) {
			p := newLawPlant(t, 30, c.perDay)
			p.hold(3, c.mishap, 30, c.signal)
			o := p.hold(3, c.mishap, 30, c.signal)
			p.follows(unchanged)
			p.reports(o, "for a break in the new data", lawDate(30))
		})
	}
}

func TestExcludedOrCorrectedDataFreesTheGate(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.hold(2, labTimes(2), 20, "y")
	p.today = 20
	p.pass(2, mishap{}) // the same files again

	p.hold(1, mishap{tempOffset: 30}, 22, "temp")
	p.edit(workspace.ProjectFile, "20m}", "20m, exclude: [{from: 2025-01-23T00:00:00Z, to: 2025-01-24T00:00:00Z}]}")
	p.pass(1, mishap{})
	p.follows(unchanged)
}

func TestOneTypoIsNamedAndSetAside(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	typo := mishap{lab: func(minute int, y float64) float64 {
		if minute%minutesPerDay == 300 {
			return 100 * y
		}
		return y
	}}
	if o := p.pass(1, typo); !warns(o, lawDate(20), "set aside") {
		t.Errorf("%q", o.Warnings)
	}
	if o := p.pass(10, mishap{}); len(o.Warnings) > 0 {
		t.Errorf("%q", o.Warnings)
	}
	p.follows(unchanged)
}

func TestCleanNightsPassAndAreLearned(t *testing.T) {
	p := newLawPlant(t, 30, 12)
	for day := 30; day < 35; day++ {
		o := p.pass(1, mishap{})
		if to := o.Bundle.Models["y"].Origin.To; !strings.HasPrefix(to, lawDate(day)) || len(o.Warnings) > 0 {
			t.Errorf("on %s it has learned up to %s, with %q", lawDate(day), to, o.Warnings)
		}
	}
}

func TestSlowDriftIsFollowedAndSummed(t *testing.T) {
	const perDay = 0.02
	p := newLawPlant(t, 40, 12)
	drift := mishap{lab: func(minute int, y float64) float64 { return y + perDay*(float64(minute)/minutesPerDay-40) }}

	var o *Outcome
	for range 8 {
		o = p.pass(5, drift)
	}
	if !warns(o, "has drifted", "+0.7") {
		t.Errorf("%q", o.Warnings)
	}
	p.follows(func(y float64) float64 { return y + 40*perDay })
}

func TestRealChangeIsAcceptedOnce(t *testing.T) {
	for name, c := range map[string]struct {
		mishap
		signal string
		change func(float64) float64
	}{
		"more feed":    {mishap{moreFeed: 40}, "feed", unchanged},
		"a new method": {mishap{lab: func(_ int, y float64) float64 { return y + 3 }}, "y", func(y float64) float64 { return y + 3 }},
	} {
		t.Run(name, func(t *testing.T) {
			p := newLawPlant(t, 30, 12)
			o := p.hold(1, c.mishap, 30, c.signal)
			testenv.Must(t, p.registry().Promote(o.Bundle.Version, "it is real"))

			for range 3 {
				p.pass(2, c.mishap)
			}
			p.follows(c.change)
		})
	}
}

func TestRollbackHoldsUntilAPersonPromotes(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.pass(1, mishap{})
	_, err := p.registry().Rollback("reads high")
	testenv.Must(t, err)

	p.export(1, mishap{})
	if o := p.run(); o.Promoted != 1 || !warns(o, "rolled back") {
		t.Errorf("bundle %d is in service, with %q", o.Promoted, o.Warnings)
	}

	testenv.Must(t, p.registry().Promote(1, "it was the laboratory"))
	p.pass(1, mishap{})
}

func TestRenamedSensorIsStillCompared(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.edit(workspace.ProjectFile, "  y: {", "  y2: {")
	p.pass(1, mishap{})

	p.edit(workspace.ProjectFile, "  y2: {target: y, inputs: [feed, temp]", "  y3: {target: y, inputs: [feed]")
	p.refused("y3: RMSE of y")
}

func TestLostInputIsAWarning(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.export(10, mishap{header: "feed,temp_new"})
	if o := p.run(); !warns(o, "lack temp;") {
		t.Errorf("%q", o.Warnings)
	}
	p.follows(unchanged)
}

func TestFailedModelIsCarriedForwardAndStopsNoOther(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.edit(workspace.ProjectFile, "gate:", "  z: {target: y, inputs: [temp, feed], algo: linear, network: \"\"}\ngate:")
	before := p.pass(1, mishap{}).Bundle

	p.edit(workspace.ProjectFile, "[temp, feed]", "[tmep, feed]")
	p.export(1, mishap{})
	o, err := p.try()
	testenv.Refused(t, err, "train-z", "tmep")

	now := p.promoted()
	kept := now.Files["models/z.json"] == before.Files["models/z.json"]
	updated := now.Files["models/y.json"] != before.Files["models/y.json"]
	if !kept || !updated || !warns(o, "z failed to train", "carried forward") {
		t.Errorf("kept %t, updated %t, with %q", kept, updated, o.Warnings)
	}
}

func TestUnfitSensorSaysSoAndBlocksNothing(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	noise := "x,z\n"
	for range 100 {
		noise += fmt.Sprintln(p.rng.NormFloat64(), ",", p.rng.NormFloat64())
	}
	p.write("noise.csv", noise)
	p.edit(workspace.ProjectFile, "gate:", "  z: {data: noise.csv, target: z, algo: ridge, network: \"\"}\ngate:")

	o, err := p.open().Run(t.Context(), RunOptions{Metrics: filepath.Join(p.dir, "m.prom")})
	testenv.Must(t, err)
	if o.Promoted != 2 || !slices.Equal(o.Verdict.Unfit(), []string{"z"}) {
		t.Errorf("bundle %d is in service, with %v", o.Promoted, o.Verdict.Models)
	}
	p.reports(o, "Not fit for use: z.")
	for _, line := range []string{`model="y"} 1`, `model="z"} 0`} {
		if !strings.Contains(p.read("m.prom"), `calcine_model_fit{project="project",`+line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
}

func TestStandInOfTheWrongSignIsRefused(t *testing.T) {
	t.Parallel()
	f := newFolder(t, map[string]string{
		"scenarios/step.yaml": "duration: 4h\ncontrollers: [pi, mpc]\nstart: {u: 0}\nevents: [{at: 30m, set: {v: 1}}]",
		workspace.ProjectFile: `
transfer_functions:
  tf: {data: steps.csv, inputs: [u], outputs: [v]}
control:
  interval: 1m
  inputs: {u: {min: -3, max: 3, rate: 0.2}}
  loops: {v: u}
  pi: {model: tf}
  mpc: {model: tf, horizon: 45m, moves: 20m, move_weights: {u: 1}}
evaluate: {stand_in: tf, scenarios: [step]}
`})
	rng := rand.New(rand.NewPCG(1, 1))
	stepTest := func(gain float64) {
		record := "time,u,v\n"
		var u, v float64
		for minute := range 900 {
			if minute%90 == 30 {
				u = 2*rng.Float64() - 1
			}
			record += fmt.Sprintf("%s,%.4f,%.4f\n", lawTime(minute).Format(time.RFC3339), u, v+0.02*rng.NormFloat64())
			v += (gain*u - v) / 15
		}
		f.write("steps.csv", record)
	}

	// An honest second test passes.
	for range 2 {
		stepTest(2)
		f.run()
	}
	stepTest(-2)
	f.refused("the gain from u to v")
	f.refused("on the stand-in of v0002")
}

func TestAcceptedDriftStaysAcceptedOnceItsBundleIsPruned(t *testing.T) {
	p := newLawPlant(t, 40, 12)
	drifted := func(minute int, y float64) float64 { return y + 0.03*min(float64(minute)/minutesPerDay-40, 30) }
	for range 2 {
		p.pass(10, mishap{lab: drifted})
	}
	p.edit(workspace.ProjectFile, "gate: {", "keep: {bundles: 1}\ngate: {promote: false, ")
	p.export(10, mishap{lab: drifted})
	o := p.run()
	if !warns(o, "has drifted") {
		t.Fatalf("%q", o.Warnings)
	}

	testenv.Must(t, p.registry().Promote(o.Bundle.Version, "the ore has changed"))
	p.edit(workspace.ProjectFile, "promote: false, ", "")
	for range 4 {
		if o := p.pass(2, mishap{lab: drifted}); warns(o, "has drifted") {
			t.Errorf("%q", o.Warnings)
		}
	}
}
