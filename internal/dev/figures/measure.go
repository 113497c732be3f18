package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

var (
	// logLine matches what t.Log prints, and benchmarkLine a benchmark's name, time and further measures.
	logLine       = regexp.MustCompile(`(?m)^\s+\w+_test\.go:\d+: (.*)$`)
	benchmarkLine = regexp.MustCompile(`(?m)^Benchmark(\S+?)(?:-\d+)?\s+\d+\s+([\d.]+) ns/op(.*)$`)
	columnGap     = regexp.MustCompile(`\t\s*`)
)

// measure implements measurer by "go test".
func measure(pkg string, names []string) (figures, error) {
	log.Println(pkg)
	pattern := "^(" + strings.Join(names, "|") + ")$"
	command := exec.Command("go", "test", "-tags", "soak", "-json", "-count", "1", "-timeout", "1h",
		"-run", pattern, "-bench", pattern, pkg)

	events, err := command.Output()
	printed := readEvents(events)
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", pkg, err, printed.whole)
	}
	return printed.figures(), nil
}

// output is what "go test" printed.
type output struct {
	whole string
	// byTest has the output of a subtest under its top test.
	byTest map[string]string
}

func readEvents(events []byte) output {
	o := output{byTest: map[string]string{}}
	for line := range bytes.Lines(events) {
		var event struct{ Test, Output string }
		_ = json.Unmarshal(line, &event) // a line of another kind has no output
		o.whole += event.Output
		o.byTest[topName(event.Test)] += event.Output
	}
	return o
}

func topName(test string) string {
	top, _, _ := strings.Cut(test, "/")
	return top
}

func (o output) figures() figures {
	found := figures{}
	for name, text := range o.byTest {
		if !strings.HasPrefix(name, "Test") {
			continue
		}
		for _, match := range logLine.FindAllStringSubmatch(text, -1) {
			found[name] = append(found[name], match[1])
		}
	}

	// A benchmark's line may be split over events, so it is sought in the whole text.
	for _, match := range benchmarkLine.FindAllStringSubmatch(o.whole, -1) {
		name := match[1]
		nanoseconds, _ := strconv.ParseFloat(match[2], 64) // the pattern has checked it
		further := columnGap.ReplaceAllString(match[3], ", ")

		top := topName("Benchmark" + name)
		found[top] = append(found[top], fmt.Sprintf("%s: %.3g s%s", name, nanoseconds/1e9, further))
	}
	return found
}
