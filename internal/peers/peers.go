// Package peers runs other people's programs for tests and benchmarks: as
// independent readers of what calcine writes, and as yardsticks of speed.
// "make peers" installs the npm packages; the Python ones are Debian's.
package peers

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/internal/testenv"
)

// Run gives a script of this folder input as JSON, and reads its answer into output.
func Run(t testing.TB, script string, input, output any) {
	t.Helper()
	dir := filepath.Join(testenv.Root(t), "internal", "peers")
	command := exec.Command("node", script)
	if strings.HasSuffix(script, ".py") {
		command = exec.Command(python(t), script)
		// Let OpenBLAS pick its best kernel, whatever the environment pins.
		command.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	} else if _, err := os.Stat(filepath.Join(dir, "node_modules")); err != nil || command.Err != nil {
		testenv.Absent(t, "Node.js with the npm peers (make peers)")
	}
	data, err := json.Marshal(input)
	testenv.Must(t, err)
	var problems bytes.Buffer
	command.Dir, command.Stdin, command.Stderr = dir, bytes.NewReader(data), &problems
	if data, err = command.Output(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, problems.String())
	}
	testenv.Must(t, json.Unmarshal(data, output))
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
