package pipeline

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

func labPlus(offset float64) mishap {
	return mishap{lab: func(_ int, y float64) float64 { return y + offset }}
}

func TestTheExclusionThatAHoldShowsFreesTheGate(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.export(2, labPlus(3))
	_, err := p.try()
	if !errors.Is(err, ErrRefused) {
		t.Fatal(err)
	}

	line := regexp.MustCompile(`exclude: \[.*\]`).FindString(err.Error())
	p.edit(workspace.ProjectFile, "average: 20m", "average: 20m, "+line)
	p.pass(1, mishap{})
	if rows := p.promoted().Loaded["y"].Describe().Origin.Rows; rows != 21*12 {
		t.Errorf("with %s, it has learned %d rows", line, rows)
	}
}

func TestRowsOfTheFutureWaitForTheirTime(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.export(2, mishap{})

	for _, c := range []struct{ day, rows int }{{21, 21 * 12}, {21, 21 * 12}, {23, 22 * 12}} {
		o, err := p.open().Run(t.Context(), RunOptions{Now: lawTime(c.day * minutesPerDay)})
		testenv.Must(t, err)
		rows := p.promoted().Loaded["y"].Describe().Origin.Rows
		if rows != c.rows || warns(o, "neither learns nor scores", ": 12") != (c.day < p.today) {
			t.Errorf("on day %d it has learned %d rows, with %q", c.day, rows, o.Warnings)
		}
	}
	if o := p.run(); o.Promoted != 3 {
		t.Errorf("a rerun has left bundle %d in service", o.Promoted)
	}
}

func TestTheUnfitModelThatIsNamedIsTheOneInService(t *testing.T) {
	t.Parallel()
	const unfit, fit = "inputs: [x]", "inputs: [x, w]"
	f := newFolder(t, map[string]string{
		workspace.ProjectFile: "sensors:\n  z: {data: t.csv, target: z, algo: ridge, network: \"\", " + unfit + "}\n",
		"t.csv":               "x,w,z\n" + strings.Repeat("1,1,1\n1,5,5\n2,2,2\n2,4,4.1\n3,5,5\n3,1,1\n", 20),
	})
	expect := func(promoted int, names ...string) *Outcome {
		t.Helper()
		o, err := f.open().Run(t.Context(), RunOptions{Metrics: filepath.Join(f.dir, "m.prom")})
		testenv.Must(t, err)
		if o.Promoted != promoted || !slices.Equal(o.Verdict.Unfit(), names) || warns(o, "not fit") != (names != nil) {
			t.Errorf("bundle %d is in service, with %v and %q", o.Promoted, o.Verdict.Models, o.Warnings)
		}
		return o
	}
	expect(1, "z")

	f.edit(workspace.ProjectFile, unfit+"}", fit+"}\ngate: {promote: false}")
	f.reports(expect(1, "z"), "Not fit for use: z.")
	if !regexp.MustCompile(`calcine_promoted_model_rmse{.*} 1\.`).MatchString(f.read("m.prom")) {
		t.Error(f.read("m.prom"))
	}

	// The gate does not run again for these.
	testenv.Must(t, f.registry().Promote(2, "test"))
	expect(2)
	_, err := f.registry().Rollback("test")
	testenv.Must(t, err)
	f.reports(expect(1, "z"), "Not fit for use: z.")
}

func TestASensorThatHasLearnedAnAcceptedStepIsFit(t *testing.T) {
	p := newLawPlant(t, 30, 12)
	o := p.hold(1, labPlus(20), 30, "y")
	testenv.Must(t, p.registry().Promote(o.Bundle.Version, "new ore"))

	if o := p.pass(2, labPlus(20)); o.Verdict.Unfit() != nil {
		t.Error(o.Verdict.Models)
	}
	p.follows(func(y float64) float64 { return y + 20 })
}

func TestAnExportOverLearnedDaysIsHeldAfterARollbackToo(t *testing.T) {
	p := newLawPlant(t, 20, 12)
	p.pass(1, mishap{})
	_, err := p.registry().Rollback("test")
	testenv.Must(t, err)

	p.today = 17
	o := p.hold(2, labPlus(0.4), 17, "y")
	if to := o.Verdict.Breaks[0].To; !strings.HasPrefix(to, lawDate(18)) {
		t.Errorf("the break ends at %s", to)
	}

	testenv.Must(t, p.registry().Promote(o.Bundle.Version, "they were measured again"))
	p.today = 21
	p.pass(1, mishap{})

	records, err := filepath.Glob(filepath.Join(p.dir, "artifacts/learned/*"))
	testenv.Must(t, err)
	for _, path := range records {
		p.write("artifacts/learned/"+filepath.Base(path), "{}")
	}
	p.export(1, mishap{})
	_, err = p.try()
	testenv.Refused(t, err, "learned is damaged", "or delete it")
}

func TestAnInstrumentsChangedPastIsHeldForDerivedInputsToo(t *testing.T) {
	p := newLawPlant(t, 12, 12)
	p.edit(workspace.ProjectFile, "inputs: [feed, temp]", "inputs: auto")
	p.edit(workspace.ProjectFile, "gate: {", "gate: {margin: 10, ")
	p.pass(1, mishap{})

	p.today = 8
	p.export(4, mishap{tempOffset: 15})
	testenv.Must(t, os.Remove(filepath.Join(p.dir, "l/008.csv")))
	p.refused("in their estimates, and now fit worse. Most likely at fault is the instrument temp")
}
