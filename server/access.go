package server

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net"

	"github.com/grpc-ecosystem/go-grpc-middleware/v2/interceptors/auth"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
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

// A Grant holds patterns, in which * stands for any text.
type Grant struct {
	// Callers are token:NAME, jwt:SUBJECT or cert:NAME.
	Callers []string `yaml:"callers"`
	// Read and Write are dataset:NAME, mount:NAME, sql:CONNECTION,
	// search:CONNECTION, server:metrics or server:pprof. Write includes read.
	Read  []string `yaml:"read"`
	Write []string `yaml:"write"`
}

// A guard applies Auth. The zero value lets everything pass.
type guard struct {
	authenticator *access.Authenticator
	policy        access.Policy
}

func newGuard(ctx context.Context, cfg Config, warn func(error)) (g guard, err error) {
	accepted := access.Credentials{Tokens: cfg.Auth.Tokens, Certificates: cfg.TLS.ClientCAFile != ""}
	switch identifies := len(accepted.Tokens) > 0 || accepted.Certificates || cfg.Auth.JWT != (JWT{}); {
	case identifies && len(cfg.Auth.Grants) == 0:
		return g, errors.New(`no caller could do anything without grants; to allow all, set auth.grants to [{callers: ["*"], write: ["*"]}]`)
	case !identifies && len(cfg.Auth.Grants) > 0:
		return g, errors.New("grants need auth.tokens, auth.jwt or tls.client_ca_file, to tell callers apart")
	case !identifies:
		return g, nil
	}
	grants := make([]access.Grant, len(cfg.Auth.Grants))
	for i, grant := range cfg.Auth.Grants {
		grants[i] = access.Grant(grant)
	}
	if g.policy, err = access.NewPolicy(grants); err != nil {
		return g, err
	}
	if cfg.Auth.JWT != (JWT{}) {
		if accepted.JWT, err = access.NewVerifier(ctx, access.JWT(cfg.Auth.JWT), warn); err != nil {
			return g, fmt.Errorf("jwt: %w", err)
		}
	}
	g.authenticator, err = access.NewAuthenticator(accepted)
	return g, err
}

func (g guard) isOpen() bool { return g.authenticator == nil }

// passKey holds, in a context, the access.Pass of a download link.
type passKey struct{}

// identify is an auth.AuthFunc that names the call's caller.
func (g guard) identify(ctx context.Context) (_ context.Context, err error) {
	c := callOf(ctx)
	if pass, linked := ctx.Value(passKey{}).(access.Pass); linked || g.isOpen() {
		c.caller = pass.Caller
		return ctx, nil
	}
	token, _ := auth.AuthFromMD(ctx, "bearer") // Identify says if one is needed.
	c.caller, err = g.authenticator.Identify(ctx, token, certificateOf(ctx))
	return ctx, err
}

func certificateOf(ctx context.Context) *x509.Certificate {
	if p, ok := peer.FromContext(ctx); ok {
		if info, ok := p.AuthInfo.(credentials.TLSInfo); ok && len(info.State.VerifiedChains) > 0 {
			return info.State.VerifiedChains[0][0]
		}
	}
	return nil
}

// check refuses a caller that lacks a right, whether or not the thing exists.
func (g guard) check(ctx context.Context, right access.Right, kind access.Kind, name string) error {
	caller := callOf(ctx).caller
	if g.isOpen() || g.policy.Allows(caller, right, kind, name) {
		return nil
	}
	return fault.New(fault.AccessDenied, "%s has no grant to %s %s", record.Quote(caller), right, record.Quote(string(kind)+":"+name))
}

func (g guard) checkSource(ctx context.Context, source *pb.Source) error {
	switch kind := source.GetKind().(type) {
	case *pb.Source_Inline:
		return nil
	case *pb.Source_File:
		return g.check(ctx, access.Read, access.Mount, kind.File.GetMount())
	case *pb.Source_Sql:
		return g.check(ctx, access.Read, access.SQL, kind.Sql.GetConnection())
	case *pb.Source_Search:
		return g.check(ctx, access.Read, access.Search, kind.Search.GetConnection())
	}
	return g.check(ctx, access.Read, access.Dataset, source.GetDataset().GetName())
}

func (g guard) checkDestination(ctx context.Context, to writeRequest) error {
	if to.GetTable() != nil {
		return g.check(ctx, access.Write, access.SQL, to.GetTable().GetConnection())
	}
	return g.check(ctx, access.Write, access.Dataset, to.GetDataset())
}

// checkExposure refuses to offer an open server to a network.
func (s *Server) checkExposure(addr net.Addr) error {
	if tcp, ok := addr.(*net.TCPAddr); !ok || tcp.IP.IsLoopback() {
		return nil
	}
	if s.guard.isOpen() && !s.settings.Insecure {
		return fmt.Errorf("anyone who can reach %s could read and change all the data: set up authentication, listen on 127.0.0.1, or pass --insecure", addr)
	}
	if !s.guard.isOpen() && s.tls == nil {
		s.warn(fmt.Errorf("without TLS, tokens reach %s unencrypted", addr))
	}
	return nil
}
