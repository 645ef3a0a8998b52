package server

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/rowstream/rowstream/internal/access"
)

// TLS names PEM files, which are read again when they change.
type TLS struct {
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
	// ClientCAFile, if set, makes every caller show a certificate from those authorities.
	ClientCAFile string `yaml:"client_ca_file"`
}

// Auth says who may call, and what for. With no tokens, JWT or client CA, anyone
// may do anything.
type Auth struct {
	// Tokens holds a bearer token for each name.
	Tokens map[string]string `yaml:"tokens"`
	JWT    JWT               `yaml:"jwt"`
	Grants []Grant           `yaml:"grants"`
}

// A JWT says which JSON Web Tokens are accepted as bearer tokens.
type JWT struct {
	// JWKS is the URL or the file of the keys.
	JWKS     string `yaml:"jwks"`
	Issuer   string `yaml:"issuer"`
	Audience string `yaml:"audience"`
}

// A Grant lets some callers read or write some resources. Each entry is a pattern, in which
// * stands for any text.
type Grant struct {
	// Callers are token:NAME, jwt:SUBJECT or cert:NAME.
	Callers []string `yaml:"callers"`
	// Read and Write are dataset:NAME, mount:NAME, sql:CONNECTION,
	// search:CONNECTION, server:metrics or server:pprof. Write includes read.
	Read  []string `yaml:"read"`
	Write []string `yaml:"write"`
}

// newGuard returns what identifies callers and checks their grants. It fetches JWT keys for
// as long as ctx lasts, also those that a later reload names.
func newGuard(ctx context.Context, cfg Config, warn func(error)) (*access.Guard, error) {
	accepted := cfg.Auth.credentials(cfg.TLS)
	if accepted.Empty() && len(cfg.Auth.Grants) > 0 {
		return nil, errors.New("grants need auth.tokens, auth.jwt or tls.client_ca_file, to tell callers apart")
	}
	if accepted.Empty() {
		return &access.Guard{}, nil
	}
	policy, err := cfg.Auth.policy()
	if err != nil {
		return nil, err
	}
	return access.NewGuard(ctx, accepted, policy, warn)
}

func (a Auth) credentials(tls TLS) access.Credentials {
	return access.Credentials{Tokens: a.Tokens, JWT: access.JWT(a.JWT), Certificates: tls.ClientCAFile != ""}
}

func (a Auth) policy() (access.Policy, error) {
	if len(a.Grants) == 0 {
		return nil, errors.New("no caller could do anything without grants; " +
			`to allow all, set auth.grants to [{callers: ["*"], write: ["*"]}]`)
	}
	grants := make([]access.Grant, len(a.Grants))
	for i, grant := range a.Grants {
		grants[i] = access.Grant(grant)
	}
	return access.NewPolicy(grants)
}

// checkExposure refuses to offer an open server to a network.
func (s *Server) checkExposure(addr net.Addr) error {
	if tcp, ok := addr.(*net.TCPAddr); !ok || tcp.IP.IsLoopback() {
		return nil
	}
	if s.guard.IsOpen() && !s.settings.Insecure {
		return fmt.Errorf("anyone who can reach %s could read and change all the data: "+
			"set up authentication, listen on 127.0.0.1, or pass --insecure", addr)
	}
	if !s.guard.IsOpen() && s.tls == nil {
		s.warn(fmt.Errorf("without TLS, tokens reach %s unencrypted", addr))
	}
	return nil
}
