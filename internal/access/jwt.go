package access

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowstream/rowstream/internal/fault"
)

// A JWT says whose tokens to accept.
type JWT struct {
	// JWKS is a URL or a file.
	JWKS, Issuer, Audience string
}

// clockLeeway is how far the issuer's clock may be from ours when exp and nbf are checked.
const clockLeeway = 30 * time.Second

// algorithms has no HMAC, since a key that is published cannot be its secret.
var algorithms = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"}

// tokenTypes are the values that typ may have. It is a media type, so it has any
// letter case and may leave out "application/" (RFC 7515, section 4.1.9).
var tokenTypes = []string{"jwt", "at+jwt", "application/jwt", "application/at+jwt"}

// A verifier checks JWTs.
type verifier struct {
	config JWT
	keys   *keySet
	parser *jwt.Parser
}

func newVerifier(config JWT, keys *keySet) *verifier {
	parser := jwt.NewParser(
		jwt.WithValidMethods(algorithms),
		jwt.WithIssuer(config.Issuer),
		jwt.WithAudience(config.Audience),
		jwt.WithExpirationRequired(),
		jwt.WithLeeway(clockLeeway),
	)
	return &verifier{config: config, keys: keys, parser: parser}
}

// subject returns the sub claim of a token that passes every check.
func (v *verifier) subject(ctx context.Context, token string) (string, error) {
	var claims exactClaims
	_, err := v.parser.ParseWithClaims(token, &claims, func(parsed *jwt.Token) (any, error) {
		if err := checkHeader(parsed); err != nil {
			return nil, err
		}
		return v.keys.find(ctx, parsed)
	})
	if err != nil {
		return "", v.toFault(err)
	}
	if claims.Subject == "" {
		return "", v.toFault(jwt.ErrTokenRequiredClaimMissing)
	}
	return claims.Subject, nil
}

func checkHeader(token *jwt.Token) error {
	if err := checkCase(token.Header, "alg", "kid", "typ", "crit"); err != nil {
		return refusedJWT("has a header that %v", err)
	}
	// crit lists the extensions that a recipient must understand. We know none.
	if _, present := token.Header["crit"]; present {
		return refusedJWT("has a crit header, and this server supports no extension")
	}
	value, present := token.Header["typ"]
	typ, _ := value.(string)
	known := slices.ContainsFunc(tokenTypes, func(t string) bool { return strings.EqualFold(t, typ) })
	if present && !known {
		return refusedJWT("has a typ that is neither JWT nor at+jwt")
	}
	return nil
}

// exactClaims refuses the claim names that encoding/json would match in another
// letter case. Otherwise a custom claim SUB could take the place of sub.
type exactClaims struct{ jwt.RegisteredClaims }

func (c *exactClaims) UnmarshalJSON(text []byte) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil {
		return err
	}
	if err := checkCase(members, "iss", "sub", "aud", "exp", "nbf"); err != nil {
		return refusedJWT("has a claim that %v", err)
	}
	// The JWT package lets a time that is too far off overflow into the past.
	const farFuture = 1e12
	notBefore, _ := strconv.ParseFloat(strings.Trim(string(members["nbf"]), `"`), 64)
	if notBefore > farFuture {
		return refusedJWT("is not valid yet")
	}
	return json.Unmarshal(text, &c.RegisteredClaims)
}

// checkCase refuses a JSON object that has one of the names in another letter case.
func checkCase[V any](object map[string]V, names ...string) error {
	for member := range object {
		for _, name := range names {
			if member != name && strings.EqualFold(member, name) {
				return fmt.Errorf("spells %q as %q", name, member)
			}
		}
	}
	return nil
}

// jwtFaults words the parser's errors. The first that matches is used.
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

// toFault turns the parser's error into one for the caller.
func (v *verifier) toFault(err error) error {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return refusal
	}
	for _, known := range jwtFaults {
		if errors.Is(err, known.err) {
			return refusedJWT("%s", known.text)
		}
	}
	if !v.keys.loaded.Load() {
		return fault.New(fault.BackendUnavailable, "the server could not fetch the keys with which to check a JWT")
	}
	return refusedJWT("is not signed by a key that this server trusts")
}

func refusedJWT(format string, args ...any) error {
	return fault.New(fault.Unauthenticated, "the JWT %s", fmt.Sprintf(format, args...))
}
