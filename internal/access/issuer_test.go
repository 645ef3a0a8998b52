package access

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowstream/rowstream/internal/fault"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// An object is a JWK, a header or a set of claims.
type object = map[string]any

// absent, as a value in changes, removes the member.
type absent struct{}

func changed(base, changes object) object {
	maps.Copy(base, changes)
	maps.DeleteFunc(base, func(_ string, value any) bool { return value == absent{} })
	return base
}

// A signer is a private key, and the algorithm to use it with.
type signer struct {
	key    crypto.Signer
	method jwt.SigningMethod
}

func newEd25519() signer {
	seed := []byte(rand.Text() + rand.Text())[:ed25519.SeedSize]
	return signer{ed25519.NewKeyFromSeed(seed), jwt.SigningMethodEdDSA}
}

func newP256() signer {
	return signer{must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), jwt.SigningMethodES256}
}

func newRSA(bits int) signer {
	return signer{must(rsa.GenerateKey(rand.Reader, bits)), jwt.SigningMethodRS256}
}

// jwk returns the public key, with the id "k" unless changes say otherwise.
func (s signer) jwk(changes object) object {
	encode := base64.RawURLEncoding.EncodeToString
	var key object
	switch public := s.key.Public().(type) {
	case ed25519.PublicKey:
		key = object{"kty": "OKP", "crv": "Ed25519", "x": encode(public)}
	case *ecdsa.PublicKey:
		point := must(public.Bytes())
		key = object{"kty": "EC", "crv": "P-256", "x": encode(point[1:33]), "y": encode(point[33:])}
	case *rsa.PublicKey:
		key = object{"kty": "RSA", "n": encode(public.N.Bytes()), "e": "AQAB"}
	}
	key["kid"] = "k"
	return changed(key, changes)
}

// sign returns a token for alice, which is good but for the changes.
func (s signer) sign(header, claims object) string {
	good := object{"iss": "us", "aud": "rowstream", "sub": "alice", "exp": time.Now().Add(time.Hour).Unix()}
	token := jwt.NewWithClaims(s.method, jwt.MapClaims(changed(good, claims)))
	token.Header["kid"] = "k"
	token.Header = changed(token.Header, header)
	return must(token.SignedString(s.key))
}

func jwks(keys ...any) []byte {
	return must(json.Marshal(object{"keys": append([]any{}, keys...)}))
}

func inFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "keys.json")
	must(0, os.WriteFile(path, content, 0o600))
	return path
}

func atURL(t *testing.T, content []byte) string { return newIssuer(t, content).url }

// An issuer serves a JWKS on loopback.
type issuer struct {
	url     string
	content atomic.Pointer[[]byte]
}

func newIssuer(t *testing.T, content []byte) *issuer {
	i := &issuer{}
	i.publish(content)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		content := *i.content.Load()
		if content == nil {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = w.Write(content)
	}))
	t.Cleanup(web.Close)
	i.url = web.URL
	return i
}

// publish changes the JWKS. With nil, the issuer is down.
func (i *issuer) publish(content []byte) { i.content.Store(&content) }

func trusting(location string) Credentials {
	return Credentials{JWT: JWT{JWKS: location, Issuer: "us", Audience: "rowstream"}}
}

type warnings struct {
	mu   sync.Mutex
	text string
}

func (w *warnings) add(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.text += err.Error() + "\n"
}

func (w *warnings) String() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.text
}

func ignore(error) {}

func wantAlice(t *testing.T, a *Authenticator, token string) {
	t.Helper()
	id, err := a.Identify(t.Context(), token, nil)
	if err != nil || id.Caller != "jwt:alice" {
		t.Errorf("got %q and %v, want jwt:alice", id.Caller, err)
	}
}

func wantRefusal(t *testing.T, a *Authenticator, token, says string) {
	t.Helper()
	id, err := a.Identify(t.Context(), token, nil)
	if fault.ReasonOf(err) != fault.Unauthenticated || !strings.Contains(err.Error(), says) {
		t.Errorf("got %q and %v, want a refusal that says %s", id.Caller, err, says)
	}
}
