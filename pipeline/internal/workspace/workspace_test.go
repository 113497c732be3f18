package workspace

import (
	"path/filepath"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
	"calcine/internal/fault"
)

func TestGlobFindsExportsAndNothingElse(t *testing.T) {
	f := Folder(filepath.Join(t.TempDir(), "kiln [2]"))
	for _, name := range []string{
		"lab/b.csv", "lab/a.csv", "lab/c.xlsx", "lab/old/d.csv", "../outside/e.csv",
		"lab/.hidden.csv", "lab/~$c.xlsx", "lab/f.csv.PART",
	} {
		testenv.Must(t, durable.WriteBytes(f.Path(name), nil))
	}

	for _, c := range []struct{ patterns, want []string }{
		{[]string{"lab"}, []string{"lab/a.csv", "lab/b.csv", "lab/c.xlsx"}},
		{[]string{`lab\*.csv`}, []string{"lab/a.csv", "lab/b.csv"}},
		{[]string{"lab/b.csv", "./lab/*.csv"}, []string{"lab/b.csv", "lab/a.csv"}},
		{[]string{"*/*/*.csv"}, []string{"lab/old/d.csv"}},
		{[]string{"../outside/*"}, []string{"../outside/e.csv"}},
		{[]string{"none/*"}, nil},
	} {
		got, err := f.Glob(c.patterns...)
		testenv.Must(t, err)
		if !slices.Equal(got, c.want) {
			t.Errorf("%q: got %q, want %q", c.patterns, got, c.want)
		}
	}

	_, err := f.Glob("lab/[")
	testenv.Refused(t, err, "not a valid pattern")
}

func TestStoredMessagesHoldNoPathOfTheFolder(t *testing.T) {
	f := Folder(t.TempDir())
	got := f.Describe(fault.New(f.Path("a.csv"), "bad", "fix it"))
	if want := "a.csv: bad; fix it"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
