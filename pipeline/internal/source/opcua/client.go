// Package opcua reads tags from an OPC UA server, and is a small server for simulated
// tags. The client has no way to write.
package opcua

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"calcine/internal/fault"
)

// Settings says how to reach a server.
type Settings struct {
	Endpoint string `json:"endpoint"`
	// Security is sign-and-encrypt (the default), sign or none.
	Security string `json:"security,omitempty"`
	// ServerSHA256 is the fingerprint of the one certificate that the server may show.
	ServerSHA256 string `json:"server_sha256,omitempty"`
	// Login is anonymous (the default), user or certificate. The last is with the client's own.
	Login       string `json:"login,omitempty"`
	UserEnv     string `json:"user_env,omitempty"`
	PasswordEnv string `json:"password_env,omitempty"`
	// Tags gives the node of each signal, such as ns=2;s=FI101.
	Tags map[string]string `json:"tags"`
}

var (
	modes  = map[string]ua.MessageSecurityMode{"": ua.MessageSecurityModeSignAndEncrypt, "sign-and-encrypt": ua.MessageSecurityModeSignAndEncrypt, "sign": ua.MessageSecurityModeSign, "none": ua.MessageSecurityModeNone}
	logins = map[string]ua.UserTokenType{"": ua.UserTokenTypeAnonymous, "anonymous": ua.UserTokenTypeAnonymous, "user": ua.UserTokenTypeUserName, "certificate": ua.UserTokenTypeCertificate}
	// The policies that the standard has not deprecated, the best first.
	policies = []string{ua.SecurityPolicyURIAes256Sha256RsaPss, ua.SecurityPolicyURIBasic256Sha256, ua.SecurityPolicyURIAes128Sha256RsaOaep, ua.SecurityPolicyURINone}
)

const timeout = 5 * time.Second

// Client reads a fixed set of tags. It is not for concurrent use.
type Client struct {
	settings Settings
	identity Identity
	names    []string
	nodes    []*ua.ReadValueID
	session  *opcua.Client
}

// NewClient checks the settings. It connects at the first Read.
func NewClient(s Settings, identity Identity) (*Client, error) {
	c := &Client{settings: s, identity: identity, names: slices.Sorted(maps.Keys(s.Tags))}
	_, knownLogin := logins[s.Login]
	switch {
	case !strings.HasPrefix(s.Endpoint, "opc.tcp://") || strings.Contains(s.Endpoint, "@"):
		return nil, fault.New("--endpoint", "this is no address of an OPC UA server", "write it like opc.tcp://host:4840, without credentials")
	case modes[s.Security] == ua.MessageSecurityModeInvalid:
		return nil, fault.Unknown("--security", "choice", s.Security, []string{"sign-and-encrypt", "sign", "none"})
	case !knownLogin:
		return nil, fault.Unknown("--login", "choice", s.Login, []string{"anonymous", "user", "certificate"})
	case logins[s.Login] != ua.UserTokenTypeAnonymous && s.Security == "none":
		return nil, fault.New("--security", "a login must not go to a server whose identity is unchecked", "use sign-and-encrypt")
	case s.Login == "user" && (os.Getenv(s.UserEnv) == "" || os.Getenv(s.PasswordEnv) == ""):
		return nil, fault.New("--user-env", "the user or the password is not in the environment", "name the two variables with --user-env and --password-env, and set them")
	case len(s.Tags) == 0:
		return nil, fault.New("--tags", "no tag is named", "give each signal's node, such as feed: ns=2;s=FI101")
	}
	for _, name := range c.names {
		id, err := ua.ParseNodeID(s.Tags[name])
		if err != nil {
			return nil, fault.New("--tags", fault.Quote(s.Tags[name])+" is no node id", "write it like ns=2;s=FI101")
		}
		c.nodes = append(c.nodes, &ua.ReadValueID{NodeID: id, AttributeID: ua.AttributeIDValue})
	}
	return c, nil
}

// Fingerprint returns a certificate's SHA-256 in hexadecimal.
func Fingerprint(certificate []byte) string { return fmt.Sprintf("%x", sha256.Sum256(certificate)) }

func (c *Client) connect(ctx context.Context) error {
	s := &c.settings
	offered, err := opcua.GetEndpoints(ctx, s.Endpoint, opcua.AutoReconnect(false), opcua.RequestTimeout(timeout))
	if err != nil {
		return err
	}
	offered = slices.DeleteFunc(offered, func(e *ua.EndpointDescription) bool {
		return e.SecurityMode != modes[s.Security] || !slices.Contains(policies, e.SecurityPolicyURI) || (e.SecurityPolicyURI == ua.SecurityPolicyURINone) != (s.Security == "none")
	})
	if len(offered) == 0 {
		return fmt.Errorf("the server has no endpoint with %v and a current policy", modes[s.Security])
	}
	endpoint := slices.MinFunc(offered, func(a, b *ua.EndpointDescription) int {
		return slices.Index(policies, a.SecurityPolicyURI) - slices.Index(policies, b.SecurityPolicyURI)
	})
	options := []opcua.Option{opcua.AutoReconnect(false), opcua.RequestTimeout(timeout), opcua.ApplicationName("calcine")}
	if s.Security != "none" {
		if shown := Fingerprint(endpoint.ServerCertificate); !strings.EqualFold(strings.ReplaceAll(s.ServerSHA256, ":", ""), shown) {
			return fmt.Errorf("the server's certificate has the SHA-256 %s; if that is the right one, give it as server_sha256", shown)
		}
		options = append(options, opcua.Certificate(c.identity.Certificate), opcua.PrivateKey(c.identity.Key))
	}
	switch s.Login {
	case "user":
		options = append(options, opcua.AuthUsername(os.Getenv(s.UserEnv), os.Getenv(s.PasswordEnv)))
	case "certificate":
		options = append(options, opcua.AuthCertificate(c.identity.Certificate), opcua.AuthPrivateKey(c.identity.Key))
	}
	// The address stays ours: servers often name themselves by one that only they can resolve.
	if c.session, err = opcua.NewClient(s.Endpoint, append(options, opcua.SecurityFromEndpoint(endpoint, logins[s.Login]))...); err != nil {
		return err
	}
	return c.session.Connect(ctx)
}

// Read returns every tag, which is NaN unless its quality is good. After an error, the next call connects again.
func (c *Client) Read(ctx context.Context) (values map[string]float64, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if c.session == nil {
		err = c.connect(ctx)
	}
	var answer *ua.ReadResponse
	if err == nil {
		answer, err = c.session.Read(ctx, &ua.ReadRequest{NodesToRead: c.nodes, TimestampsToReturn: ua.TimestampsToReturnNeither})
	}
	if err == nil && len(answer.Results) != len(c.names) {
		err = fmt.Errorf("the server gave %d values for %d tags", len(answer.Results), len(c.names))
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	values = map[string]float64{}
	for i, r := range answer.Results {
		// The two highest bits of a status are zero if it is good.
		if values[c.names[i]] = math.NaN(); r != nil && r.Status>>30 == 0 && r.Value != nil {
			values[c.names[i]] = number(r.Value.Value())
		}
	}
	return values, nil
}

func number(value any) float64 {
	switch v := reflect.ValueOf(value); {
	case v.CanFloat() && !math.IsInf(v.Float(), 0):
		return v.Float()
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	}
	return math.NaN()
}

// Close ends the session, if there is one.
func (c *Client) Close() {
	if c.session != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = c.session.Close(ctx) // the server may be gone
		c.session = nil
	}
}
