package stages

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/workspace"
)

// everyStage has one of each, on made-up files that are never read.
const everyStage = `
seed: 1
plant: {kind: furnace}
historian: {files: [t.csv], tz: UTC}
lims: {files: [t.csv], tz: Europe/Berlin, quiet: 1m}
align: {delay: 10m, spike: 25}
calibrate: {holdout: 0.2}
steptest: {hold: 2h}
sensors: {sensor: {target: mullite}, own: {data: t.csv, target: y}}
balances: {balance: {quantity: mullite}}
soms: {map: {}}
transfer_functions: {tf: {outputs: [t_h4]}}
hammerstein_wiener: {hw: {outputs: [t_h4], table: 3}}
reduced: {sparse: {states: [t_h4]}}
gate: {margin: 0.2, max_age: 2d}
`

func plan(t *testing.T, text string) *Plan {
	t.Helper()
	project, err := config.Read(testenv.File(t, workspace.ProjectFile, text))
	testenv.Must(t, err)

	data := project.Folder.Path("t.csv")
	testenv.Must(t, durable.WriteBytes(data, nil))
	testenv.Must(t, os.Chtimes(data, time.Time{}, time.Now().Add(-time.Hour)))

	p, err := NewPlan(project, time.Now(), nil)
	testenv.Must(t, err)
	return p
}

func settingsByStage(t *testing.T, p *Plan) map[string]string {
	settings := map[string]string{}
	for _, s := range p.Graph.Stages {
		data, err := json.Marshal(s.Settings)
		testenv.Must(t, err)
		settings[s.Name] = string(data)
	}
	return settings
}

func TestEachSettingBelongsOnlyToTheStagesThatUseIt(t *testing.T) {
	before := settingsByStage(t, plan(t, everyStage))
	for _, c := range []struct{ from, to, stages string }{
		{"delay: 10m", "delay: 20m", "align train-sensor train-balance"},
		{"spike: 25", "spike: 20", "align calibrate"},
		{"seed: 1", "seed: 2", "steptest train-own train-sensor train-map reduce-sparse"},
		{"tz: UTC", "tz: Europe/London", "ingest-historian"},
		{"quiet: 1m", "quiet: 2m", ""},
		{"holdout: 0.2", "holdout: 0.3", "calibrate"},
		{"hold: 2h", "hold: 1h", "steptest"},
		{"table: 3", "table: 4", "identify-hw package"},
		{"margin: 0.2", "margin: 0.3", "gate"},
		{"max_age: 2d", "max_age: 3d", ""},
	} {
		p := plan(t, strings.Replace(everyStage, c.from, c.to, 1))
		after := settingsByStage(t, p)

		var changed []string
		for _, s := range p.Graph.Stages {
			if before[s.Name] != after[s.Name] {
				changed = append(changed, s.Name)
			}
		}
		if !slices.Equal(changed, strings.Fields(c.stages)) {
			t.Errorf("%s changes %q, want %q", c.to, changed, c.stages)
		}
	}
}

// Other settings would make the store be built again, from exports that may be gone.
func TestIngestSettingsAreThoseOfTheFirstRelease(t *testing.T) {
	got := settingsByStage(t, plan(t, everyStage))["ingest-historian"]
	if want := `[{"tz":"UTC"},""]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestStagesNeedWhatTheyRead(t *testing.T) {
	want := map[string]string{
		"ingest-lims":   "t.csv",
		"align":         "ingest-historian ingest-lims",
		"calibrate":     "ingest-historian ingest-lims",
		"steptest":      "calibrate",
		"train-own":     "t.csv",
		"train-sensor":  "align",
		"train-balance": "align calibrate",
		"identify-tf":   "steptest",
		"identify-hw":   "steptest calibrate",
	}
	for _, s := range plan(t, everyStage).Graph.Stages {
		inputs := slices.Clone(s.Files)
		for _, need := range s.Needs {
			inputs = append(inputs, need.Name)
		}
		if reads, ok := want[s.Name]; ok && strings.Join(inputs, " ") != reads {
			t.Errorf("%s reads %q, want %q", s.Name, inputs, reads)
		}
		delete(want, s.Name)
	}
	if len(want) > 0 {
		t.Errorf("the plan lacks %q", want)
	}
}
