// Package s3test reaches the test suite's S3 server through a proxy that can fail requests.
package s3test

import (
	"crypto/rand"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"
)

// The server's credentials.
const (
	AccessKey = "test-access-key"
	SecretKey = "test-secret-key"
)

// A Fault is what becomes of one request.
type Fault int

const (
	// None passes the request on.
	None Fault = iota
	// Refuse answers 503 without asking the server.
	Refuse
	// Conflict answers 409 without asking the server.
	Conflict
	// LoseReply lets the server act, and drops the connection.
	LoseReply
	// CutBody lets the server act, and drops the connection half way through the reply.
	CutBody
)

// Location returns a prefix that nothing has used.
func Location() string { return "s3://test/" + strings.ToLower(rand.Text()) }

// Proxy returns the endpoint of a proxy that asks decide what to do with each request. It also
// keeps the SDK in this process and its children from looking for credentials.
func Proxy(t *testing.T, decide func(*http.Request) Fault) string {
	target, err := url.Parse(os.Getenv("TEST_S3_URL"))
	if err != nil || target.Host == "" {
		t.Fatal("TEST_S3_URL is not set; run `make integration`")
	}
	transport := &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 64}
	forward := &httputil.ReverseProxy{
		Transport: transport,
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(target)
			r.Out.Host = r.In.Host // It is signed.
		},
		ErrorHandler: func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		serve(w, r, forward, decide(r))
	}))
	t.Cleanup(func() {
		proxy.Close()
		transport.CloseIdleConnections()
	})
	setEnvironment(t, proxy.URL)
	return proxy.URL
}

// serve answers one request. Panicking with http.ErrAbortHandler drops its connection.
func serve(w http.ResponseWriter, r *http.Request, forward http.Handler, fault Fault) {
	switch fault {
	case None:
		forward.ServeHTTP(w, r)
	case Refuse:
		_, _ = io.Copy(io.Discard, r.Body)
		w.WriteHeader(http.StatusServiceUnavailable)
	case Conflict:
		_, _ = io.Copy(io.Discard, r.Body)
		w.WriteHeader(http.StatusConflict)
	case LoseReply, CutBody:
		reply := httptest.NewRecorder()
		forward.ServeHTTP(reply, r)
		if fault == CutBody && reply.Body.Len() > 1 {
			maps.Copy(w.Header(), reply.Header())
			w.WriteHeader(reply.Code)
			_, _ = w.Write(reply.Body.Bytes()[:reply.Body.Len()/2])
			_ = http.NewResponseController(w).Flush()
		}
		panic(http.ErrAbortHandler)
	}
}

func setEnvironment(t *testing.T, endpoint string) {
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID":           AccessKey,
		"AWS_SECRET_ACCESS_KEY":       SecretKey,
		"AWS_SESSION_TOKEN":           "",
		"AWS_REGION":                  "us-east-1",
		"AWS_ENDPOINT_URL_S3":         endpoint,
		"AWS_EC2_METADATA_DISABLED":   "true",
		"AWS_CONFIG_FILE":             os.DevNull,
		"AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
		"AWS_PROFILE":                 "",
	} {
		t.Setenv(name, value)
	}
}
