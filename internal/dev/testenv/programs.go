package testenv

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// FreePort returns a port of the loopback interface that nobody listens on.
func FreePort(t testing.TB) int {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port
}

// Postgres starts a server of the test's own, and returns its connection string.
func Postgres(t testing.TB) string {
	t.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if len(found) == 0 {
		Absent(t, "PostgreSQL")
	}
	// Not the test's own folder, which another account cannot enter.
	dir, err := os.MkdirTemp("", "postgres")
	Must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	Must(t, os.Chmod(dir, 0o777))
	Must(t, os.WriteFile(filepath.Join(dir, "password"), []byte("hunter2"), 0o644))
	run := func(program string, args ...string) {
		args = append([]string{filepath.Join(filepath.Dir(slices.Max(found)), program), "-D", filepath.Join(dir, "data")}, args...)
		if os.Geteuid() == 0 { // which the server refuses to be
			args = append([]string{"/usr/sbin/runuser", "-u", "postgres", "--"}, args...)
		}
		command := exec.Command(args[0], args[1:]...)
		command.Dir = dir
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", program, err, out)
		}
	}
	port := FreePort(t)
	run("initdb", "--no-sync", "-U", "reader", "-A", "scram-sha-256", "--pwfile", "password")
	run("pg_ctl", "-w", "-l", "log", "-o", fmt.Sprintf("-F -h 127.0.0.1 -p %d -k %s", port, dir), "start")
	t.Cleanup(func() { run("pg_ctl", "-m", "immediate", "stop") })
	return fmt.Sprintf("postgres://reader:hunter2@127.0.0.1:%d/postgres?sslmode=disable", port)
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
