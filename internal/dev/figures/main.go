// Figures measures the page named as its argument again. Below each comment
// <!-- PACKAGE NAME [FILTER] --> it puts what that test or benchmark logs, or those
// of its lines that match the filter. It fails if a test does.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"calcine/internal/durable"
)

var (
	block  = regexp.MustCompile("(?s)(<!-- (\\S+) (\\w+) ?([^\n]*?) -->\n```\n)(.*?)```")
	logged = regexp.MustCompile(`(?m)^\s+\w+_test\.go:\d+: (.*)$`)
	timed  = regexp.MustCompile(`(?m)^Benchmark(\S+?)(?:-\d+)?\s+\d+\s+([\d.]+) ns/op(.*)$`)
)

// run returns the lines that each of a package's tests and benchmarks gave.
func run(pkg string, names []string) (map[string][]string, error) {
	pattern := "^(" + strings.Join(names, "|") + ")$"
	out, err := exec.Command("go", "test", "-tags", "soak", "-json", "-count", "1", "-timeout", "1h", "-run", pattern, "-bench", pattern, pkg).Output()
	texts, whole := map[string]string{}, ""
	for line := range bytes.Lines(out) {
		var e struct{ Test, Output string }
		_ = json.Unmarshal(line, &e) // a line of another kind has no output
		name, _, _ := strings.Cut(e.Test, "/")
		texts[name], whole = texts[name]+e.Output, whole+e.Output
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", pkg, err, whole)
	}
	lines := map[string][]string{}
	for name, text := range texts {
		for _, m := range logged.FindAllStringSubmatch(text, -1) {
			if strings.HasPrefix(name, "Test") {
				lines[name] = append(lines[name], m[1])
			}
		}
	}
	for _, m := range timed.FindAllStringSubmatch(whole, -1) {
		var ns float64
		_, _ = fmt.Sscan(m[2], &ns) // the pattern has checked it
		name, _, _ := strings.Cut("Benchmark"+m[1], "/")
		lines[name] = append(lines[name], fmt.Sprintf("%s: %.3g s%s", m[1], ns/1e9, regexp.MustCompile(`\t\s*`).ReplaceAllString(m[3], ", ")))
	}
	return lines, nil
}

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: figures PAGE [PACKAGE...]")
	}
	page, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	names, results := map[string][]string{}, map[string]map[string][]string{}
	for _, m := range block.FindAllStringSubmatch(string(page), -1) {
		names[m[2]] = append(names[m[2]], m[3])
	}
	fresh := block.ReplaceAllStringFunc(string(page), func(old string) string {
		m := block.FindStringSubmatch(old)
		if len(os.Args) > 2 && !slices.Contains(os.Args[2:], m[2]) {
			return old
		}
		if _, ran := results[m[2]]; !ran {
			log.Println(m[2])
			var failure error
			if results[m[2]], failure = run(m[2], names[m[2]]); failure != nil {
				log.Println(failure)
				err = failure
			}
		}
		filter := regexp.MustCompile(m[4])
		lines := slices.DeleteFunc(slices.Clone(results[m[2]][m[3]]), func(line string) bool { return !filter.MatchString(line) })
		if len(lines) == 0 {
			err = fmt.Errorf("%s gave no figure", m[3])
			log.Println(err)
			return old
		}
		if !strings.HasPrefix(lines[0], "|") { // a table keeps its order
			slices.Sort(lines)
		}
		return m[1] + strings.Join(slices.Compact(lines), "\n") + "\n```"
	})
	if failure := durable.WriteBytes(os.Args[1], []byte(fresh)); failure != nil || err != nil {
		log.Fatalf("not every figure is new: %v, %v", failure, err)
	}
}
