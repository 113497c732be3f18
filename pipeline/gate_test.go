package pipeline

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
)

// refused checks that a run is refused for a reason, in its error and its report, and says the same again.
func (f folder) refused(reason string) {
	f.Helper()
	inService := f.promoted().Version
	outcome, err := f.try()
	if !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), reason) || f.promoted().Version != inService {
		f.Fatalf("got %v, want a refusal for %q", err, reason)
	}
	f.reports(outcome, "was refused", reason)
	if again, second := f.try(); second == nil || second.Error() != err.Error() || again.Report != outcome.Report {
		f.Errorf("the rerun says %v", second)
	}
}

// reports checks the part of the report that comes before the summary.
func (f folder) reports(o *Outcome, phrases ...string) {
	f.Helper()
	page, err := os.ReadFile(o.Report)
	testenv.Must(f, err)
	opening := regexp.MustCompile(`(?s)id="headline".*?(>Summary</h2>|>Data quality</h2>|</body>)`).Find(page)
	for _, phrase := range phrases {
		if !strings.Contains(string(opening), phrase) {
			f.Errorf("%s does not open with %q:\n%.1500s", o.Report, phrase, opening)
		}
	}
}

func TestResultsInAWrongUnitAreRefusedUntilCorrected(t *testing.T) {
	f := small(t)
	f.write("lab/b.csv", regexp.MustCompile(`(\d)\n`).ReplaceAllString(results(40, 58), "${1}0000\n"))
	f.refused("a break from 2025-01-07T16:30:00Z")
	f.write("lab/c.csv", results(40, 58))
	f.reports(f.run(), "v0003 passed the gate", "What changed since v0001")
	history, err := f.open().History()
	testenv.Must(t, err)
	if len(history) != 4 || history[1].Result != Refused || history[3].Promoted != 3 {
		t.Errorf("%+v", history)
	}
}

func TestWorseModelIsRefusedAndAPersonMayOverrule(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "inputs: [gas_h4]", "inputs: [feed, gas_h4, gas_h6]")
	f.run()
	f.edit(workspace.ProjectFile, "inputs: [feed, gas_h4, gas_h6]", "inputs: [gas_h6]")
	f.refused("tf: RMSE of t_h4")
	testenv.Must(t, f.registry().Promote(3, "test"))
	f.reports(f.reruns("report"), "promoted by hand")
}

func TestFloorsHoldWhateverIsInService(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "steptest:", "gate: {floors: {tf/t_h4: {min_r2: 0.99999}}}\nsteptest:")
	f.edit("furnace.yaml", "900", "901")
	f.refused("the floor")
	f.edit(workspace.ProjectFile, "tf/t_h4", "tf/t_h5")
	_, err := f.try()
	testenv.Refused(t, err, "gate.floors", "tf/t_h4")
}

func TestWorseClosedLoopIsRefused(t *testing.T) {
	f := small(t)
	f.write("scenarios/up.yaml", "duration: 2h\ncontrollers: [mpc]\nstart: {t_h4: 990}\nevents: [{at: 10m, set: {t_h4: 1000}}]\n")
	f.edit(workspace.ProjectFile, "steptest:", `control: {interval: 2m, inputs: {gas_h4: {min: 137, max: 270, rate: 5}}, loops: {t_h4: gas_h4}, mpc: {model: tf, horizon: 30m, moves: 10m}}
evaluate: {scenarios: [up]}
steptest:`)
	f.run()
	// A model of a record in which the gas meter reads five times too high fits that record better.
	record, _, err := datasets.Read(filepath.Join(f.dir, stages.StepTestFile), datasets.ReadOptions{})
	testenv.Must(t, err)
	gas := values(t, record, "gas_h4")
	for row := range gas {
		gas[row] = 190.7 + 5*(gas[row]-190.7)
	}
	testenv.Must(t, record.Save(filepath.Join(f.dir, "record.parquet")))
	f.edit(workspace.ProjectFile, "tf: {", "tf: {data: record.parquet, ")
	f.refused("up/mpc: RMS error")
}

func TestRolledBackBundleIsNotPromotedAgain(t *testing.T) {
	f := small(t)
	f.write("lab/b.csv", results(40, 58))
	f.run()
	_, err := f.registry().Rollback("test")
	testenv.Must(t, err)
	testenv.Must(t, os.Remove(filepath.Join(f.dir, stages.VerdictFile)))
	if f.reports(f.run(), "rolled back"); f.promoted().Version != 1 {
		t.Error("the rollback was undone")
	}
}

func TestStaleDataAndUnfinishedFilesAreNamed(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "[lab/*.csv],", "[lab], quiet: 10m,")
	f.write("lab/b.csv.part", "half")
	testenv.Must(t, os.WriteFile(filepath.Join(f.dir, "lab/b.csv"), []byte("sampled_at,ana"), 0o666))
	p, err := Open(f.dir)
	testenv.Must(t, err)
	metrics := filepath.Join(f.dir, "calcine.prom")
	outcome, err := p.Run(t.Context(), RunOptions{Now: time.Date(2025, 1, 10, 2, 0, 0, 0, time.UTC), Metrics: metrics})
	testenv.Must(t, err)
	f.reports(outcome, "lab/b.csv is still being written", "lims data is stale")
	if len(outcome.Warnings) != 2 {
		t.Errorf("%q", outcome.Warnings)
	}
	for _, line := range []string{`calcine_run_result{project="project",result="done"} 1`, `calcine_run_warnings{project="project"} 2`} {
		if !strings.Contains(f.read("calcine.prom"), line+"\n") {
			t.Errorf("no %s in\n%s", line, f.read("calcine.prom"))
		}
	}
}

func TestFailedRunHasAReport(t *testing.T) {
	f := small(t)
	f.write("lab/b.csv", "sampled_at,analyte,value\n<b>soon</b>,mullite,1\n")
	outcome, err := f.try()
	testenv.Refused(t, err, "b.csv")
	f.reports(outcome, "Part of the run failed.", "ingest-lims: ", "b.csv")
}

func TestBundleInServiceThatFailsANewFloorIsNamed(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "steptest:", "gate: {floors: {tf: {min_r2: 0.99999}}}\nsteptest:")
	if o := f.run(); !warns(o, "in service", "R² of t_h4", "the floor") {
		t.Errorf("%q", o.Warnings)
	}
}

func TestDamagedBundleInServiceIsNoPass(t *testing.T) {
	f := small(t)
	f.write("artifacts/v0001/models/tf.json", "{}")
	f.write("lab/b.csv", results(40, 58))

	o, err := f.try()
	if !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), "v0001 cannot be opened") || o.Promoted != 1 {
		t.Errorf("%v, with bundle %d in service", err, o.Promoted)
	}
}
