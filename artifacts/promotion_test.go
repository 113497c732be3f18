package artifacts

import (
	"archive/zip"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestPromoteRollBackAndPrune(t *testing.T) {
	r := registry(t, draft(t, 1), draft(t, 2), draft(t, 3), draft(t, 4), draft(t, 5), draft(t, 6))
	_, err := r.Rollback("")
	testenv.Refused(t, err, "no earlier")
	for v := 1; v <= 4; v++ {
		testenv.Must(t, r.Promote(v, "test"))
	}
	for _, want := range []int{3, 2} {
		if got, err := r.Rollback("test"); got != want {
			t.Fatalf("back to %d: %v", got, err)
		}
	}
	deleted, err := r.Prune(1)
	left, _ := r.Versions()
	if current, _ := r.Find("promoted"); fmt.Sprint(deleted, left, current, err) != "[3 4 5] [1 2 6] 2 <nil>" {
		t.Error(deleted, left, current, err)
	}
	testenv.Must(t, os.Remove(filepath.Join(r.Dir, "v0006", "models", "tf.json")))
	testenv.Refused(t, r.Promote(6, ""), "tf.json")
	if p, _ := r.Promotions(); len(p) != 6 || p[5].Withdrawn != 3 || p[5].By == "" || p[5].Reason != "test" {
		t.Errorf("%+v", p)
	}
}

func TestDiffNamesTheGain(t *testing.T) {
	r := registry(t, draft(t, 1), draft(t, 2))
	older, _ := r.Open(1)
	newer, _ := r.Open(2)
	if !slices.ContainsFunc(Diff(older, newer), func(c Change) bool { return c.Aspect == "gain" && c.Item == "u to y" && c.New > "1.9" }) || len(Diff(older, older)) > 0 {
		t.Errorf("%+v", Diff(older, newer))
	}
}

func TestArchiveRoundTrip(t *testing.T) {
	b, err := registry(t, draft(t, 1)).Open(1)
	testenv.Must(t, err)
	path := filepath.Join(t.TempDir(), "b.zip")
	testenv.Must(t, b.Export(path))
	imported, err := registry(t, draft(t, 2)).Import(path)
	testenv.Must(t, err)
	if imported.Version != 2 || imported.OriginalVersion != 1 || !maps.Equal(imported.Files, b.Files) {
		t.Errorf("%+v", imported.Manifest)
	}
}

func TestArchivePathsCannotEscape(t *testing.T) {
	outside := filepath.Join(t.TempDir(), "escaped")
	for _, name := range []string{"../escaped", "models/../../escaped", filepath.ToSlash(outside), `..\escaped`, "C:escaped", "link"} {
		var data strings.Builder
		archive, header := zip.NewWriter(&data), &zip.FileHeader{Name: name}
		if name == "link" {
			header.SetMode(os.ModeSymlink)
		}
		_, err := archive.CreateHeader(header)
		testenv.Must(t, err)
		testenv.Must(t, archive.Close())
		testenv.Refused(t, unpack(testenv.File(t, "b.zip", data.String()), filepath.Join(filepath.Dir(outside), "in")), "b.zip", "no plain file")
	}
	if left, _ := os.ReadDir(filepath.Dir(outside)); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
