package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"calcine/internal/loopback"
)

// FreePort is loopback.FreePort that ends the test on an error.
func FreePort(t testing.TB) int {
	t.Helper()
	port, err := loopback.FreePort()
	Must(t, err)
	return port
}

// The one account of a test's own server.
const (
	postgresUser     = "reader"
	postgresPassword = "hunter2"
)

// Postgres starts a server of the test's own, and returns its connection string.
func Postgres(t testing.TB) string {
	t.Helper()
	installed, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // the pattern is valid
	if len(installed) == 0 {
		Absent(t, "PostgreSQL")
	}
	server := postgres{programs: filepath.Dir(slices.Max(installed)), dir: openTempDir(t)}

	Must(t, os.WriteFile(filepath.Join(server.dir, "password"), []byte(postgresPassword), 0o644))
	server.run(t, "initdb", "--no-sync", "-U", postgresUser, "-A", "scram-sha-256", "--pwfile", "password")

	port := FreePort(t)
	options := fmt.Sprintf("-F -h 127.0.0.1 -p %d -k %s", port, server.dir) // -F spares it every fsync
	server.run(t, "pg_ctl", "-w", "-l", "log", "-o", options, "start")
	t.Cleanup(func() { server.run(t, "pg_ctl", "-m", "immediate", "stop") })

	return fmt.Sprintf("postgres://%s:%s@127.0.0.1:%d/postgres?sslmode=disable", postgresUser, postgresPassword, port)
}

// openTempDir is t.TempDir for a folder that another account can write to.
func openTempDir(t testing.TB) string {
	dir, err := os.MkdirTemp("", "postgres")
	Must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })

	Must(t, os.Chmod(dir, 0o777))
	return dir
}

// postgres is the folder of a server's programs, and the one that it works in.
type postgres struct{ programs, dir string }

func (p postgres) run(t testing.TB, program string, args ...string) {
	t.Helper()
	line := append([]string{filepath.Join(p.programs, program), "-D", filepath.Join(p.dir, "data")}, args...)
	if os.Geteuid() == 0 { // the server refuses to run as root
		line = append([]string{"/usr/sbin/runuser", "-u", "postgres", "--"}, line...)
	}

	command := exec.Command(line[0], line[1:]...)
	command.Dir = p.dir
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
}

// Chromium returns the browser's path.
func Chromium(t testing.TB) string {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		Absent(t, "Chromium")
	}
	return path
}
