package pipeline

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

// lagRows returns a file in which y follows u with a gain of 2. stamp writes the time of a row.
func lagRows(seed uint64, rows int, stamp func(row int) string) string {
	rng := rand.New(rand.NewPCG(seed, 1))
	var text strings.Builder
	text.WriteString("time,u,y\n")

	u, y := 50.0, 100.0
	for row := range rows {
		if row%40 == 20 {
			u = 50 + rng.NormFloat64()
		}
		fmt.Fprintf(&text, "%s,%.3f,%.3f\n", stamp(row), u, y+0.02*rng.NormFloat64())
		y += (2*u - y) / 8
	}
	return text.String()
}

func checkGain(t folder, note string) {
	t.Helper()
	loaded, err := artifacts.Load(filepath.Join(t.dir, "work", "models", "tf.json"))
	testenv.Must(t, err)

	m := loaded.(*identify.Model)
	testenv.Near(t, "the gain", m.Responses[0].Paths[0].Gain.Value, 2, 0.02)
	if notes := strings.Join(m.Notes, "\n"); !strings.Contains(notes, note) {
		t.Errorf("the notes are %q", notes)
	}
}

func TestAProjectLearnsFromSeveralExperiments(t *testing.T) {
	t.Parallel()
	count := func(row int) string { return fmt.Sprint(row) }
	f := newFolder(t, map[string]string{
		"one.csv":             lagRows(1, 200, count),
		"two.csv":             lagRows(2, 200, count),
		workspace.ProjectFile: "transfer_functions:\n  tf: {data: [one.csv, two.csv], outputs: [y]}\n",
	})
	f.run()
	checkGain(f, "2 experiments")

	f.write("two.csv", lagRows(3, 200, count))
	f.reruns("identify-tf", "package", "gate", "report")

	f.write(workspace.ProjectFile, "sensors:\n  y: {data: [one.csv, two.csv], target: y}\n")
	_, err := f.try()
	testenv.Refused(t, err, "sensors.y.data", "only a dynamic model")
}

func TestAProjectLearnsFromItsHistorianAlone(t *testing.T) {
	t.Parallel()
	stamp := func(row int) string { return time.Date(2025, 1, 6, 0, row, 0, 0, time.UTC).Format(time.DateTime) }
	f := newFolder(t, map[string]string{
		"process/a.csv": lagRows(1, 600, stamp),
		workspace.ProjectFile: `
historian: {files: [process], tz: UTC}
align: {exclude: [{from: 2025-01-06T02:00:00Z, to: 2025-01-06T03:00:00Z}]}
transfer_functions:
  tf: {inputs: [u], outputs: [y]}
`})
	o := f.run()
	checkGain(f, "masked as excluded: 1")
	if origin := o.Bundle.Models["tf"].Origin; origin.Files[0].Name != "a.csv" {
		t.Errorf("the origin is %+v", origin)
	}

	f.edit(workspace.ProjectFile, "[y]", "[y], periods: [{from: 2025-01-06T04:00:00Z, to: 2025-01-06T08:00:00Z}]")
	o = f.reruns("record-tf", "identify-tf", "package", "gate", "report")
	if origin := o.Bundle.Models["tf"].Origin; origin.Rows != 180 || origin.From != "2025-01-06T04:00:00Z" {
		t.Errorf("the origin is %+v", origin)
	}

	f.edit(workspace.ProjectFile, "[y]", "[y], data: process/a.csv")
	_, err := f.try()
	testenv.Refused(t, err, "transfer_functions.tf.data", "not from a file")
}
