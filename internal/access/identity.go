package access

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
)

// minTokenBytes keeps a static token from being guessed.
const minTokenBytes = 16

// An Identity is a caller that has been authenticated.
type Identity struct {
	// Caller is token:NAME, jwt:SUBJECT or cert:NAME.
	Caller string
	// Credential is a hash of the setting that let the caller in: its static token, or
	// the issuer and audience of its JWT. It is nil for a certificate.
	Credential []byte
}

// An Authenticator names callers. What it accepts never changes.
type Authenticator struct {
	// tokens holds hashes, so that comparing takes the same time for any length.
	tokens map[string][sha256.Size]byte
	// jwt is nil unless JWTs are accepted, and jwtCredential is their callers' Credential.
	jwt           *verifier
	jwtCredential [sha256.Size]byte
	// needsCertificate refuses a caller without one, whatever its token.
	needsCertificate bool
}

// Credentials are what an Authenticator accepts.
type Credentials struct {
	// Tokens holds a bearer token for each name.
	Tokens map[string]string
	// JWT may be zero.
	JWT JWT
	// Certificates says that every caller must show a client certificate.
	Certificates bool
}

// Empty reports whether there is no way to tell callers apart.
func (c Credentials) Empty() bool {
	return len(c.Tokens) == 0 && c.JWT == JWT{} && !c.Certificates
}

// NewAuthenticator checks the tokens and loads the keys of JWTs. It keeps keys from a URL
// up to date until ctx ends, and tells warn of failed fetches and of unusable keys.
func NewAuthenticator(ctx context.Context, accepted Credentials, warn func(error)) (*Authenticator, error) {
	tokens, err := hashTokens(accepted.Tokens)
	if err != nil {
		return nil, err
	}
	a := &Authenticator{tokens: tokens, needsCertificate: accepted.Certificates}
	config := accepted.JWT
	if config == (JWT{}) {
		return a, nil
	}
	if config.JWKS == "" || config.Issuer == "" || config.Audience == "" {
		return nil, errors.New("jwt: jwks, issuer and audience are all needed")
	}
	keys, err := loadKeys(ctx, config.JWKS, warn)
	if err != nil {
		return nil, fmt.Errorf("jwt: %w", err)
	}
	a.jwt = newVerifier(config, keys)
	a.jwtCredential = sha256.Sum256([]byte(config.Issuer + "\x00" + config.Audience))
	return a, nil
}

// hashTokens checks the static tokens, and returns the hash of each by its name.
func hashTokens(tokens map[string]string) (map[string][sha256.Size]byte, error) {
	notVisibleASCII := func(r rune) bool { return r <= ' ' || r > '~' }
	hashes := map[string][sha256.Size]byte{}
	owners := map[string]string{}
	for name, token := range tokens {
		if len(token) < minTokenBytes || strings.ContainsFunc(token, notVisibleASCII) {
			const format = "the token of %q must be at least %d characters of ASCII, without spaces or line ends"
			return nil, fmt.Errorf(format, name, minTokenBytes)
		}
		if other, taken := owners[token]; taken {
			return nil, fmt.Errorf("%q and %q have the same token", min(name, other), max(name, other))
		}
		owners[token] = name
		hashes[name] = sha256.Sum256([]byte(token))
	}
	return hashes, nil
}

// Replace returns the Authenticator that is to take a's place. After that, a still
// answers, but no longer keeps its keys up to date. After an error, a is as it was.
//
// A JWKS URL that cannot be fetched is an error if it is new. If it is a's own, the keys
// from before are kept, so that an issuer's outage neither locks its callers out nor
// keeps a token from being revoked.
func (a *Authenticator) Replace(ctx context.Context, accepted Credentials, warn func(error)) (*Authenticator, error) {
	next, err := NewAuthenticator(ctx, accepted, warn)
	if err != nil {
		return nil, err
	}
	if next.jwt != nil && !next.jwt.keys.loaded.Load() {
		next.jwt.keys.stop()
		if a.jwt == nil || a.jwt.config.JWKS != accepted.JWT.JWKS {
			return nil, errors.New("jwt: the new jwks URL could not be fetched")
		}
		next.jwt.keys = a.jwt.keys
		return next, nil
	}
	if a.jwt != nil {
		a.jwt.keys.stop()
	}
	return next, nil
}

// Identify names the caller by its token if it gave one, or else by its verified
// certificate, which may be nil.
func (a *Authenticator) Identify(ctx context.Context, token string, cert *x509.Certificate) (Identity, error) {
	switch {
	case a.needsCertificate && cert == nil:
		return Identity{}, fault.New(fault.Unauthenticated, "this server needs a client certificate")
	case token != "":
		return a.byToken(ctx, token)
	case !a.needsCertificate:
		return Identity{}, fault.New(fault.Unauthenticated, "this server needs a bearer token")
	}
	return Identity{Caller: "cert:" + certificateName(cert)}, nil
}

// certificateName returns the first URI, else the common name, else the first DNS name.
func certificateName(cert *x509.Certificate) string {
	switch {
	case len(cert.URIs) > 0:
		return cert.URIs[0].String()
	case len(cert.DNSNames) > 0:
		return cmp.Or(cert.Subject.CommonName, cert.DNSNames[0])
	}
	return cert.Subject.CommonName
}

func (a *Authenticator) byToken(ctx context.Context, token string) (Identity, error) {
	sum := sha256.Sum256([]byte(token))
	caller := ""
	// The loop does not stop at a match, so that its time does not tell which token matched.
	for name, known := range a.tokens {
		if subtle.ConstantTimeCompare(sum[:], known[:]) == 1 {
			caller = "token:" + name
		}
	}
	if caller != "" {
		return Identity{Caller: caller, Credential: sum[:]}, nil
	}
	looksLikeJWT := strings.Count(token, ".") == 2
	if a.jwt == nil || !looksLikeJWT {
		return Identity{}, fault.New(fault.Unauthenticated, "the bearer token is not one that this server knows")
	}
	subject, err := a.jwt.subject(ctx, token)
	if err != nil {
		return Identity{}, err
	}
	return Identity{Caller: "jwt:" + subject, Credential: a.jwtCredential[:]}, nil
}

// Accepts reports whether the setting that let a caller in, perhaps on another server or
// before a reload, is also one of a's. An identity without a Credential, such as that in
// a link from an older release, is judged by its name alone.
func (a *Authenticator) Accepts(id Identity) bool {
	matches := func(credential [sha256.Size]byte) bool {
		return id.Credential == nil || subtle.ConstantTimeCompare(id.Credential, credential[:]) == 1
	}
	kind, name, _ := strings.Cut(id.Caller, ":")
	switch kind {
	case "token":
		credential, known := a.tokens[name]
		return known && matches(credential)
	case "jwt":
		return a.jwt != nil && matches(a.jwtCredential)
	case "cert":
		return a.needsCertificate
	}
	return false
}
