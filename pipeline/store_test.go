package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/datasets/store"
	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
	"calcine/pipeline/internal/workspace"
)

var bothHalves = []store.Kind{store.Historian, store.LIMS}

// storeProject fills and aligns a store, and has had its first run.
func storeProject(t *testing.T) folder {
	f := newFolder(t, map[string]string{
		workspace.ProjectFile: "historian: {files: [process], tz: UTC, names: names.csv}\n" +
			"lims: {files: [lab], tz: UTC}\n",
		"names.csv":     "name_in_file,name\nunused,unused\n",
		"process/a.csv": "time,feed\n2025-01-06 00:00,100\n2025-01-06 02:20,101\n2025-01-07 00:00,102\n",
		"lab/a.csv":     results(0, 4),
	})
	f.run()
	return f
}

func (f folder) delete(name string) { testenv.Must(f, os.RemoveAll(filepath.Join(f.dir, name))) }

func (f folder) store() *store.Store {
	f.Helper()
	s, err := workspace.Folder(f.dir).Store()
	testenv.Must(f, err)
	return s
}

// stored is the export of both halves.
func (f folder) stored() string {
	f.Helper()
	var text strings.Builder
	for _, kind := range bothHalves {
		testenv.Must(f, f.store().Export(&text, kind, store.ExportOptions{}))
	}
	return text.String()
}

func (f folder) stores(want string) {
	f.Helper()
	if got := f.stored(); got != want {
		f.Fatalf("the store holds\n%swant\n%s", got, want)
	}
}

func (f folder) storesResults(want int) {
	f.Helper()
	if got := strings.Count(f.stored(), ",mullite,"); got != want {
		f.Errorf("%d results are stored, want %d", got, want)
	}
}

func (f folder) forget(name string) error {
	_, err := f.open().Forget(f.Context(), name, store.ForgetOptions{})
	return err
}

// storeAsFormat1 leaves the store as the first release would have written it.
func (f folder) storeAsFormat1() {
	s := f.store()
	for kind, name := range map[store.Kind]string{store.Historian: "feed", store.LIMS: "mullite"} {
		half := filepath.Join(f.dir, workspace.StoreDir, string(kind))
		layers, _ := filepath.Glob(filepath.Join(half, "*", "_layers"))
		for _, path := range layers {
			testenv.Must(f, os.Remove(path))
		}

		old := map[string]any{"format": 1, "units": map[string]string{name: ""}, "sources": s.Sources(kind)}
		testenv.Must(f, durable.WriteJSON(filepath.Join(half, "_catalog.json"), old))
	}
}

func (f folder) tells(told any, phrases ...string) {
	f.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(fmt.Sprint(told), phrase) {
			f.Errorf("no %q in %v", phrase, told)
		}
	}
}

func TestCorrectionOutlastsItsFile(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	for _, row := range []string{"2025-01-06 00:30,mullite,9.5", "2025-01-06 01:30,mullite,9.6"} {
		f.write("lab/fixes.csv", "sampled_at,analyte,value\n"+row+"\n")
		f.run()
	}
	want := f.stored()
	f.tells(want, "mullite,9.5", "mullite,9.6")

	f.edit(workspace.CacheDir+"/stages/ingest-lims.json", `"program": "`, `"program": "older`)
	f.run()
	f.stores(want)

	f.delete(workspace.CacheDir)
	f.run()
	f.stores(want)
}

func TestZoneChangedWithoutTheCacheStoresNothingTwice(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	f.delete(workspace.CacheDir)
	f.edit(workspace.ProjectFile, "[lab], tz: UTC", `[lab], tz: "+01:00"`)
	f.run()
	f.storesResults(4)
	f.tells(f.stored(), "2025-01-05T23:30:00Z")
}

func TestNamesChangedAfterArchiving(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	want := f.stored()
	f.delete("process/a.csv")
	f.edit("names.csv", "unused,unused", "TI999,new_tag")
	f.run()

	f.edit("names.csv", "TI999,new_tag", "feed,ore")
	_, err := f.try()
	testenv.Refused(t, err, "the name of feed", "process/a.csv", "calcine ingest keep")

	kept, err := f.open().KeepSources(t.Context())
	testenv.Must(t, err)
	f.tells(kept, "[process/a.csv]")
	f.run()
	f.stores(want)
}

func TestEmptyAndStrayFilesStopNoRun(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	f.write("lab/b.csv", results(0, 0))
	f.write("process/empty.csv", "")
	f.write("process/Thumbs.db", "\x00\x01\x02")
	f.write("lab/c.csv", results(4, 6))

	f.tells(f.run().Stages, "lab/b.csv is passed over", "empty.csv is passed over", "Thumbs.db is passed over")
	f.storesResults(6)
}

func TestProjectWithoutAnyDataSaysWhy(t *testing.T) {
	t.Parallel()
	f := newFolder(t, map[string]string{workspace.ProjectFile: "lims: {files: [lab]}", "lab/a.csv": results(0, 0)})
	_, err := f.try()
	testenv.Refused(t, err, "nothing to store", "lab/a.csv is passed over")
	if workspace.Folder(f.dir).Has(workspace.StoreDir) {
		t.Error("an empty store was left behind")
	}
}

func TestBrokenFileIsNamedEachNightAndTheGoodOnesGoIn(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	f.write("lab/b.csv", "this is not\na table\n")
	f.write("lab/c.csv", results(4, 6))

	for _, align := range []string{"align ran", "align cached"} {
		outcome, err := f.try()
		testenv.Refused(t, err, "b.csv")
		f.tells(outcome.Stages, align)
		f.storesResults(6)
	}

	f.write("lab/b.csv", results(6, 7))
	f.run()
	f.storesResults(7)
}

func TestFileThatMayNotBeReadKeepsNoOtherOut(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	f.write("lab/b.csv", results(4, 5))
	f.write("lab/c.csv", results(5, 7))

	path := filepath.Join(f.dir, "lab", "b.csv")
	testenv.Must(t, os.Chmod(path, 0))
	if _, err := os.ReadFile(path); err == nil {
		t.Skip("this user may read any file")
	}
	_, err := f.try()
	testenv.Refused(t, err, "b.csv", "permission is denied")
	f.storesResults(6)

	testenv.Must(t, os.Chmod(path, 0o666))
	f.run()
	f.storesResults(7)
}

func TestWrongFileIsForgottenThoughTheFirstExportIsGone(t *testing.T) {
	t.Parallel()
	want := storeProject(t).stored()
	f := correctedStore(t)
	f.delete("lab/a.csv")
	f.delete("lab/b.csv")

	testenv.Refused(t, f.forget("b.csv"), "process/b.csv", "lab/b.csv")
	testenv.Must(t, f.forget("lab/b.csv"))
	testenv.Must(t, f.forget(filepath.Join(f.dir, "process", "b.csv")))
	f.stores(want)

	f.tells(f.run().Stages, "process/b.csv is passed over, since it was forgotten", "align ran")
	f.stores(want)
}

func TestExportsOfOneNameOutsideTheProject(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	east := testenv.File(t, "x.csv", results(4, 5))
	west := testenv.File(t, "x.csv", results(5, 7))
	f.edit(workspace.ProjectFile, "[lab]", fmt.Sprintf("[lab, '%s', '%s']", east, west))
	f.run()
	f.storesResults(7)

	testenv.Must(t, f.forget(west))
	f.run()
	f.storesResults(5)
	if strings.Contains(f.read("store/lims/_catalog.json"), filepath.Dir(east)) {
		t.Error("the catalog holds an absolute path")
	}
}

func TestTimeInTheFutureIsFlaggedAndHidesNoStaleData(t *testing.T) {
	t.Parallel()
	f := storeProject(t)
	warningsOn := func(day int) []string {
		outcome, err := f.open().Run(t.Context(), RunOptions{Now: time.Date(2025, 1, day, 0, 0, 0, 0, time.UTC)})
		testenv.Must(t, err)
		return outcome.Warnings
	}
	if warnings := warningsOn(7); len(warnings) > 0 {
		t.Errorf("%q", warnings)
	}

	f.write("lab/typo.csv", "sampled_at,analyte,value\n2025-01-30 00:30,mullite,10\n")
	f.write("process/typo.csv", "time,feed\n2052-01-06 00:00,100\n")
	f.tells(warningsOn(20),
		"lims data has a time in the future", "in lab/typo.csv",
		"lims data is stale: on 2025-01-20 it ends at 2025-01-06",
		"historian data has a time in the future", "historian data is stale: on 2025-01-20 it ends at 2025-01-07")
}
