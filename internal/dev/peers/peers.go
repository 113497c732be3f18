// Package peers runs other people's programs for tests and benchmarks: as
// independent readers of what calcine writes, and as yardsticks of speed.
// "make peers" installs the npm packages; the Python ones are Debian's.
package peers

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

// command prepares a script of this folder, with input as a line of JSON on its standard input.
// problems gathers its standard error.
func command(t testing.TB, script string, input any) (c *exec.Cmd, problems *bytes.Buffer) {
	t.Helper()
	dir := filepath.Join(testenv.Root(t), "internal", "dev", "peers")
	if strings.HasSuffix(script, ".py") {
		c = pythonCommand(t, script)
	} else {
		c = nodeCommand(t, dir, script)
	}

	data, err := json.Marshal(input)
	testenv.Must(t, err)

	problems = new(bytes.Buffer)
	c.Dir = dir
	c.Stdin = bytes.NewReader(data)
	c.Stderr = problems
	return c, problems
}

func nodeCommand(t testing.TB, dir, script string) *exec.Cmd {
	t.Helper()
	c := exec.CommandContext(t.Context(), "node", script)
	if _, err := os.Stat(filepath.Join(dir, "node_modules")); err != nil || c.Err != nil {
		testenv.Absent(t, "Node.js with the npm peers (make peers)")
	}
	return c
}

func pythonCommand(t testing.TB, script string) *exec.Cmd {
	t.Helper()
	c := exec.CommandContext(t.Context(), python(t), script)
	// Let OpenBLAS pick its best kernel, whatever the environment pins.
	c.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	return c
}

// Run runs a script to its end, and reads its answer into output.
func Run(t testing.TB, script string, input, output any) {
	t.Helper()
	c, problems := command(t, script, input)
	data, err := c.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, problems)
	}
	testenv.Must(t, json.Unmarshal(data, output))
}

// Start leaves a script running until the test ends. Each call of next waits for its next line of JSON.
func Start(t testing.TB, script string, input any) (next func(output any)) {
	t.Helper()
	c, problems := command(t, script, input)
	pipe, err := c.StdoutPipe()
	testenv.Must(t, err)
	testenv.Must(t, c.Start())
	t.Cleanup(func() { _ = c.Wait() }) // the test's context has killed it

	lines := bufio.NewScanner(pipe)
	return func(output any) {
		t.Helper()
		for lines.Scan() {
			if json.Unmarshal(lines.Bytes(), output) == nil {
				return
			}
		}
		t.Fatalf("%s ended: %v\n%s", script, c.Wait(), problems)
	}
}

// python finds one with the packages; the system's is often not the first on the path.
func python(t testing.TB) string {
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(name, "-c", "import scipy, cvxopt").Run() == nil {
			return name
		}
	}
	testenv.Absent(t, "Python with SciPy and cvxopt")
	return ""
}
