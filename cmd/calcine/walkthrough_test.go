//go:build soak

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"calcine/internal/dev/testenv"
)

// Every command of the walk-throughs must succeed, in order.
func TestSoakWalkthroughs(t *testing.T) {
	page, err := os.ReadFile(filepath.Join("..", "..", "docs", "walkthroughs.md"))
	testenv.Must(t, err)
	var commands []string
	for line := range strings.Lines(string(page)) {
		if strings.HasPrefix(line, "calcine ") {
			commands = append(commands, line)
		}
	}
	if len(commands) < 15 {
		t.Fatalf("found only %q", commands)
	}
	testscript.Run(t, testscript.Params{Files: []string{testenv.File(t, "walkthroughs.txt", strings.Join(commands, ""))}})
}
