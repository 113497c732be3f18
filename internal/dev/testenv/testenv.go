// Package testenv holds what tests in several packages need.
package testenv

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"calcine/internal/fault"
)

// Shared returns the path of a public data set in the folder "shared" beside
// the repository.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Absent(t, "../shared/"+name)
	}
	return path
}

// Root returns the repository's top folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	Must(t, err)

	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("no go.mod above the working folder")
	return ""
}

// Absent skips a test that lacks something, or fails it when CI is set.
func Absent(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is absent, and CI is set", what)
	}
	t.Skipf("%s is absent", what)
}

// File writes content to a new temporary file and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near checks that got is within tolerance of want. NaN is near nothing.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	near := math.Abs(got-want) <= tolerance // false for NaN, as every comparison is
	if !near {
		t.Errorf("%s = %.8g, want %.8g ± %.3g", what, got, want, tolerance)
	}
}

// Refused checks that err is an input error whose message, as the command line prints it, has every part.
func Refused(t testing.TB, err error, parts ...string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) {
		t.Fatalf("got %v, want an input error with %q", err, parts)
	}

	message := fault.Message(err)
	for _, part := range parts {
		if !strings.Contains(message, part) {
			t.Errorf("%q lacks %q", message, part)
		}
	}
}
