package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

// oneSensor is a project whose laboratory has reported 40 hours of the 60 that the historian has.
func oneSensor(t *testing.T, more string) folder {
	t.Parallel()
	samples := "time,feed\n"
	for minute := 0; minute < 60*60; minute += 10 {
		samples += fmt.Sprintf("2025-01-%02d %02d:%02d,%d\n", 6+minute/1440, minute/60%24, minute%60, 100+minute/60%7)
	}
	return newFolder(t, map[string]string{
		"process/a.csv": samples,
		"lab/a.csv":     results(0, 40),
		workspace.ProjectFile: `
historian: {files: [process], tz: UTC}
lims: {files: [lab], tz: UTC}
sensors:
  mullite: {target: mullite, algo: ridge}
` + more,
	})
}

// runWithResults makes a run after each of some more hours' results.
func (f folder) runWithResults(from, to int) {
	for hour := from; hour < to; hour++ {
		f.write(fmt.Sprintf("lab/b%d.csv", hour), results(hour, hour+1))
		f.run()
	}
}

func (f folder) keeps(bundles []int, reports ...string) {
	f.Helper()
	versions, err := f.open().Registry().Versions()
	testenv.Must(f, err)
	paths, err := filepath.Glob(filepath.Join(f.dir, workspace.ReportsDir, "*.html"))
	testenv.Must(f, err)
	for i, path := range paths {
		paths[i] = filepath.Base(path)
	}

	if !slices.Equal(versions, bundles) || !slices.Equal(paths, reports) {
		f.Errorf("the bundles are %v and the reports %q, want %v and %q", versions, paths, bundles, reports)
	}
}

func TestRetentionDeletesOnlyOldReportsAndBundles(t *testing.T) {
	f := oneSensor(t, "")
	f.runWithResults(40, 44)
	f.keeps([]int{1, 2, 3, 4}, "run-0001.html", "run-0002.html", "run-0003.html", "run-0004.html")

	f.write("reports/run-0001 for the audit.html", f.read("reports/run-0001.html"))
	f.write("reports/run-0002.html", "<title>my own page</title>")
	f.edit(workspace.ProjectFile, "sensors:", "keep: {reports: 1, bundles: 1}\nsensors:")
	f.reruns()
	f.keeps([]int{3, 4}, "run-0001 for the audit.html", "run-0002.html", "run-0004.html")
	f.reruns()

	f.runWithResults(44, 45)
	f.keeps([]int{4, 5}, "run-0001 for the audit.html", "run-0002.html", "run-0005.html")
	if back, err := f.open().Registry().Rollback("test"); back != 4 {
		t.Errorf("rolled back to %d: %v", back, err)
	}
}

func TestRetentionSparesTheRunsBundleBehindAnImport(t *testing.T) {
	f := oneSensor(t, "gate: {promote: false}\nkeep: {bundles: 1}")
	registry := f.open().Registry()
	f.runWithResults(40, 42)

	b, err := registry.Open(2)
	testenv.Must(t, err)
	archive := filepath.Join(t.TempDir(), "bundle.zip")
	testenv.Must(t, b.Export(archive))
	_, err = registry.Import(archive)
	testenv.Must(t, err)

	f.reruns()
	f.reruns()
	f.keeps([]int{2, 3}, "run-0001.html", "run-0002.html")
}

func TestReportsAreInOrderOfNumber(t *testing.T) {
	dir := t.TempDir()
	var want []string
	for _, number := range []int{2, 9999, 10000} {
		want = append(want, filepath.Join(dir, reportName(number)))
		testenv.Must(t, os.WriteFile(want[len(want)-1], []byte(reportMark), 0o666))
	}

	if got, err := listReports(dir); !slices.Equal(got, want) {
		t.Errorf("%q: %v", got, err)
	}
}

func TestKeepingNothingIsRefused(t *testing.T) {
	_, err := oneSensor(t, "keep: {reports: 0}").try()
	testenv.Refused(t, err, "keep.reports")
}

func TestRetentionSparesTheBundleThatARollbackWouldReach(t *testing.T) {
	f := oneSensor(t, "")
	f.runWithResults(40, 43)
	testenv.Must(t, os.RemoveAll(filepath.Join(f.dir, workspace.ArtifactsDir, "v0002")))

	f.edit(workspace.ProjectFile, "sensors:", "keep: {reports: 1, bundles: 1}\nsensors:")
	f.run()
	f.keeps([]int{1, 3}, "run-0003.html")
}
