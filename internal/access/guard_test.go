package access

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"net/url"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
)

func appToken(token string) Credentials { return Credentials{Tokens: map[string]string{"app": token}} }

func appMayRead(pattern string) Policy {
	return must(NewPolicy([]Grant{{Callers: []string{"token:app"}, Read: []string{pattern}}}))
}

func wantReason(t *testing.T, err error, want fault.Reason) {
	t.Helper()
	if want == "" && err != nil {
		t.Errorf("got %v, want no error", err)
	} else if fault.ReasonOf(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

// The answers are those of "Callers" in docs/security.md.
func TestIdentify(t *testing.T) {
	tokens := appToken(firstToken)
	both := Credentials{Tokens: tokens.Tokens, Certificates: true}
	subject := pkix.Name{CommonName: "reports"}
	hosts := []string{"a.example", "b.example"}
	uris := []*url.URL{must(url.Parse("spiffe://shop/reports"))}
	named := &x509.Certificate{Subject: subject}
	cases := []struct {
		name     string
		accepted Credentials
		token    string
		cert     *x509.Certificate
		// want is empty for a caller that is refused.
		want string
	}{
		{"token", tokens, firstToken, nil, "token:app"},
		{"nothing", tokens, "", nil, ""},
		{"unknown token", tokens, secondToken, nil, ""},
		{"start of a token", tokens, firstToken[:len(firstToken)-1], nil, ""},
		{"JWT where none is accepted", tokens, "a.b.c", nil, ""},
		{"certificate where none is accepted", tokens, "", named, ""},
		{"URI first", both, "", &x509.Certificate{URIs: uris, Subject: subject}, "cert:spiffe://shop/reports"},
		{"common name second", both, "", &x509.Certificate{Subject: subject, DNSNames: hosts}, "cert:reports"},
		{"DNS name last", both, "", &x509.Certificate{DNSNames: hosts}, "cert:a.example"},
		{"token beside a certificate", both, firstToken, named, "token:app"},
		{"unknown token beside a certificate", both, secondToken, named, ""},
		{"token without the certificate", both, firstToken, nil, ""},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			guard := must(NewGuard(t.Context(), c.accepted, nil, ignore))
			caller, err := guard.Identify(t.Context(), c.token, c.cert)
			if c.want == "" {
				wantReason(t, err, fault.Unauthenticated)
				return
			}
			wantReason(t, err, "")
			if caller.Name() != c.want {
				t.Errorf("got the caller %q, want %q", caller.Name(), c.want)
			}
			if caller.IsAnonymous() {
				t.Error("the caller is anonymous")
			}
			wantReason(t, caller.Check(Read, DatasetNamed("people")), fault.AccessDenied)
		})
	}
}

func TestCredentialsThatAreRefused(t *testing.T) {
	cases := []struct {
		name     string
		accepted Credentials
		says     string
	}{
		{"token of 15 characters", appToken("0123456789abcde"), "at least 16"},
		{"token with a line end", appToken(firstToken + "\n"), "line ends"},
		{"token with a space", appToken("Bearer " + firstToken), "spaces"},
		{"token that is not ASCII", appToken(firstToken + "é"), "ASCII"},
		{"shared token", Credentials{Tokens: map[string]string{"b": firstToken, "a": firstToken}}, `"a" and "b"`},
		{"JWT without an audience", Credentials{JWT: JWT{JWKS: "keys.json", Issuer: "us"}}, "all needed"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			_, err := NewGuard(t.Context(), c.accepted, nil, ignore)
			wantError(t, err, c.says)
		})
	}
}

func TestWithoutAuthenticationAnyoneMayDoAnything(t *testing.T) {
	var open Guard
	for name, caller := range map[string]Caller{
		"zero caller":      {},
		"no token":         must(open.Identify(t.Context(), "", nil)),
		"any token":        must(open.Identify(t.Context(), "whatever", nil)),
		"bearer of a link": open.BearerOf(Pass{}),
	} {
		t.Run(name, func(t *testing.T) {
			if !caller.IsAnonymous() {
				t.Error("the caller is not anonymous")
			}
			wantReason(t, caller.Check(Write, DatasetNamed("people")), "")
		})
	}
}

func TestCheckGoesByTheLatestSettings(t *testing.T) {
	cases := []struct {
		name, token, pattern string
		reloadFails          bool
		want                 fault.Reason
	}{
		{name: "nothing changes", token: firstToken, pattern: "dataset:people"},
		{name: "grant is removed", token: firstToken, pattern: "dataset:other", want: fault.AccessDenied},
		{name: "token is changed", token: secondToken, pattern: "dataset:people", want: fault.Unauthenticated},
		{name: "new settings are not valid", token: "short", pattern: "dataset:other", reloadFails: true},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			guard := must(NewGuard(t.Context(), appToken(firstToken), appMayRead("dataset:people"), ignore))
			caller := must(guard.Identify(t.Context(), firstToken, nil))
			err := guard.Replace(appToken(c.token), appMayRead(c.pattern))
			if failed := err != nil; failed != c.reloadFails {
				t.Fatalf("Replace returned %v", err)
			}
			wantReason(t, caller.Check(Read, DatasetNamed("people")), c.want)
		})
	}
}

func TestTheBearerOfAPassHasItsMakersGrants(t *testing.T) {
	guard := must(NewGuard(t.Context(), appToken(firstToken), appMayRead("dataset:people"), ignore))
	bearer := guard.BearerOf(Pass{Caller: "token:app"})
	wantReason(t, bearer.Check(Read, DatasetNamed("people")), "")
	wantReason(t, bearer.Check(Write, DatasetNamed("people")), fault.AccessDenied)

	madeWithoutAuthentication := guard.BearerOf(Pass{})
	wantReason(t, madeWithoutAuthentication.Check(Read, DatasetNamed("people")), fault.Unauthenticated)
}
