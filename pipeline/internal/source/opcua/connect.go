package opcua

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"strings"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"
)

// policies holds those that the standard has not deprecated, the best first.
var policies = []string{
	ua.SecurityPolicyURIAes256Sha256RsaPss,
	ua.SecurityPolicyURIBasic256Sha256,
	ua.SecurityPolicyURIAes128Sha256RsaOaep,
	ua.SecurityPolicyURINone,
}

// connect is dial that returns as soon as ctx ends. The library's handshake heeds
// only a deadline, so it is left to finish by itself.
func (c *Client) connect(ctx context.Context) (*opcua.Client, error) {
	type outcome struct {
		session *opcua.Client
		err     error
	}
	dialled := make(chan outcome)

	go func() {
		session, err := c.dial(ctx)
		select {
		case dialled <- outcome{session: session, err: err}:
		case <-ctx.Done():
			closeSession(session)
		}
	}()

	select {
	case o := <-dialled:
		return o.session, o.err
	case <-ctx.Done():
		return nil, fmt.Errorf("the server did not answer: %w", ctx.Err())
	}
}

func (c *Client) dial(ctx context.Context) (*opcua.Client, error) {
	s := &c.settings
	// Read connects again by itself, and must see each failure to report it.
	options := []opcua.Option{opcua.AutoReconnect(false), opcua.RequestTimeout(readTimeout)}

	offered, err := opcua.GetEndpoints(ctx, s.Endpoint, options...)
	if err != nil {
		return nil, err
	}
	endpoint, err := s.bestEndpoint(offered)
	if err != nil {
		return nil, err
	}
	if err := s.checkServer(endpoint.ServerCertificate); err != nil {
		return nil, err
	}

	options = append(options, opcua.ApplicationName("calcine"))
	options = append(options, c.credentials()...)
	options = append(options, opcua.SecurityFromEndpoint(endpoint, logins[s.Login]))

	// The address stays ours: servers often name themselves by one that only they can resolve.
	session, err := opcua.NewClient(s.Endpoint, options...)
	if err != nil {
		return nil, err
	}
	if err := session.Connect(ctx); err != nil {
		closeSession(session)
		return nil, err
	}
	return session, nil
}

// bestEndpoint picks the best policy among the endpoints that have the security asked for.
func (s *Settings) bestEndpoint(offered []*ua.EndpointDescription) (*ua.EndpointDescription, error) {
	mode := modes[s.Security]
	for _, policy := range policies {
		if secures := policy != ua.SecurityPolicyURINone; secures != s.secured() {
			continue
		}

		for _, endpoint := range offered {
			if endpoint.SecurityMode == mode && endpoint.SecurityPolicyURI == policy {
				return endpoint, nil
			}
		}
	}
	return nil, fmt.Errorf("the server has no endpoint with %v and a current policy", mode)
}

// checkServer refuses any certificate but the one of the settings. Without security there is none to check.
func (s *Settings) checkServer(certificate []byte) error {
	shown := fmt.Sprintf("%x", sha256.Sum256(certificate))
	wanted := strings.ReplaceAll(s.ServerSHA256, ":", "")
	if !s.secured() || strings.EqualFold(wanted, shown) {
		return nil
	}
	return fmt.Errorf("the server's certificate has the SHA-256 %s; "+
		"if that is the right one, give it as server_sha256", shown)
}

// credentials returns the options by which the client and its user prove who they are.
func (c *Client) credentials() []opcua.Option {
	s := &c.settings

	var options []opcua.Option
	if s.secured() {
		options = append(options, opcua.Certificate(c.identity.Certificate), opcua.PrivateKey(c.identity.Key))
	}

	switch logins[s.Login] {
	case ua.UserTokenTypeUserName:
		options = append(options, opcua.AuthUsername(os.Getenv(s.UserEnv), os.Getenv(s.PasswordEnv)))
	case ua.UserTokenTypeCertificate:
		options = append(options, opcua.AuthCertificate(c.identity.Certificate), opcua.AuthPrivateKey(c.identity.Key))
	}
	return options
}
