package config

import (
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
	"calcine/pipeline/internal/workspace"
)

func read(t *testing.T, text string) (*Project, error) {
	return Read(testenv.File(t, workspace.ProjectFile, text))
}

func TestKeysLeftOutHaveTheirDefaults(t *testing.T) {
	p, err := read(t, "sensors: {a: {target: y}, b: {target: y, holdout: 0}}\nreduced: {r: {states: x}}\ncalibrate: {}")
	testenv.Must(t, err)

	testenv.Near(t, "a sensor's holdout", p.Sensors["a"].Holdout, 0.15, 0)
	testenv.Near(t, "a holdout given as zero", p.Sensors["b"].Holdout, 0, 0)
	testenv.Near(t, "a dynamic model's holdout", p.Reduced["r"].Holdout, 0.25, 0)
	testenv.Near(t, "the days to calibrate on", time.Duration(p.Calibrate.Last).Hours()/24, 7, 0)
	if p.Seed != 1 || p.EvaluateOrDefault().Seeds != 1 || !p.GateOrDefault().Promote {
		t.Errorf("%+v", p.Settings)
	}
}

func TestNewerFormatIsNamedBeforeItsUnknownKeys(t *testing.T) {
	_, err := read(t, "format: 2\nfleets: {}")
	testenv.Refused(t, err, "format 2", "newer calcine")
}

func TestParametersInForce(t *testing.T) {
	p, err := read(t, "plant: {kind: furnace, parameters: mine.yaml}\ncalibrate: {}")
	testenv.Must(t, err)
	plant := p.Mechanistic()

	_, err = plant.Declared().Parameters()
	testenv.Refused(t, p.Explain("", err), "line 1, key plant.parameters", "no such file")
	_, err = plant.Parameters()
	testenv.Refused(t, err, "not been calibrated")

	testenv.Must(t, durable.WriteBytes(p.Folder.Path("mine.yaml"), []byte("# declared")))
	testenv.Must(t, durable.WriteBytes(p.Folder.Path(workspace.CalibratedFile), []byte("# calibrated")))
	for want, plant := range map[string]Plant{"declared": plant.Declared(), "calibrated": plant} {
		file, err := plant.Parameters()
		testenv.Must(t, err)
		if !strings.Contains(string(file.Data), want) {
			t.Errorf("got %q, want the %s file", file.Data, want)
		}
	}
}

func TestProjectWithoutAPlant(t *testing.T) {
	for _, text := range []string{"", "plant: {kind: none}"} {
		p, err := read(t, text)
		testenv.Must(t, err)
		_, err = p.Mechanistic().Load()
		testenv.Refused(t, err, "the project has none")
	}
}

func TestExcludedPeriodIsWrittenAsOnTheCommandLine(t *testing.T) {
	p, err := read(t, "align: {exclude: [{from: 2025-03-10, to: 2025-03-12T08:00+01:00}]}")
	testenv.Must(t, err)
	period := p.Align.Exclude[0]
	testenv.Near(t, "its hours", period.To.Sub(period.From).Hours(), 55, 0)

	_, err = read(t, "align: {exclude: [{from: 2025-03-10 06:00, to: 2025-03-12}]}")
	testenv.Refused(t, err, "line 1", "align.exclude", "with a zone", "T08:00+01:00")
}
