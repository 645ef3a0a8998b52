package access

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/time/rate"

	"github.com/rowstream/rowstream/internal/fault"
)

// A JWT says whose tokens to accept.
type JWT struct {
	// JWKS is a URL or a file.
	JWKS, Issuer, Audience string
}

// A Verifier checks JWTs.
type Verifier struct {
	keys   keyfunc.Keyfunc
	parser *jwt.Parser
}

// NewVerifier loads the keys. Those at a URL are fetched again, until ctx ends,
// every ten minutes and for a token with an unknown key. A failure to is told to warn.
func NewVerifier(ctx context.Context, config JWT, warn func(error)) (*Verifier, error) {
	if config.JWKS == "" || config.Issuer == "" || config.Audience == "" {
		return nil, errors.New("jwks, issuer and audience are all needed")
	}
	keys, err := loadKeys(ctx, config.JWKS, warn)
	return &Verifier{keys, jwt.NewParser(
		// Keys that are published cannot be the secret of an HMAC.
		jwt.WithValidMethods([]string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"}),
		jwt.WithIssuer(config.Issuer), jwt.WithAudience(config.Audience), jwt.WithExpirationRequired(), jwt.WithLeeway(30*time.Second),
	)}, err
}

func loadKeys(ctx context.Context, location string, warn func(error)) (keyfunc.Keyfunc, error) {
	u, err := url.Parse(location)
	if err != nil || u.Host == "" {
		text, err := os.ReadFile(location)
		if err != nil {
			return nil, err
		}
		return keyfunc.NewJWKSetJSON(text)
	}
	if ip, _ := netip.ParseAddr(u.Hostname()); u.User != nil || u.Scheme != "https" && !ip.IsLoopback() && u.Hostname() != "localhost" {
		return nil, errors.New("a jwks URL must be https, and have no user")
	}
	const patience = 3 * time.Second
	return keyfunc.NewDefaultOverrideCtx(ctx, []string{location}, keyfunc.Override{
		HTTPTimeout: patience, RateLimitWaitMax: patience, RefreshInterval: 10 * time.Minute, RefreshUnknownKID: rate.NewLimiter(rate.Every(10*time.Second), 1),
		RefreshErrorHandlerFunc: func(string) func(context.Context, error) {
			return func(_ context.Context, err error) { warn(fmt.Errorf("fetching the JWKS: %w", err)) }
		},
	})
}

var jwtFaults = []struct {
	err  error
	text string
}{
	{jwt.ErrTokenExpired, "has expired"},
	{jwt.ErrTokenNotValidYet, "is not valid yet"},
	{jwt.ErrTokenInvalidIssuer, "is from another issuer"},
	{jwt.ErrTokenInvalidAudience, "is for another audience"},
	{jwt.ErrTokenRequiredClaimMissing, "lacks one of iss, aud, sub and exp"},
	{jwt.ErrTokenMalformed, "is malformed"},
}

func (v *Verifier) subject(ctx context.Context, token string) (string, error) {
	var claims jwt.RegisteredClaims
	_, err := v.parser.ParseWithClaims(token, &claims, v.keys.KeyfuncCtx(ctx))
	if err == nil && claims.Subject != "" {
		return claims.Subject, nil
	}
	if err == nil {
		err = jwt.ErrTokenRequiredClaimMissing
	}
	for _, known := range jwtFaults {
		if errors.Is(err, known.err) {
			return "", fault.New(fault.Unauthenticated, "the JWT %s", known.text)
		}
	}
	if keys, _ := v.keys.Storage().KeyReadAll(ctx); len(keys) == 0 {
		return "", fault.New(fault.BackendUnavailable, "the server could not fetch the keys with which to check a JWT")
	}
	return "", fault.New(fault.Unauthenticated, "the JWT is not signed by a key that this server trusts")
}
