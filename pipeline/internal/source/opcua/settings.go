package opcua

import (
	"os"
	"strings"

	"github.com/gopcua/opcua/ua"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Settings says how to reach a server.
type Settings struct {
	// Endpoint is the server's address, such as opc.tcp://host:4840.
	Endpoint string `json:"endpoint"`
	// Security is sign-and-encrypt (the default), sign or none.
	Security string `json:"security,omitempty"`
	// ServerSHA256 is the fingerprint of the one certificate that the server may show.
	ServerSHA256 string `json:"server_sha256,omitempty"`
	// Login is anonymous (the default), user or certificate. The last uses the client's own certificate.
	Login string `json:"login,omitempty"`
	// UserEnv names the environment variable that holds the user's name.
	UserEnv string `json:"user_env,omitempty"`
	// PasswordEnv names the environment variable that holds the password.
	PasswordEnv string `json:"password_env,omitempty"`
	// Tags gives the node of each signal, such as ns=2;s=FI101.
	Tags map[string]string `json:"tags"`
}

var modes = map[string]ua.MessageSecurityMode{
	"":                 ua.MessageSecurityModeSignAndEncrypt,
	"sign-and-encrypt": ua.MessageSecurityModeSignAndEncrypt,
	"sign":             ua.MessageSecurityModeSign,
	"none":             ua.MessageSecurityModeNone,
}

var logins = map[string]ua.UserTokenType{
	"":            ua.UserTokenTypeAnonymous,
	"anonymous":   ua.UserTokenTypeAnonymous,
	"user":        ua.UserTokenTypeUserName,
	"certificate": ua.UserTokenTypeCertificate,
}

func (s *Settings) secured() bool { return s.Security != "none" }

func (s *Settings) check() error {
	_, knownSecurity := modes[s.Security]
	switch {
	case !strings.HasPrefix(s.Endpoint, "opc.tcp://"):
		return fault.New(option.Endpoint, "this is not the address of an OPC UA server",
			"write it like opc.tcp://host:4840")
	case strings.Contains(s.Endpoint, "@"):
		return fault.New(option.Endpoint, "the address holds credentials",
			fault.Textf("take them out, and give %v", option.Login.Is("user")))
	case !knownSecurity:
		return fault.Unknown(option.Security, "choice", s.Security, []string{"sign-and-encrypt", "sign", "none"})
	}

	if err := s.checkLogin(); err != nil {
		return err
	}
	if len(s.Tags) == 0 {
		return fault.New(option.Tags, "no tag is named", "give each signal's node, such as feed: ns=2;s=FI101")
	}
	return nil
}

func (s *Settings) checkLogin() error {
	login, known := logins[s.Login]
	switch {
	case !known:
		return fault.Unknown(option.Login, "choice", s.Login, []string{"anonymous", "user", "certificate"})
	case login != ua.UserTokenTypeAnonymous && !s.secured():
		return fault.New(option.Security, "a login must not go to a server whose identity is unchecked",
			"use sign-and-encrypt")
	case login != ua.UserTokenTypeUserName:
		return nil
	}

	if err := checkVariable(option.UserEnv, s.UserEnv, "the user's name"); err != nil {
		return err
	}
	return checkVariable(option.PasswordEnv, s.PasswordEnv, "the password")
}

// checkVariable never repeats the name, in case it is the secret itself.
func checkVariable(setting option.Option, name, holds string) error {
	if name == "" {
		return fault.New(setting, "no environment variable is named", "put "+holds+" in one, and give its name here")
	}
	if os.Getenv(name) == "" {
		return fault.New(setting, "the environment variable of this name is not set", "set it to "+holds)
	}
	return nil
}
