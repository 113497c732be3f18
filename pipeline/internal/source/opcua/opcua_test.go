package opcua

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gopcua/opcua/ua"

	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
)

func readOnce(ctx context.Context, s Settings, id Identity) (map[string]float64, error) {
	c, err := NewClient(s, id)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return c.Read(ctx)
}

// The server is node-opcua's, which insists on encryption and a login.
func TestEncryptedSessionsWithEachLogin(t *testing.T) {
	dir := t.TempDir()
	made, err := LoadIdentity(dir)
	testenv.Must(t, err)
	id, err := LoadIdentity(dir)
	if err != nil || !id.Key.Equal(made.Key) {
		t.Fatalf("the identity did not last: %v", err)
	}

	port := testenv.FreePort(t)
	s := Settings{
		Endpoint:    fmt.Sprint("opc.tcp://127.0.0.1:", port),
		UserEnv:     "TEST_USER",
		PasswordEnv: "TEST_PASSWORD",
		Tags: map[string]string{
			"good":      "ns=1;s=good",
			"uncertain": "ns=1;s=uncertain",
			"absent":    "ns=1;s=absent",
		},
	}
	next := peers.Start(t, "opcua.mjs", map[string]any{"port": port, "dir": t.TempDir()})
	next(&s) // the server tells its fingerprint
	t.Setenv("TEST_USER", "reader")
	t.Setenv("TEST_PASSWORD", "hunter2")

	for _, s.Login = range []string{"certificate", "user"} {
		values, err := readOnce(t.Context(), s, id)
		if err != nil || values["good"] != 1.5 || !math.IsNaN(values["uncertain"]) || !math.IsNaN(values["absent"]) {
			t.Errorf("%s: %v, %v", s.Login, values, err)
		}
	}

	t.Setenv("TEST_PASSWORD", "hunter3")
	if _, err := readOnce(t.Context(), s, id); err == nil || strings.Contains(err.Error(), "hunter") {
		t.Errorf("a wrong password: %v", err)
	}

	right := s.ServerSHA256
	s.ServerSHA256 = ""
	if _, err := readOnce(t.Context(), s, id); err == nil || !strings.Contains(err.Error(), right) {
		t.Errorf("an unknown server: %v", err)
	}

	s.Security = "none"
	_, err = readOnce(t.Context(), s, id)
	testenv.Refused(t, err, "key security")
}

func TestSimulatedTagsAreReadBack(t *testing.T) {
	tags := map[string]float64{"feed": 101.5, "broken": math.NaN()}
	value := func(name string) float64 { return tags[name] }
	settings, err := Serve(t.Context(), testenv.FreePort(t), []string{"feed", "broken"}, value)
	testenv.Must(t, err)

	values, err := readOnce(t.Context(), settings, Identity{})
	if err != nil || len(values) != 2 || values["feed"] != 101.5 || !math.IsNaN(values["broken"]) {
		t.Errorf("%v, %v", values, err)
	}
}

// The server takes the connection, and the context ends before it answers.
func TestAnEndedContextIsReportedAsSuch(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	defer listener.Close()

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		silent, err := listener.Accept()
		if err != nil {
			return
		}
		defer silent.Close()

		_, _ = silent.Read(make([]byte, 1)) // the client has begun its handshake
		cancel()
		<-t.Context().Done()
	}()

	s := Settings{
		Endpoint: fmt.Sprint("opc.tcp://", listener.Addr()),
		Security: "none",
		Tags:     map[string]string{"feed": "ns=1;s=feed"},
	}
	if _, err := readOnce(ctx, s, Identity{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestEachFaultOfTheSettingsNamesItsKey(t *testing.T) {
	t.Setenv("TEST_USER", "reader")
	t.Setenv("TEST_PASSWORD", "hunter2")
	valid := Settings{
		Endpoint:    "opc.tcp://127.0.0.1:4840",
		Login:       "user",
		UserEnv:     "TEST_USER",
		PasswordEnv: "TEST_PASSWORD",
		Tags:        map[string]string{"feed": "ns=2;s=FI101"},
	}
	_, err := NewClient(valid, Identity{})
	testenv.Must(t, err)

	for want, spoil := range map[string]func(*Settings){
		"key endpoint: this is not":         func(s *Settings) { s.Endpoint = "127.0.0.1:4840" },
		"key endpoint: the address holds":   func(s *Settings) { s.Endpoint = "opc.tcp://me:hunter2@127.0.0.1" },
		"key security: there is no choice":  func(s *Settings) { s.Security = "signed" },
		"key security: a login must not":    func(s *Settings) { s.Security = "none" },
		"key login":                         func(s *Settings) { s.Login = "admin" },
		"key user_env: no":                  func(s *Settings) { s.UserEnv = "" },
		"key password_env: the environment": func(s *Settings) { s.PasswordEnv = "hunter2" },
		"key tags: no tag":                  func(s *Settings) { s.Tags = nil },
		"is not a node id":                  func(s *Settings) { s.Tags = map[string]string{"feed": "ns=x;s=1"} },
	} {
		s := valid
		spoil(&s)
		_, err := NewClient(s, Identity{})
		testenv.Refused(t, err, want)
		if strings.Contains(err.Error(), "hunter") {
			t.Errorf("%v shows the password", err)
		}
	}
}

func TestTheBestCurrentPolicyIsChosen(t *testing.T) {
	const encrypted = ua.MessageSecurityModeSignAndEncrypt
	offered := []*ua.EndpointDescription{
		{SecurityMode: ua.MessageSecurityModeNone, SecurityPolicyURI: ua.SecurityPolicyURINone},
		{SecurityMode: ua.MessageSecurityModeSign, SecurityPolicyURI: ua.SecurityPolicyURINone},
		{SecurityMode: ua.MessageSecurityModeSign, SecurityPolicyURI: ua.SecurityPolicyURIBasic256},
		{SecurityMode: encrypted, SecurityPolicyURI: ua.SecurityPolicyURIAes128Sha256RsaOaep},
		{SecurityMode: encrypted, SecurityPolicyURI: ua.SecurityPolicyURIBasic256Sha256},
	}
	for security, want := range map[string]*ua.EndpointDescription{"none": offered[0], "sign": nil, "": offered[4]} {
		s := Settings{Security: security}
		if got, err := s.bestEndpoint(offered); got != want || (err != nil) != (want == nil) {
			t.Errorf("security %q: got %+v, %v", security, got, err)
		}
	}
}

func TestAFingerprintMayHaveColonsAndCapitals(t *testing.T) {
	certificate := []byte("a certificate")
	spaced := fmt.Sprintf("% X", sha256.Sum256(certificate))
	s := Settings{ServerSHA256: strings.ReplaceAll(spaced, " ", ":")}

	testenv.Must(t, s.checkServer(certificate))
	if s.checkServer([]byte("another")) == nil {
		t.Error("another certificate is accepted")
	}
}

func TestOnlyGoodFiniteNumbersAreValues(t *testing.T) {
	for want, results := range map[string][]*ua.DataValue{
		"-3": {
			{Value: ua.MustVariant(int16(-3))},
			{Value: ua.MustVariant(float32(-3)), Status: ua.StatusGoodClamped},
		},
		"7": {{Value: ua.MustVariant(uint32(7))}},
		"NaN": {
			nil,
			{},
			{Value: ua.MustVariant("7")},
			{Value: ua.MustVariant(math.Inf(1))},
			{Value: ua.MustVariant(7.0), Status: ua.StatusUncertain},
			{Value: ua.MustVariant(7.0), Status: ua.StatusBad},
		},
	} {
		for _, result := range results {
			if got := fmt.Sprint(goodNumber(result)); got != want {
				t.Errorf("%+v is %s, want %s", result, got, want)
			}
		}
	}
}

func TestADamagedIdentityIsNotReplaced(t *testing.T) {
	certificate := testenv.File(t, certificateFile, "damaged")
	_, err := LoadIdentity(filepath.Dir(certificate))
	testenv.Refused(t, err, "cannot be read as a pair")

	if data, _ := os.ReadFile(certificate); string(data) != "damaged" {
		t.Errorf("the certificate is now %q", data)
	}
}
