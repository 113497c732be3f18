package artifacts

import (
	"archive/zip"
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

	_, err = r.Prune(0)
	testenv.Refused(t, err, "--keep", "1 or more")
	deleted, err := r.Prune(1)
	testenv.Must(t, err)
	left, _ := r.Versions()
	current, _ := r.Find("promoted")
	if !slices.Equal(deleted, []int{3, 4, 5}) || !slices.Equal(left, []int{1, 2, 6}) || current != 2 {
		t.Errorf("deleted %v, left %v, promoted %d", deleted, left, current)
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

	doubledGain := func(c Change) bool { return c.Aspect == "gain" && c.Item == "u to y" && c.New > "1.9" }
	if changes := Diff(older, newer); !slices.ContainsFunc(changes, doubledGain) {
		t.Errorf("%+v", changes)
	}
	if changes := Diff(older, older); len(changes) > 0 {
		t.Errorf("a bundle differs from itself: %+v", changes)
	}
}

func TestDiffGivesOneLineToANewModel(t *testing.T) {
	first := draft(t, 1)
	first.Parameters = []byte("firing: {loss: 1}\n")
	second := first
	second.Parameters = []byte("firing: {loss: 2}\n")
	second.Models = maps.Clone(first.Models)
	delete(first.Models, "tf")

	r := registry(t, first, second)
	older, _ := r.Open(1)
	newer, _ := r.Open(2)

	want := []Change{
		{Aspect: "parameter", Item: "firing.loss", Old: "1", New: "2"},
		{Model: "tf", Aspect: "model", Item: "file", New: "transfer-function " + newer.Files["models/tf.json"][:8]},
	}
	if got := Diff(older, newer); !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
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
	parent := t.TempDir()
	absolute := filepath.ToSlash(filepath.Join(parent, "escaped"))

	for _, name := range []string{"../escaped", "models/../../escaped", absolute, `..\escaped`, "C:escaped", "link"} {
		header := &zip.FileHeader{Name: name}
		want := "not a path inside the bundle"
		if name == "link" {
			header.SetMode(os.ModeSymlink)
			want = "not an ordinary file"
		}

		var data strings.Builder
		archive := zip.NewWriter(&data)
		_, err := archive.CreateHeader(header)
		testenv.Must(t, err)
		testenv.Must(t, archive.Close())

		err = unpack(testenv.File(t, "b.zip", data.String()), filepath.Join(parent, "in"))
		testenv.Refused(t, err, "b.zip", want)
	}

	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
