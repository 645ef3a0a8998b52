package search

import (
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

func TestNewRefusesABadConfiguration(t *testing.T) {
	for name, config := range map[string]Config{
		"no URL":          {},
		"no host":         {URL: "https:///events"},
		"another scheme":  {URL: "ftp://127.0.0.1"},
		"missing ca_file": {URL: "https://127.0.0.1", CAFile: filepath.Join(t.TempDir(), "missing.pem")},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := New("logs", config, time.Second); err == nil {
				t.Error("it was accepted")
			}
		})
	}
}

func TestFailedRequests(t *testing.T) {
	const explained = `{"error":{"root_cause":[{"type":"some_exception","reason":"the reason"}]}}`
	cases := []struct {
		name   string
		status int
		body   string
		reason fault.Reason
		ending string
	}{
		{"bad query", 400, explained, fault.BackendRefused, "some_exception: the reason"},
		{"missing index", 404, explained, fault.BackendRefused, "some_exception: the reason"},
		{"404 from a proxy", 404, "<p>Not here", fault.BackendUnavailable, "it answered 404 Not Found"},
		{"reason that may name the user", 403, explained, fault.BackendUnavailable, "it answered 403 Forbidden"},
		{"overload", 429, explained, fault.BackendUnavailable, "it answered 429 Too Many Requests"},
		{"redirect", 307, "", fault.BackendUnavailable, "it answered 307 Temporary Redirect"},
		{"mapping that is not JSON", 200, "<p>", fault.BackendUnavailable, "list the fields"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			cluster := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Location", "/elsewhere")
				w.WriteHeader(c.status)
				fmt.Fprint(w, c.body)
			}))
			err := read(t, cluster, events()).err
			wantEqual(t, "reason", fault.ReasonOf(err), c.reason)
			if !strings.HasSuffix(fmt.Sprint(err), c.ending) {
				t.Errorf("got %q, want it to end in %q", err, c.ending)
			}
		})
	}
}

// The user and password are the example in RFC 7617.
func TestLogins(t *testing.T) {
	cases := []struct {
		name   string
		config Config
		want   string
	}{
		{"none", Config{}, ""},
		{"password", Config{Username: "Aladdin", Password: "open sesame"}, "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="},
		{"an API key wins", Config{Username: "app", APIKey: "key"}, "ApiKey key"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
				wantEqual(t, "Authorization", req.Header.Get("Authorization"), c.want)
				fmt.Fprint(w, page("s", 0))
			}))
			defer server.Close()
			c.config.URL = server.URL
			mustRead(t, connect(t, c.config), events("a"))
		})
	}
}

func TestCAFile(t *testing.T) {
	server := httptest.NewUnstartedServer(&fakeCluster{pages: []string{page("s", 0)}})
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()

	err := read(t, connect(t, Config{URL: server.URL}), events("a")).err
	wantFault(t, err, fault.BackendUnavailable, "certificate is not trusted")

	caFile := filepath.Join(t.TempDir(), "ca.pem")
	authority := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	if err := os.WriteFile(caFile, authority, 0o600); err != nil {
		t.Fatal(err)
	}
	mustRead(t, connect(t, Config{URL: server.URL, CAFile: caFile}), events("a"))
}
