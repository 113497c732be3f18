package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

// function has the given number of lines, of which one is blank and one a comment.
func function(name string, lines int) string {
	return "func " + name + "() {\n\n\t// why\n" + strings.Repeat("\tstep()\n", lines-4) + "}\n"
}

func TestEachCountOnBothSidesOfItsLimit(t *testing.T) {
	source := "package p\n" +
		"\t//" + strings.Repeat("é", maxColumns-tabColumns-2) + "\n" +
		"\t//" + strings.Repeat("é", maxColumns-tabColumns-1) + "\n" +
		"func f() { a, b = 1, 2; a, b, c = g(); a, b, c = 1, 2, 3 }\n" +
		function("short", longFunction) +
		function("long", longFunction+1)

	var c counts
	testenv.Must(t, c.add("p.go", source))

	got := []int{c.lines, c.wide, c.comments, c.longLines, c.blanks, c.assignments, c.longest}
	if want := []int{53, 1, 4, 26, 1, 1, 26}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if want := []string{"p.go:3: 121 columns", "p.go:4:40: multiple assignment"}; !slices.Equal(c.findings, want) {
		t.Errorf("found %q", c.findings)
	}
}

func TestTestsAndTheirDataAreLeftOut(t *testing.T) {
	dir := t.TempDir()
	testenv.Must(t, os.Mkdir(filepath.Join(dir, "testdata"), 0o777))
	for _, name := range []string{"p.go", "p_test.go", "p.txt", "testdata/p.go"} {
		testenv.Must(t, os.WriteFile(filepath.Join(dir, name), []byte("package p\n"), 0o666))
	}

	var c counts
	testenv.Must(t, filepath.WalkDir(dir, c.visit))
	if c.lines != 1 {
		t.Errorf("%d lines were counted", c.lines)
	}
}
