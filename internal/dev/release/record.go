package release

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

// recordEnv names the release that "make record" is recording.
const recordEnv = "CALCINE_RECORD"

// Path returns the path of something that was recorded of a release.
func (r Release) Path(t testing.TB, parts ...string) string {
	return filepath.Join(testenv.Root(t), "cmd", "calcine", "testdata", r.Name, filepath.Join(parts...))
}

// Recording returns the release that is being recorded, if one is.
func Recording(t testing.TB) (r Release, recording bool) {
	t.Helper()
	name := os.Getenv(recordEnv)
	if name == "" {
		return Release{}, false
	}

	if slices.ContainsFunc(All, func(r Release) bool { return r.Name == name }) {
		t.Fatalf("%s is released, so its record must not change; give a new name", name)
	}
	return Release{Name: name}, true
}

// Write stores a file of the record.
func (r Release) Write(t testing.TB, name string, data []byte) {
	t.Helper()
	path := r.Path(t, name)
	testenv.Must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	testenv.Must(t, os.WriteFile(path, data, 0o666))
}

// Hold fails the test for each fact in a file of any release's record that is no longer true.
// While a release is being recorded, it also writes that file.
func Hold(t testing.TB, file string, present Facts) {
	t.Helper()
	if len(present) == 0 {
		t.Fatalf("nothing was found for %s", file)
	}

	for _, r := range All {
		promised, err := os.ReadFile(r.Path(t, file))
		testenv.Must(t, err)
		for _, loss := range lost(parseFacts(string(promised)), present) {
			t.Errorf("%s/%s: %s", r.Name, file, loss)
		}
	}

	if r, recording := Recording(t); recording {
		r.Write(t, file, []byte(present.String()))
	}
}
