package pipeline

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
	"calcine/internal/format/duration"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
	"calcine/internal/plant/builtin"
	"calcine/internal/plant/furnace"
	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
)

// folder is a project under test.
type folder struct {
	testing.TB
	dir string
}

func newFolder(t testing.TB, files map[string]string) folder {
	f := folder{t, filepath.Join(t.TempDir(), "project")}
	for name, content := range files {
		f.write(name, content)
	}
	return f
}

func (f folder) write(name, content string) {
	testenv.Must(f, durable.WriteBytes(filepath.Join(f.dir, name), []byte(content)))
	f.age(name)
}

// age makes a file an hour old, so that no run waits for it to lie still.
func (f folder) age(name string) {
	testenv.Must(f, os.Chtimes(filepath.Join(f.dir, name), time.Time{}, time.Now().Add(-time.Hour)))
}

func (f folder) read(name string) string {
	data, err := os.ReadFile(filepath.Join(f.dir, name))
	testenv.Must(f, err)
	return string(data)
}

func (f folder) edit(name, from, to string) {
	f.Helper()
	if !strings.Contains(f.read(name), from) {
		f.Fatalf("%s lacks %q", name, from)
	}
	f.write(name, strings.Replace(f.read(name), from, to, 1))
}

func (f folder) open() *Project {
	f.Helper()
	p, err := Open(f.dir)
	testenv.Must(f, err)
	return p
}

func (f folder) try() (*Outcome, error) {
	p, err := Open(f.dir)
	if err != nil {
		return nil, err
	}
	return p.Run(f.Context(), RunOptions{})
}

func (f folder) run() *Outcome {
	f.Helper()
	outcome, err := f.try()
	testenv.Must(f, err)
	return outcome
}

// reruns checks that exactly the given stages run, and that Status foresaw the first.
func (f folder) reruns(want ...string) *Outcome {
	f.Helper()
	p, err := Open(f.dir)
	testenv.Must(f, err)
	before, err := p.Status()
	testenv.Must(f, err)
	outcome := f.run()
	var ran []string
	for i, s := range outcome.Stages {
		if s.Status == Ran {
			ran = append(ran, s.Name)
		}
		if status := before[i].Status; status != Waiting && (status == Stale) != (s.Status == Ran) {
			f.Errorf("%s was called %s, and then %s", s.Name, status, s.Status)
		}
	}
	if !slices.Equal(ran, want) {
		f.Fatalf("ran %q, want %q", ran, want)
	}
	return outcome
}

func results(from, to int) string {
	text := "sampled_at,analyte,value\n"
	for hour := from; hour < to; hour++ {
		text += fmt.Sprintf("%s,mullite,%d\n", time.Date(2025, 1, 6, hour, 30, 0, 0, time.UTC).Format(time.DateTime), 2*(100+hour%7)-190)
	}
	return text
}

func small(t *testing.T) folder {
	t.Parallel()
	return smallProject(t)
}

// smallProject has both branches of the flow, and has had its first run.
func smallProject(t *testing.T) folder {
	samples := "time,feed\n"
	for minute := 0; minute < 60*60; minute += 10 {
		samples += fmt.Sprintf("%s,%d\n", time.Date(2025, 1, 6, 0, minute, 0, 0, time.UTC).Format(time.DateTime), 100+minute/60%7)
	}
	f := newFolder(t, map[string]string{"process/a.csv": samples, "lab/a.csv": results(0, 40), "furnace.yaml": "firing: {leak_air: 900}\n", workspace.ProjectFile: `
plant: {kind: furnace, parameters: furnace.yaml}
historian: {files: [process], tz: UTC}
lims: {files: [lab/*.csv], tz: UTC}
sensors:
  mullite: {target: mullite, algo: ridge, hidden: [2]}
steptest: {signals: [steps], duration: 8h, hold: 30m, every: 2m}
transfer_functions:
  tf: {inputs: [gas_h4], outputs: [t_h4]}
`})
	f.reruns("ingest-historian", "ingest-lims", "align", "steptest", "train-mullite", "identify-tf", "package", "gate", "report")
	return f
}

func TestSecondRunRedoesNothingEvenAfterAMove(t *testing.T) {
	f := small(t)
	f.reruns()
	moved := folder{t, filepath.Join(t.TempDir(), "else where")}
	testenv.Must(t, os.Rename(f.dir, moved.dir))
	if outcome := moved.reruns(); outcome.Bundle.Version != 1 || !workspace.Exists(outcome.Report) {
		t.Errorf("bundle %d, report %s", outcome.Bundle.Version, outcome.Report)
	}
	testenv.Must(t, filepath.WalkDir(moved.dir, func(path string, d os.DirEntry, err error) error {
		if data, _ := os.ReadFile(path); strings.Contains(string(data), filepath.Dir(f.dir)) {
			t.Errorf("%s holds an absolute path", path)
		}
		return err
	}))
}

func TestNewResultsRepeatNoStepTest(t *testing.T) {
	f := small(t)
	first := f.read("artifacts/v0001/manifest.json")
	f.write("lab/b.csv", results(40, 58))
	outcome := f.reruns("ingest-lims", "align", "train-mullite", "package", "gate", "report")
	if sensor := outcome.Bundle.Models["mullite"]; outcome.Bundle.Version != 2 || sensor.Origin.Rows != 58 {
		t.Errorf("bundle %d learned from %d rows", outcome.Bundle.Version, sensor.Origin.Rows)
	}
	if f.read("artifacts/v0001/manifest.json") != first {
		t.Error("the first bundle changed")
	}
}

func TestChangedParameterRepeatsNoIngest(t *testing.T) {
	f := small(t)
	f.edit("furnace.yaml", "900", "901")
	f.reruns("steptest", "identify-tf", "package", "gate", "report")
}

func TestCalibrationFeedsWhatUsesThePlant(t *testing.T) {
	f := small(t)
	other, err := furnace.Load(plant.File{Data: []byte("firing: {leak_air: 1000}")})
	testenv.Must(t, err)
	record, err := steptest.Run(t.Context(), other, steptest.Design{Signals: []string{"steps"}, Validation: "steps", Duration: duration.Duration(3 * time.Hour), Hold: duration.Duration(time.Hour / 2), Every: duration.Duration(time.Minute), Amplitude: 1}, 1)
	testenv.Must(t, err)
	testenv.Must(t, record.Save(filepath.Join(f.dir, "record.csv")))
	f.edit(workspace.ProjectFile, "steptest:", "calibrate: {data: record.csv, fit: {firing.leak_air: {}}}\nsteptest:")
	f.reruns("calibrate", "steptest", "identify-tf", "package", "gate", "report")
	packaged, err := yamlfile.FindNumbers("", []byte(f.read("artifacts/v0002/plant/parameters.yaml")))
	testenv.Must(t, err)
	testenv.Near(t, "the packaged leak", packaged.Values["firing.leak_air"], 1000, 5)
	f.reruns()
}

func TestOnlyMeaningCountsInTheProjectFile(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "duration: 8h, hold: 30m, every: 2m}", "every: 120s, hold: 30m, duration: 480m} # the same")
	f.reruns()
	f.edit(workspace.ProjectFile, "algo: ridge", "algo: linear")
	f.reruns("train-mullite", "package", "gate", "report")
}

func TestLostOutputIsMadeAgainAndChangesNothingAfter(t *testing.T) {
	f := small(t)
	testenv.Must(t, os.Remove(filepath.Join(f.dir, stages.StepTestFile)))
	f.reruns("steptest")
}

func TestChangedZoneRebuildsTheStoreUnlessThatLosesData(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "[process], tz: UTC", "[process], tz: Europe/Berlin")
	f.refused("learned from have changed") // an hour's shift of the process data against the results
	if !workspace.Exists(filepath.Join(f.dir, "store/historian/date=2025-01-05")) {
		t.Error("the store was not read again in the new zone")
	}
	f.write("process/a.csv", "time,feed\n2025-02-01 00:00,100\n")
	f.edit(workspace.ProjectFile, "Europe/Berlin", "UTC")
	_, err := f.try()
	testenv.Refused(t, err, "a.csv", "gone or changed")
}

func TestFailureLeavesTheLastBundleAndStopsOnlyWhatFollows(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "sensors:", "align: {tags: [fed]}\nsensors:")
	f.edit("furnace.yaml", "900", "950")
	outcome, err := f.try()
	testenv.Refused(t, err, "line 5", "fed", `"feed"`)

	want := map[string]string{"align": Failed, "train-mullite": Failed, "package": Failed, "identify-tf": Ran}
	for _, s := range outcome.Stages {
		if status, named := want[s.Name]; named && s.Status != status {
			t.Errorf("%s: %s, want %s", s.Name, s.Status, status)
		}
	}
	if versions, _ := f.registry().Versions(); len(versions) != 1 || f.promoted().Version != 1 {
		t.Errorf("bundles %v", versions)
	}
}

func TestSlipsInTheProjectFileAreFoundBeforeAnyWork(t *testing.T) {
	for text, want := range map[string][]string{
		"":           {"nothing to do"},
		"format: 99": {"newer calcine"},
		"sensor: {}": {"line 1", `"sensors"`},
		"sensors:\n  a: {data: t.csv, target: y, epochs: 1.7}":                {"line 2", "sensors.a.epochs", "whole number"},
		"sensors:\n  a: {data: t.csv, target: y, holdout: 15}":                {"line 2", "holdout"},
		"sensors:\n  a: {data: t.csv, target: y, algo: lmm}":                  {"line 2", "sensors.a.algo", `"lm"`},
		"sensors:\n  a: {data: u.csv, target: y}":                             {"line 2", "no file"},
		"sensors:\n  a: {target: y}":                                          {"nothing to learn from"},
		"sensors:\n  ../a: {data: t.csv, target: y}":                          {"line 2", "../a"},
		"sensors:\n  a: {data: t.csv, target: y}\nsoms:\n  A: {data: t.csv}":  {"line 4", "another model"},
		"plant: {kind: furnac}":                                               {"plant.kind", `"furnace"`},
		"steptest: {}":                                                        {"mechanistic plant"},
		"historian: {files: [none/*]}":                                        {"historian.files", "no file matches"},
		"historian: {files: [t.csv], tz: Europe/Londn}":                       {"historian.tz", "Londn"},
		"sensors:\n  a: {data: t.csv, target: y}\nevaluate: {scenarios: [x]}": {"evaluate.scenarios", `"x"`},
	} {
		f := newFolder(t, map[string]string{workspace.ProjectFile: text, "t.csv": "x,y\n1,2\n"})
		_, err := f.try()
		t.Run(text, func(t *testing.T) { testenv.Refused(t, err, append(want, workspace.ProjectFile)...) })
		if entries, _ := os.ReadDir(f.dir); len(entries) != 2 {
			t.Errorf("%q left %v", text, entries)
		}
	}
}

func withPublicData(t *testing.T, file, project string) folder {
	t.Parallel()
	data, err := os.ReadFile(testenv.Shared(t, "data/"+file))
	testenv.Must(t, err)
	return newFolder(t, map[string]string{"data.csv": string(data), workspace.ProjectFile: project})
}

// packagedScore reads a model back from its bundle, and returns its held-out score.
func packagedScore(f folder, name string) datasets.Score {
	b, err := artifacts.OpenBundle(filepath.Join(f.dir, "artifacts/v0001"))
	testenv.Must(f, err)
	score := b.Loaded[name].Describe().Headline()[0]
	if f.Logf("%+v", score); score.On != datasets.HeldOut || b.Simulated {
		f.Errorf("scored on %s rows; simulated: %t", score.On, b.Simulated)
	}
	return score
}

func TestDistillationTowerToAPackagedSensor(t *testing.T) {
	f := withPublicData(t, "distillation_tower/distillation-tower.csv", "sensors:\n  pressure: {data: data.csv, target: VapourPressure, holdout: 0.3}\n")
	f.reruns("train-pressure", "package", "gate", "report")
	if score := packagedScore(f, "pressure"); score.R2 <= 0.9 || score.Rows != 76 {
		t.Errorf("R² %.3f on %d rows", score.R2, score.Rows)
	}
}

func TestTCLabToAPackagedTransferFunctionAndAClosedLoop(t *testing.T) {
	f := withPublicData(t, "tclab/tclab.csv", `
transfer_functions:
  tf: {data: data.csv, inputs: [Q1], outputs: [T1], holdout: 0.3}
control:
  interval: 1s
  inputs: {Q1: {min: 0, max: 100, rate: 5}}
  loops: {T1: Q1}
  pi: {model: tf}
  mpc: {model: tf, horizon: 4m, moves: 1m}
evaluate: {stand_in: tf, scenarios: [up]}
`)
	f.write("scenarios/up.yaml", "duration: 30m\nscore_last: 5m\ncontrollers: [pi, mpc]\nstart: {T1: 45}\nevents: [{at: 5m, set: {T1: 50}}]\n")
	outcome := f.reruns("identify-tf", "package", "evaluate", "gate", "report")
	if score := packagedScore(f, "tf"); score.Fit < 78 || score.Horizon != "free run" {
		t.Errorf("fit %.1f %% in %s", score.Fit, score.Horizon)
	}
	for _, r := range outcome.Evaluation.Results {
		testenv.Near(t, r.Controller+": squared error once settled", r.SquaredError["T1"], 0, 0.1)
	}
}

func TestEveryPlantsDemoIsAValidProject(t *testing.T) {
	t.Parallel()
	for _, kind := range builtin.Names() {
		dir := t.TempDir()
		testenv.Must(t, InitDemo(t.Context(), dir, kind, 7, DefaultSeed))
		p, err := Open(dir)
		testenv.Must(t, err)
		stages, err := p.Status()
		testenv.Must(t, err)
		if !slices.ContainsFunc(stages, func(s Stage) bool { return s.Name == "evaluate" }) {
			t.Errorf("%s: %v", kind, stages)
		}
	}
}

func TestChangedDelayRepeatsNoDynamicModel(t *testing.T) {
	f := small(t)
	f.edit(workspace.ProjectFile, "sensors:", "align: {delay: 10m}\nsensors:")
	f.reruns("align", "train-mullite", "package", "gate", "report")
}

func TestFaultInAFileIsPlacedThereWhateverItsName(t *testing.T) {
	t.Parallel()
	f := newFolder(t, map[string]string{
		workspace.ProjectFile: "historian: {files: [kiln--march.csv]}",
		"kiln--march.csv":     "time,feed\n2025-01-06 00:00,100\n2025-01-06 00:01,101\n",
	})
	_, err := f.try()
	testenv.Refused(t, err, "key historian: ", "kiln--march.csv, line 2", "`tz`")
}

func TestGoCallerCanReadThePartsOfAnError(t *testing.T) {
	f := newFolder(t, map[string]string{
		workspace.ProjectFile: "sensors:\n  a: {data: t.csv, target: y, lags: [1], max_lag: 2}",
		"t.csv":               "x,y\n1,2\n",
	})
	_, err := f.try()

	e, ok := errors.AsType[datasets.InputError](err)
	if !ok {
		t.Fatalf("%v is not an input error", err)
	}
	if e.Option() != "sensors.a.max_lag" || !strings.Contains(e.Place(), "line 2") || !strings.Contains(e.Remedy(), "`lags`") {
		t.Errorf("option %q, place %q, cause %q, remedy %q", e.Option(), e.Place(), e.Cause(), e.Remedy())
	}
}

func TestMetricsReplaceNoInput(t *testing.T) {
	f := small(t)
	f.write("names.csv", "name_in_file,name\na,b\n")
	f.edit(workspace.ProjectFile, "[process],", "[process], names: names.csv,")
	names := []string{
		workspace.ProjectFile, "lab/a.csv", "names.csv", "furnace.yaml",
		"artifacts/v0001/manifest.json", "artifacts/promotions.json", historyFile,
	}
	for _, name := range names {
		before := f.read(name)
		_, err := f.open().Run(t.Context(), RunOptions{Metrics: filepath.Join(f.dir, name)})
		testenv.Refused(t, err, "--metrics", "the output would")
		if f.read(name) != before {
			t.Errorf("%s was changed", name)
		}
	}
}

func TestRecordingThatWasMovedIsStillReadAsOne(t *testing.T) {
	t.Parallel()
	f := newFolder(t, map[string]string{
		workspace.ProjectFile: "historian: {files: [a.csv, recorded/old], source_unit: {feed: t/h}, unit: {feed: kg/min}}",
		"a.csv":               "time,feed\n2025-03-01T00:00:00Z,6\n",
		"recorded/old/b.csv":  "time,feed (kg/min)\n2025-03-02T00:00:00Z,101\n",
	})
	f.run()

	s, err := f.open().config.Folder.Store()
	testenv.Must(t, err)
	var stored strings.Builder
	testenv.Must(t, s.Export(&stored, store.Historian, store.ExportOptions{}))
	if text := stored.String(); !strings.Contains(text, "feed,100\n") || !strings.Contains(text, "feed,101\n") {
		t.Error(text)
	}
}
