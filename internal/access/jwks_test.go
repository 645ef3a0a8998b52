package access

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowstream/rowstream/internal/fault"
)

var locations = map[string]func(*testing.T, []byte) string{"file": inFile, "URL": atURL}

func TestWhichKeysAreTrusted(t *testing.T) {
	good := newEd25519()
	ed := newEd25519()
	strong := newRSA(2048)
	cases := []struct {
		name    string
		signer  signer
		members object
		trusted bool
		// warning is part of what is logged about the key.
		warning string
	}{
		{name: "Ed25519", signer: ed, trusted: true},
		{name: "P-256", signer: newP256(), trusted: true},
		{name: "RSA of 2048 bits", signer: strong, trusted: true},
		{name: "RSA with PSS", signer: signer{strong.key, jwt.SigningMethodPS256}, trusted: true},
		{name: "use sig", signer: ed, members: object{"use": "sig"}, trusted: true},
		{name: "key_ops verify", signer: ed, members: object{"key_ops": []string{"sign", "verify"}}, trusted: true},
		{name: "the token's alg", signer: strong, members: object{"alg": "RS256"}, trusted: true},

		{name: "RSA of 2047 bits", signer: newRSA(2047), warning: "2047 bits"},
		{name: "RSA of 1024 bits", signer: newRSA(1024), warning: "1024 bits"},
		{name: "use enc", signer: strong, members: object{"use": "enc"}, warning: `use is "enc"`},
		{name: "USE", signer: ed, members: object{"USE": "sig"}, warning: `"USE"`},
		{name: "key_ops encrypt", signer: strong, members: object{"key_ops": []string{"encrypt"}}, warning: "key_ops"},
		{name: "empty key_ops", signer: ed, members: object{"key_ops": []string{}}, warning: "key_ops"},
		{name: "key_ops that is no list", signer: ed, members: object{"key_ops": "verify"}, warning: "key_ops"},
		{name: "alg for encryption", signer: strong, members: object{"alg": "RSA-OAEP"}, warning: "RSA-OAEP"},
		{name: "alg for other signatures", signer: strong, members: object{"alg": "PS256"}},
		{name: "curve for key agreement", signer: ed, members: object{"crv": "X25519"}, warning: "not an RSA"},
		{name: "shared secret", signer: ed, members: object{"kty": "oct", "k": "c2VjcmV0"}, warning: "not an RSA"},
		{name: "unknown type", signer: ed, members: object{"kty": "AKP"}, warning: "AKP"},
		{name: "broken", signer: strong, members: object{"n": "!"}, warning: `key "k" is ignored`},
	}
	for where, store := range locations {
		for _, c := range cases {
			t.Run(where+"/"+c.name, func(t *testing.T) {
				var log warnings
				location := store(t, jwks(c.signer.jwk(c.members), good.jwk(object{"kid": "good"})))
				a := must(NewAuthenticator(t.Context(), trusting(location), log.add))
				for _, header := range []object{{"kid": "k"}, {"kid": absent{}}} {
					if c.trusted {
						wantAlice(t, a, c.signer.sign(header, nil))
					} else {
						wantRefusal(t, a, c.signer.sign(header, nil), "not signed by a key")
					}
				}
				wantAlice(t, a, good.sign(object{"kid": "good"}, nil))

				// The unknown kid had a URL fetched again, which must not repeat the warning.
				if got := log.String(); c.warning == "" && got != "" {
					t.Errorf("got the warning %q", got)
				} else if c.warning != "" && strings.Count(got, c.warning) != 1 {
					t.Errorf("got the warnings %q, want one with %s", got, c.warning)
				}
			})
		}
	}
}

func TestAnUnusableKeyDoesNotHideOneWithItsID(t *testing.T) {
	key := newEd25519()
	for where, store := range locations {
		t.Run(where, func(t *testing.T) {
			location := store(t, jwks(nil, "text", newP256().jwk(object{"use": "enc"}), key.jwk(nil)))
			wantAlice(t, must(NewAuthenticator(t.Context(), trusting(location), ignore)), key.sign(nil, nil))
		})
	}
}

func TestNoUsableKey(t *testing.T) {
	key := newEd25519()
	for where, store := range locations {
		t.Run(where, func(t *testing.T) {
			var log warnings
			location := store(t, jwks(key.jwk(object{"use": "enc"})))
			a := must(NewAuthenticator(t.Context(), trusting(location), log.add))
			wantRefusal(t, a, key.sign(nil, nil), "not signed by a key")
			if !strings.Contains(log.String(), "every JWT is refused") {
				t.Errorf("got the warnings %q", log.String())
			}
		})
	}
}

func TestTextThatIsNoJWKS(t *testing.T) {
	for name, text := range map[string]string{"empty": "", "one key": `{"kty":"OKP"}`, "HTML": "<p>Sign in"} {
		t.Run(name, func(t *testing.T) {
			_, err := NewAuthenticator(t.Context(), trusting(inFile(t, []byte(text))), ignore)
			if err == nil || !strings.Contains(err.Error(), "keys.json: it is not a JWKS") {
				t.Errorf("a file gave %v", err)
			}
			a := must(NewAuthenticator(t.Context(), trusting(atURL(t, []byte(text))), ignore))
			_, err = a.Identify(t.Context(), newEd25519().sign(nil, nil), nil)
			if fault.ReasonOf(err) != fault.BackendUnavailable {
				t.Errorf("a URL gave %v", err)
			}
		})
	}
}

func TestARedirectMeetsTheRuleForURLs(t *testing.T) {
	key := newEd25519()
	target := atURL(t, jwks(key.jwk(nil)))
	redirectTo := func(target string) string {
		web := httptest.NewServer(http.RedirectHandler(target, http.StatusFound))
		t.Cleanup(web.Close)
		return web.URL
	}
	wantAlice(t, must(NewAuthenticator(t.Context(), trusting(redirectTo(target)), ignore)), key.sign(nil, nil))

	var log warnings
	withUser := strings.Replace(target, "://", "://user@", 1)
	must(NewAuthenticator(t.Context(), trusting(redirectTo(withUser)), log.add))
	if !strings.Contains(log.String(), "must be https, and have no user") {
		t.Errorf("got the warnings %q", log.String())
	}
}
