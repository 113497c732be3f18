package main

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestLogsAndTimingsBecomeFigures(t *testing.T) {
	const events = `{"Test": "TestFit/tanks", "Output": "    fit_test.go:12: tanks: 0.4\n"}
{"Test": "TestFit", "Output": "--- PASS: TestFit (0.10s)\n"}
a line from the compiler
{"Test": "BenchmarkRead/csv", "Output": "    read_test.go:9: not a figure\n"}
{"Test": "BenchmarkRead/csv", "Output": "BenchmarkRead/csv-2   \t"}
{"Output": "      3\t 1234567890 ns/op\t  81.0 MB/s\n"}
`
	want := figures{"TestFit": {"tanks: 0.4"}, "BenchmarkRead": {"Read/csv: 1.23 s, 81.0 MB/s"}}
	if got := readEvents([]byte(events)).figures(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

func blockOf(comment, lines string) string {
	return "Some text.\n<!-- " + comment + " -->\n" + fence + "\n" + lines + "\n" + fence + "\n"
}

func TestBlocksAreFilledOrLeftAndReported(t *testing.T) {
	var ran []string
	measure := func(pkg string, _ []string) (figures, error) {
		ran = append(ran, pkg)
		if pkg == "./broken" {
			return nil, errors.New("a test failed")
		}
		return figures{"TestA": {"b: 2", "a: 1", "b: 2"}, "TestTable": {"| z |", "| a |"}}, nil
	}

	var page, want string
	for _, c := range []struct{ comment, lines string }{
		{"./good TestA", "a: 1\nb: 2"},
		{"./broken TestA", "old"},
		{"./good TestA ^b", "b: 2"},
		{"./good TestTable", "| z |\n| a |"},
		{"./good TestGone", "old"},
		{"./other TestA", "old"},
	} {
		page += blockOf(c.comment, "old")
		want += blockOf(c.comment, c.lines)
	}

	got, err := refresh(page, []string{"./good", "./broken"}, measure)
	if got != want || !slices.Equal(ran, []string{"./good", "./broken"}) {
		t.Errorf("it ran %q, and wrote\n%s", ran, got)
	}
	if err == nil || err.Error() != "a test failed\nTestGone gave no figure" {
		t.Errorf("got the error %v", err)
	}

	if got, err := refresh(blockOf("./other TestA", "old"), nil, measure); err != nil || strings.Contains(got, "old") {
		t.Errorf("without a choice of packages: %v\n%s", err, got)
	}
}
