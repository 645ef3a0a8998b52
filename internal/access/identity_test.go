package access

import (
	"strings"
	"testing"
)

const (
	firstToken  = "first-0123456789abcdef"
	secondToken = "second-0123456789abcdef"
)

func TestReplaceFetchesTheKeysAgain(t *testing.T) {
	old, renewed := newEd25519(), newEd25519()
	issuer := newIssuer(t, jwks(old.jwk(nil)))
	a := must(NewAuthenticator(t.Context(), trusting(issuer.url), ignore))
	issuer.publish(jwks(renewed.jwk(nil)))
	a = must(a.Replace(t.Context(), trusting(issuer.url), ignore))
	wantAlice(t, a, renewed.sign(nil, nil))
	wantRefusal(t, a, old.sign(nil, nil), "not signed by a key")
}

func TestReplaceWhileTheIssuerIsDown(t *testing.T) {
	key := newEd25519()
	issuer := newIssuer(t, jwks(key.jwk(nil)))
	withToken := trusting(issuer.url)
	withToken.Tokens = map[string]string{"app": firstToken}
	a := must(NewAuthenticator(t.Context(), withToken, ignore))
	issuer.publish(nil)

	a = must(a.Replace(t.Context(), trusting(issuer.url), ignore))
	wantAlice(t, a, key.sign(nil, nil))
	wantRefusal(t, a, firstToken, "not one that this server knows")

	_, err := a.Replace(t.Context(), trusting(issuer.url+"/moved"), ignore)
	if err == nil || !strings.Contains(err.Error(), "could not be fetched") {
		t.Errorf("a new URL gave %v", err)
	}
	wantAlice(t, a, key.sign(nil, nil))
}

func TestAccepts(t *testing.T) {
	key := newEd25519()
	keys := inFile(t, jwks(key.jwk(nil)))
	tokens := func(name, token string) Credentials { return Credentials{Tokens: map[string]string{name: token}} }
	identify := func(accepted Credentials, token string) Identity {
		return must(must(NewAuthenticator(t.Context(), accepted, ignore)).Identify(t.Context(), token, nil))
	}
	app := identify(tokens("app", firstToken), firstToken)
	alice := identify(trusting(keys), key.sign(nil, nil))
	cases := []struct {
		name string
		id   Identity
		now  Credentials
		want bool
	}{
		{"same token", app, tokens("app", firstToken), true},
		{"changed token", app, tokens("app", secondToken), false},
		{"renamed token", app, tokens("other", firstToken), false},
		{"name alone", Identity{Caller: "token:app"}, tokens("app", secondToken), true},
		{"unknown name alone", Identity{Caller: "token:app"}, tokens("other", firstToken), false},
		{"same issuer", alice, trusting(keys), true},
		{"other issuer", alice, Credentials{JWT: JWT{JWKS: keys, Issuer: "them", Audience: "rowstream"}}, false},
		{"no JWTs", alice, tokens("app", firstToken), false},
		{"certificate", Identity{Caller: "cert:app"}, Credentials{Certificates: true}, true},
		{"no certificates", Identity{Caller: "cert:app"}, tokens("app", firstToken), false},
		{"nobody", Identity{}, tokens("app", firstToken), false},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := must(NewAuthenticator(t.Context(), c.now, ignore)).Accepts(c.id); got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}
