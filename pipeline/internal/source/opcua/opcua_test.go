package opcua

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
)

// The server is node-opcua's, which insists on encryption and a login.
func TestEncryptedSessionsWithEachLogin(t *testing.T) {
	dir, port := t.TempDir(), testenv.FreePort(t)
	made, err := LoadIdentity(dir)
	testenv.Must(t, err)
	id, err := LoadIdentity(dir)
	if err != nil || !id.Key.Equal(made.Key) {
		t.Fatalf("the identity did not last: %v", err)
	}
	s := Settings{Endpoint: fmt.Sprint("opc.tcp://127.0.0.1:", port), UserEnv: "TEST_USER", PasswordEnv: "TEST_PASSWORD",
		Tags: map[string]string{"good": "ns=1;s=good", "uncertain": "ns=1;s=uncertain", "absent": "ns=1;s=absent"}}
	peers.Start(t, "opcua.mjs", map[string]any{"port": port, "dir": t.TempDir()})(&s)
	t.Setenv("TEST_USER", "reader")
	t.Setenv("TEST_PASSWORD", "hunter2")
	read := func() (map[string]float64, error) {
		c, err := NewClient(s, id)
		if err != nil {
			return nil, err
		}
		defer c.Close()
		return c.Read(t.Context())
	}
	for _, s.Login = range []string{"certificate", "user"} {
		if values, err := read(); err != nil || values["good"] != 1.5 || !math.IsNaN(values["uncertain"]) || !math.IsNaN(values["absent"]) {
			t.Errorf("%s: %v, %v", s.Login, values, err)
		}
	}
	t.Setenv("TEST_PASSWORD", "hunter3")
	if _, err := read(); err == nil || strings.Contains(err.Error(), "hunter") {
		t.Errorf("a wrong password: %v", err)
	}
	right := s.ServerSHA256
	s.ServerSHA256 = ""
	if _, err := read(); err == nil || !strings.Contains(err.Error(), right) {
		t.Errorf("an unknown server: %v", err)
	}
	s.Security = "none"
	_, err = read()
	testenv.Refused(t, err, "--security")
}
