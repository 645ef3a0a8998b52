package access

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/x509"
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
)

// minTokenBytes keeps a static token from being guessed.
const minTokenBytes = 16

// An Authenticator names callers: token:NAME, jwt:SUBJECT or cert:NAME.
type Authenticator struct {
	// tokens holds hashes, so that comparing takes the same time for any length.
	tokens map[string][sha256.Size]byte
	jwt    *Verifier
	// needsCertificate refuses a caller without one, whatever its token.
	needsCertificate bool
}

// Credentials are what an Authenticator accepts.
type Credentials struct {
	// Tokens holds a bearer token for each name.
	Tokens map[string]string
	// JWT may be nil.
	JWT          *Verifier
	Certificates bool
}

// NewAuthenticator checks the tokens.
func NewAuthenticator(accepted Credentials) (*Authenticator, error) {
	a := &Authenticator{tokens: map[string][sha256.Size]byte{}, jwt: accepted.JWT, needsCertificate: accepted.Certificates}
	owners := map[string]string{}
	for name, token := range accepted.Tokens {
		if len(token) < minTokenBytes || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return nil, fmt.Errorf("the token of %q must be at least %d characters of ASCII, without spaces or line ends", name, minTokenBytes)
		}
		if other, taken := owners[token]; taken {
			return nil, fmt.Errorf("%q and %q have the same token", min(name, other), max(name, other))
		}
		owners[token], a.tokens[name] = name, sha256.Sum256([]byte(token))
	}
	return a, nil
}

// Identify names the caller by its token if it gave one, or else by its verified
// certificate, which may be nil.
func (a *Authenticator) Identify(ctx context.Context, token string, certificate *x509.Certificate) (string, error) {
	switch {
	case a.needsCertificate && certificate == nil:
		return "", fault.New(fault.Unauthenticated, "this server needs a client certificate")
	case token != "":
		return a.byToken(ctx, token)
	case !a.needsCertificate:
		return "", fault.New(fault.Unauthenticated, "this server needs a bearer token")
	case len(certificate.URIs) > 0:
		return "cert:" + certificate.URIs[0].String(), nil
	case len(certificate.DNSNames) > 0:
		return "cert:" + cmp.Or(certificate.Subject.CommonName, certificate.DNSNames[0]), nil
	}
	return "cert:" + certificate.Subject.CommonName, nil
}

func (a *Authenticator) byToken(ctx context.Context, token string) (string, error) {
	sum, caller := sha256.Sum256([]byte(token)), ""
	for name, known := range a.tokens {
		if subtle.ConstantTimeCompare(sum[:], known[:]) == 1 {
			caller = "token:" + name
		}
	}
	switch {
	case caller != "":
		return caller, nil
	case a.jwt != nil && strings.Count(token, ".") == 2:
		subject, err := a.jwt.subject(ctx, token)
		return "jwt:" + subject, err
	}
	return "", fault.New(fault.Unauthenticated, "the bearer token is not one that this server knows")
}
