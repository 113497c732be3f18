package starter

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/datasets/store"
	"calcine/internal/dev/testenv"
	"calcine/internal/fault"
	"calcine/pipeline/internal/workspace"
)

var march = time.Date(2025, 3, 4, 0, 0, 0, 0, time.UTC)

// table has rows a step apart. cells gives all but the time.
func table(header, layout string, from time.Time, step time.Duration, rows int, cells func(int) string) string {
	text := header + "\n"
	for row := range rows {
		text += from.Add(time.Duration(row)*step).Format(layout) + "," + cells(row) + "\n"
	}
	return text
}

func process(from time.Time) string {
	cells := func(row int) string { return fmt.Sprint(row%7, ",", row%5) }
	return table("time,feed,gas", time.DateTime, from, 5*time.Minute, 144, cells)
}

func laboratory(layout string, from time.Time) string {
	cells := func(row int) string {
		rare := ""
		if row < 5 {
			rare = "1"
		}
		return fmt.Sprintf("%d,%d,3,%s,%c", row%9, row%4, rare, 'A'+row%2)
	}
	return table("sampled,Free lime: %,free/lime,flat,rare,Grade", layout, from, 30*time.Minute, 40, cells)
}

// exports writes a day's files, with the laboratory's in the historian's folder.
func exports(t *testing.T, lab string) (dir string, o Options) {
	root := workspace.Folder(t.TempDir())
	for name, text := range map[string]string{
		"in/am/data.csv": process(march),
		"in/pm/data.csv": process(march.Add(12 * time.Hour)),
		"in/README.md":   "about",
		"in/lab.csv":     lab,
	} {
		testenv.Must(t, os.MkdirAll(filepath.Dir(root.Path(name)), 0o777))
		testenv.Must(t, os.WriteFile(root.Path(name), []byte(text), 0o666))
	}

	o.Historian.Paths = []string{root.Path("in")}
	o.LIMS.Paths = []string{root.Path("in/lab*")}
	o.Historian.Zone = "UTC"
	o.LIMS.Zone = "UTC"
	return root.Path("kiln"), o
}

func TestProjectHasEveryFileAndTheSensorsThatCanLearn(t *testing.T) {
	dir, o := exports(t, laboratory(time.DateTime, march))
	p, err := Create(t.Context(), dir, o)
	testenv.Must(t, err)

	copies, _ := workspace.Folder(dir).Glob("exports/*/*")
	got := fmt.Sprint(copies, p.Sensors, p.LeftOut)
	const want = "[exports/historian/am-data.csv exports/historian/pm-data.csv exports/lims/lab.csv] " +
		"[{Free_lime Free lime: % 40} {free_lime_2 free/lime 40}] " +
		"map[Grade:it is text flat:every result is 3 rare:it has 5 measured results, and 30 are needed]"
	if got != want {
		t.Errorf("got %s", got)
	}

	_, err = Create(t.Context(), dir, o)
	testenv.Refused(t, err, "already holds a project")
}

func TestAnswersGoIntoTheProject(t *testing.T) {
	dir, o := exports(t, laboratory("02/01/2006 15:04", march))
	o.Historian.Zone = ""
	o.LIMS.Zone = ""
	answers := map[string][]string{"date_order": {"day first", "dmy"}, "tz": {"Europe/Berlin"}}
	o.Ask = func(q Question) (string, error) {
		if len(answers[q.Key]) == 0 {
			t.Fatalf("asked once too often: %v", q)
		}
		answer := answers[q.Key][0]
		answers[q.Key] = answers[q.Key][1:]
		return answer, nil
	}

	p, err := Create(t.Context(), dir, o)
	testenv.Must(t, err)
	text, _ := os.ReadFile(p.File)
	const want = "[exports/historian/*]\n  tz: Europe/Berlin\n\nlims:\n  files: [exports/lims/*]\n  date_order: dmy\n"
	if !strings.Contains(string(text), want) {
		t.Errorf("the project is\n%s", text)
	}
}

func TestRefusalsLeaveNothing(t *testing.T) {
	sound := laboratory(time.DateTime, march)
	keep := func(*Options) {}
	for _, c := range []struct {
		want, lab string
		change    func(*Options)
	}{
		{"--date-order dmy", laboratory("02/01/2006 15:04", march), keep},
		{"--lims-decimal comma", "sampled;m\n2025-03-04 01:00;1,234\n2025-03-04 02:00;2,345\n", keep},
		{"do not overlap", laboratory(time.DateTime, march.AddDate(1, 0, 0)), keep},
		{"no analyte can have a sensor", laboratory(time.DateTime, march.Add(20*time.Hour)), keep},
		{`nearest: "flat"`, sound, func(o *Options) { o.Targets = []string{"flit"} }},
		{"is a tag", sound, func(o *Options) { o.Targets = []string{"feed"} }},
		{"swapped", sound, func(o *Options) { o.Historian, o.LIMS = o.LIMS, o.Historian }},
		{"take this file", sound, func(o *Options) { o.LIMS = o.Historian }},
		{"needs both", sound, func(o *Options) { o.LIMS.Paths = nil }},
	} {
		dir, o := exports(t, c.lab)
		c.change(&o)

		_, err := Create(t.Context(), dir, o)
		if err == nil || !strings.Contains(fault.Message(err), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
		if left, _ := os.ReadDir(filepath.Dir(dir)); len(left) != 1 {
			t.Errorf("%s: left %v", c.want, left)
		}
	}
}

func TestDatesWithoutATimeOfDayAreWarnedOf(t *testing.T) {
	midnight := march.Add(-time.Hour) // in Berlin
	for want, r := range map[string]store.Result{
		"every sample": {Sampled: midnight},
		"every report": {Sampled: march, Reported: midnight.AddDate(0, 0, 1)},
		"":             {Sampled: march, Reported: march.Add(time.Hour)},
	} {
		p := &Project{Sensors: []Sensor{{Target: "lime"}}}
		r.Analyte = "lime"
		p.warnOfDatesAlone([]store.Result{r, {Analyte: "other", Sampled: march}}, "Europe/Berlin")

		if got, _, _ := strings.Cut(strings.Join(p.Warnings, ""), " is dated"); got != want || len(p.Warnings) > 1 {
			t.Errorf("the warnings are %q, want %q", p.Warnings, want)
		}
	}
}
